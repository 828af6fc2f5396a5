/* What the C that translate.py writes is built on. */
#ifndef BENCH_PEERS_INTEGRANDS_H
#define BENCH_PEERS_INTEGRANDS_H

#include "integrand/formula/functions/dilogarithm_fit.h"

#include <math.h>
#include <stddef.h>

DEFINE_DILOGARITHM_NEAR_ZERO(double)

/* For x from -1 up to 1, which is all that the cases need. */
static inline double li2(double x)
{
    return x <= 0.5 ? dilogarithm_near_zero(x)
                    : PI_SQUARED_OVER_6 - log(x) * log(1 - x) - dilogarithm_near_zero(1 - x);
}

/* The function `name(x)` as each integrator calls it, and inlined. The peers integrate over the
 * unit cube, so they get `name##_on_cube(x)`. */
#define DEFINE_ENTRIES(name, dims)                                                \
    double name##_vegasfarm(const double *x, void *data)                          \
    {                                                                             \
        return name(x);                                                           \
    }                                                                             \
    double name##_gsl(double *x, size_t count, void *data)                        \
    {                                                                             \
        return name##_on_cube(x);                                                 \
    }                                                                             \
    void name##_vegas(size_t count, const double *restrict x, double *restrict f) \
    {                                                                             \
        for (size_t i = 0; i < count; i++)                                        \
            f[i] = name##_on_cube(x + i * (dims));                                \
    }                                                                             \
    int name##_cuba(const int *ndim, const double *restrict x, const int *ncomp,  \
                    double *restrict f, void *data, const int *nvec)              \
    {                                                                             \
        for (size_t i = 0, count = (size_t)*nvec; i < count; i++)                 \
            f[i] = name##_on_cube(x + i * (dims));                                \
        return 0;                                                                 \
    }

#endif
