/* Small jobs, and comparisons of their results, for the tests of the public interface. */
#ifndef TESTS_LIBRARY_JOBS_H
#define TESTS_LIBRARY_JOBS_H

#include "tests/harness.h"

#include <vegasfarm.h>

/* x y^2 z^3 over the unit cube. */
#define MONOMIAL_INTEGRAL (1.0 / 24)
double monomial(const double *x, void *data);

/* That function as a callback, with 2 warm-up iterations and 5 main ones of 10,000 calls. */
vf_job *monomial_job(const char *method);

/* Integrates, and abandons the test unless that succeeds. */
vf_result *integrate_well(const vf_job *job);

/* Asserts that a component lies within five errors of `exact`, and that those are under 1%. */
void check_value(const vf_result *result, size_t component, double exact);

/* Asserts how a result failed, and frees it. */
void check_failure(vf_result *result, vf_status status, const char *mention);

/* Whether the JSON of the two is the same, apart from the time that they took. */
bool same_bits(const vf_result *a, const vf_result *b);

#endif
