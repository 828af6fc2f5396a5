/* Small linear algebra in a fixed order of operations, since LAPACK's differs between hosts. A
 * triangle is the lower one of a matrix, row after row. */
#ifndef CORE_METHOD_CHANNELS_LINEAR_H
#define CORE_METHOD_CHANNELS_LINEAR_H

#include <stdbool.h>
#include <stddef.h>

/* The numbers in so many rows, and so the start of the next. */
#define TRIANGLE(rows) ((size_t)(rows) * ((size_t)(rows) + 1) / 2)

double dot_product(const double *a, const double *b, size_t count);

/* Replaces a symmetric matrix by its Cholesky factor. False unless it is positive definite. */
bool triangle_factor(double *triangle, size_t rows);
/* Replaces b by the x with L x = b. */
void triangle_solve(const double *triangle, size_t rows, double *vector);
/* Replaces b by the x with L L' x = b. */
void triangle_solve_twice(const double *triangle, size_t rows, double *vector);
/* The unit vector along which a covariance matrix is widest, roughly. */
void triangle_principal_axis(const double *triangle, size_t rows, double *axis);

#endif
