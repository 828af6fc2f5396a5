/* A replacement for the vegas() of Numerical Recipes in C. Link with vegasfarm-nr.
 * A program whose vegas() takes `double` needs <vegasfarm/nr_double.h> and its library instead. */
#ifndef VEGASFARM_NR_H
#define VEGASFARM_NR_H

#ifdef __cplusplus
extern "C" {
#endif

/* Integrates `fxn` with `itmx` iterations of up to `ncall` points each.
 *
 * regn    `ndim` lower limits, then `ndim` upper limits, from index 1
 * fxn     the value at x[1..ndim]; the sum of wgt times that over an iteration is its estimate
 * init    0 starts cold, 1 keeps the grid of the last call, 2 keeps its results too
 * nprn    below 0 prints nothing, 0 each iteration, above 0 the grid too
 * tgral, sd, chi2a   the integral, its error, and chi-squared per degree of freedom
 *
 * After a failure they are NaN, and the cause is on standard error. `fxn` runs on the calling
 * thread unless VEGASFARM_THREADS is set. A global `long idum`, if there is one, is the seed. */
void vegas(float regn[], int ndim, float (*fxn)(float x[], float wgt), int init,
           unsigned long ncall, int itmx, int nprn, float *tgral, float *sd, float *chi2a);

#ifdef __cplusplus
}
#endif

#endif
