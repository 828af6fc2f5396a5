#include "core/method/channels/linear.h"

#include "core/base/limits.h"

#include <math.h>

/* A pivot that has lost all but this share of its size is rounding alone. */
#define LEAST_PIVOT 1e-14
#define POWER_STEPS 24
#define LONG_ROW 48

double dot_product(const double *a, const double *b, size_t count)
{
    double sums[4] = {0};
    size_t i = 0;
    if (count >= LONG_ROW) { /* more sums, so that more additions are under way */
        double more[12] = {0};
        for (; i + 12 <= count; i += 12) {
            for (size_t lane = 0; lane < 12; lane++)
                more[lane] += a[i + lane] * b[i + lane];
        }
        for (size_t lane = 0; lane < 4; lane++)
            sums[lane] = more[lane] + more[lane + 4] + more[lane + 8];
    }
    for (; i + 4 <= count; i += 4) {
        for (size_t lane = 0; lane < 4; lane++)
            sums[lane] += a[i + lane] * b[i + lane];
    }
    for (; i < count; i++)
        sums[0] += a[i] * b[i];
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

bool triangle_factor(double *triangle, size_t rows)
{
    for (size_t i = 0; i < rows; i++) {
        double *row = triangle + TRIANGLE(i);
        triangle_solve(triangle, i, row);
        double pivot = row[i] - dot_product(row, row, i);
        if (!(pivot > LEAST_PIVOT * row[i] && pivot > 0 && isfinite(pivot)))
            return false;
        row[i] = sqrt(pivot);
    }
    return true;
}

void triangle_solve(const double *triangle, size_t rows, double *vector)
{
    for (size_t i = 0; i < rows; i++) {
        const double *row = triangle + TRIANGLE(i);
        vector[i] = (vector[i] - dot_product(row, vector, i)) / row[i];
    }
}

void triangle_solve_twice(const double *triangle, size_t rows, double *vector)
{
    triangle_solve(triangle, rows, vector);
    for (size_t i = rows; i-- > 0;) {
        const double *row = triangle + TRIANGLE(i);
        double solved = vector[i] /= row[i];
        for (size_t j = 0; j < i; j++)
            vector[j] -= row[j] * solved;
    }
}

void triangle_principal_axis(const double *triangle, size_t rows, double *axis)
{
    size_t widest = 0;
    for (size_t i = 0; i < rows; i++)
        widest = triangle[TRIANGLE(i) + i] > triangle[TRIANGLE(widest) + widest] ? i : widest;
    for (size_t i = 0; i < rows; i++)
        axis[i] = i == widest;
    for (size_t step = 0; step < POWER_STEPS; step++) {
        double next[MAX_CHANNEL_DIMS];
        for (size_t i = 0; i < rows; i++) {
            next[i] = dot_product(triangle + TRIANGLE(i), axis, i + 1);
            for (size_t j = i + 1; j < rows; j++)
                next[i] += triangle[TRIANGLE(j) + i] * axis[j];
        }
        double length = sqrt(dot_product(next, next, rows));
        if (!(length > 0 && isfinite(length)))
            return;
        for (size_t i = 0; i < rows; i++)
            axis[i] = next[i] / length;
    }
}
