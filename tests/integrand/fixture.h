/* Compiles jobs from text, and evaluates them on every code path. */
#ifndef TESTS_INTEGRAND_FIXTURE_H
#define TESTS_INTEGRAND_FIXTURE_H

#include "integrand/integrand.h"
#include "tests/harness.h"

#define LENGTH(array) (sizeof(array) / sizeof *(array))

/* A job with that formula, or none for NULL. `options` are set apart by '|', and each is a variable
 * or, after "--", a key and its value: "x=0:1|--params m=2". */
struct integrand *try_compile(const char *formula, const char *options, struct error *error);
/* The same, for a job that must compile. */
struct integrand *compile(const char *formula, const char *options);

/* From unit[axis * count + i] to values[column * count + i], with weights of 1/2. It checks that
 * every path gives the same bits. */
void evaluate(const struct integrand *integrand, const struct native *native, size_t count,
              const double *unit, double *values);

/* A formula's first component at one point of the unit cube. */
double value_at(const char *formula, const char *options, const double *unit);

/* Equal bits, or both NaN. */
bool same_number(double a, double b);

#endif
