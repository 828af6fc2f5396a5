/* A replacement for the vegas() of Numerical Recipes in C, for programs that have changed its
 * `float` to `double`. Link with vegasfarm-nr-double. <vegasfarm/nr.h> describes the arguments. */
#ifndef VEGASFARM_NR_DOUBLE_H
#define VEGASFARM_NR_DOUBLE_H

#ifdef __cplusplus
extern "C" {
#endif

void vegas(double regn[], int ndim, double (*fxn)(double x[], double wgt), int init,
           unsigned long ncall, int itmx, int nprn, double *tgral, double *sd, double *chi2a);

#ifdef __cplusplus
}
#endif

#endif
