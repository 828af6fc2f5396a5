#include "integrand/scaler_rows.h"

#include "core/scaling/level.h"
#include "integrand/formula/functions/elementary.h"
#include "integrand/formula/functions/range.h"

#include <float.h>

static bool weigh(double *values, const double *slopes, const double factors[2], size_t count)
{
    const double first = factors[0], second = factors[1];
    vmask bad = vsplat(0) > 0;
    for (size_t i = 0; i < count; i += VECTOR_WIDTH) {
        vdouble value = range_times_jacobian(vload(values + i), vload(slopes + i) * first) * second;
        bad |= ~(lanes_abs(value) < HUGE_VAL);
        vstore(values + i, value);
    }
    return !lanes_any(bad);
}

static bool raise_values(double *values, const double *log_slopes, double shift, size_t count)
{
    vmask bad = vsplat(0) > 0;
    for (size_t i = 0; i < count; i += VECTOR_WIDTH) {
        vdouble slope = vload(log_slopes + i);
        vdouble power = (vload(values + i) + shift) + slope;
        vdouble held = lanes_choose(power > LEVEL_CEILING, vsplat(LEVEL_CEILING), power);
        vdouble excess = lanes_choose(power > LEVEL_CEILING, power - LEVEL_CEILING, vsplat(0));
        vdouble value =
            lanes_choose(slope == -HUGE_VAL, vsplat(0), elementary_exp(held) * (1 + excess));
        bad |= ~(value < HUGE_VAL);
        vstore(values + i, value);
    }
    return !lanes_any(bad);
}

static void take_logs(double *slopes, size_t count)
{
    for (size_t i = 0; i < count; i += VECTOR_WIDTH)
        vstore(slopes + i,
               SLEEF(log, u10, lanes_clamp(vload(slopes + i), vsplat(0), vsplat(DBL_MAX))));
}

const struct scaler_kernel VECTOR_NAME(scaler_kernel) = {weigh, raise_values, take_logs};
