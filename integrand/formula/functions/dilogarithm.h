/* The real part of the dilogarithm. For vector sources only. */
#ifndef INTEGRAND_FORMULA_FUNCTIONS_DILOGARITHM_H
#define INTEGRAND_FORMULA_FUNCTIONS_DILOGARITHM_H

#include "core/sample/evaluator.h"
#include "integrand/formula/functions/dilogarithm_fit.h"
#include "integrand/formula/functions/elementary.h"

DEFINE_DILOGARITHM_NEAR_ZERO(vdouble)

/* Away from zero it is a term in logarithms less its value near zero:
 *
 *   x < -1         -pi^2/6 - log(-x)^2 / 2     - li2(1/x)
 *   1/2 < x <= 2    pi^2/6 - log(x) log|1 - x| - li2(1 - x)
 *   2 < x           pi^2/3 - log(x)^2 / 2      - li2(1/x)
 *
 * A branch only saves work that no lane needs, so a lane's bits never depend on its neighbours. */
static inline vdouble dilogarithm_far(vdouble x)
{
    vmask inverted = (x < -1) | (x > 2);
    vdouble logarithm = elementary_log(lanes_abs(x));
    vdouble y = 1 - x;
    vdouble term = vsplat(0);
    if (lanes_any(~inverted)) {
        vdouble gap = lanes_choose(x == 1, vsplat(1), lanes_abs(y));
        term = PI_SQUARED_OVER_6 - logarithm * elementary_log(gap);
    }
    if (lanes_any(inverted)) {
        vdouble constant =
            lanes_choose(x < 0, vsplat(-PI_SQUARED_OVER_6), vsplat(2 * PI_SQUARED_OVER_6));
        y = lanes_choose(inverted, 1 / x, y);
        term = lanes_choose(inverted, constant - 0.5 * logarithm * logarithm, term);
    }
    return term - dilogarithm_near_zero(y);
}

/* A kernel's work on MAX_BATCH points at most. The logarithms cost several times the rest, so the
 * points that need them are gathered into vectors of their own. */
static inline void dilogarithm_batch(double *out, const double *in, size_t count)
{
    uint64_t is_far[MAX_BATCH / 64] = {0};
    double x[MAX_BATCH], far[MAX_BATCH + VECTOR_WIDTH];
    for (size_t i = 0; i < count; i += VECTOR_WIDTH) {
        vdouble next = vload(in + i);
        uint64_t bits = lanes_bits((next < -1) | (next > 0.5));
        is_far[i / 64] |= bits << i % 64;
        vstore(x + i, next);
        if (bits != (1U << VECTOR_WIDTH) - 1)
            vstore(out + i, dilogarithm_near_zero(next));
    }

    uint16_t places[MAX_BATCH];
    size_t far_count = 0;
    for (size_t word = 0; word < MAX_BATCH / 64; word++) {
        for (uint64_t bits = is_far[word]; bits != 0; bits &= bits - 1, far_count++) {
            places[far_count] = (uint16_t)(64 * word + (size_t)__builtin_ctzll(bits));
            far[far_count] = x[places[far_count]];
        }
    }
    vstore(far + far_count, vsplat(0.75));
    for (size_t i = 0; i < far_count; i += VECTOR_WIDTH)
        vstore(far + i, dilogarithm_far(vload(far + i)));
    for (size_t i = 0; i < far_count; i++)
        out[places[i]] = far[i];
}

#endif
