/* The scaler's vector loops. Rows reach to the next multiple of LANES past `count`. */
#ifndef INTEGRAND_SCALER_ROWS_H
#define INTEGRAND_SCALER_ROWS_H

#include "core/base/simd.h"

#include <stddef.h>

/* The first two return whether all values came out finite. */
struct scaler_kernel {
    /* Multiplies values by their slopes and the two factors. A 0 in either makes a 0. */
    bool (*weigh)(double *values, const double *slopes, const double factors[2], size_t count);
    /* Adds `shift` and the slopes' logarithms to logarithms, and turns them into values (level.h).
     */
    bool (*raise)(double *values, const double *log_slopes, double shift, size_t count);
    void (*take_logs)(double *slopes, size_t count);
};

SIMD_DECLARE(struct scaler_kernel, scaler_kernel);

#endif
