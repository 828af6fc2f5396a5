/* A replacement for the vegas() of Kreckel's pvegas. Link with vegasfarm-pvegas. */
#ifndef VEGASFARM_PVEGAS_H
#define VEGASFARM_PVEGAS_H

/* The bits of `nprn`: what goes to standard output. */
#define NPRN_INPUT 0x01  /* the arguments */
#define NPRN_RESULT 0x02 /* the first component after each iteration */
#define NPRN_SECRES 0x04 /* the further components */
#define NPRN_GRID_8 0x10 /* every 8th line of the grid */
#define NPRN_GRID_4 0x20
#define NPRN_GRID_2 0x40
#define NPRN_GRID 0x80 /* every line */
#define NPRN_RESULTS (NPRN_RESULT | NPRN_SECRES)
#define NPRN_DEFAULT (NPRN_INPUT | NPRN_RESULTS)
#define NPRN_ALL 0xffff

#ifdef __cplusplus
extern "C" {
#endif

/* Integrates `fcns` functions with `itmx` iterations of up to `ncall` points each.
 *
 * regn    `ndim` lower limits, then `ndim` upper limits, from index 0
 * fxn     fills f[0..fcns-1] at x[0..ndim-1], on `wrks` threads at once; f[0] trains the grid
 * init    0 starts cold, 1 keeps the grid of the last call, 2 keeps its results too
 * pdim    the axes whose sub-cubes are shared out among the threads; 0 means ndim/2
 * tgral, sd, chi2a   [fcns]: the integrals, their errors, and chi-squared per degree of freedom
 *
 * Each cold start has new random numbers, and the same ones in every run of the program.
 * After a failure they are NaN, and the cause is on standard error. */
void vegas(double regn[], int ndim, void (*fxn)(double x[], double f[]), int init,
           unsigned long ncall, int itmx, int nprn, int fcns, int pdim, int wrks, double tgral[],
           double sd[], double chi2a[]);

#ifdef __cplusplus
}
#endif

#endif
