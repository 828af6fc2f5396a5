/* The real part of the dilogarithm. For vector sources only. */
#ifndef INTEGRAND_FORMULA_DILOGARITHM_H
#define INTEGRAND_FORMULA_DILOGARITHM_H

#include "integrand/formula/elementary.h"

#define PI_SQUARED_OVER_6 1.6449340668482264

/* For y from -1 to 1/2: y + y^2 P(t)/Q(t) with t = 1/2 - y, in which no terms cancel. P/Q matches
 * the function at the 16 Chebyshev nodes of that range, and is within 3e-16 of it throughout. */
static inline vdouble dilogarithm_near_zero(vdouble y)
{
    static const double p[] = {0.3289621058600494,  1.7572865869664447,   3.5732728886970158,
                               3.4828877217530114,  1.6890687982100099,   0.38505236645815777,
                               0.03498296060023621, 0.0008320041844345003};
    static const double q[] = {1.0,
                               6.039040888347055,
                               14.398443137836288,
                               17.334990235229743,
                               11.215568352455362,
                               3.8485939863345613,
                               0.6492568135855031,
                               0.04542588348269079,
                               0.0008724249458047049};
    /* In pairs, after Estrin: Horner's chain would leave the CPU waiting. */
    vdouble t = 0.5 - y;
    vdouble t2 = t * t;
    vdouble t4 = t2 * t2;
    vdouble above = (p[0] + p[1] * t) + (p[2] + p[3] * t) * t2 +
                    ((p[4] + p[5] * t) + (p[6] + p[7] * t) * t2) * t4;
    vdouble below = (q[0] + q[1] * t) + (q[2] + q[3] * t) * t2 +
                    ((q[4] + q[5] * t) + (q[6] + q[7] * t) * t2 + q[8] * t4) * t4;
    return y + y * y * above / below;
}

/* Elsewhere it is a term in logarithms less its value near zero:
 *
 *   x < -1         -pi^2/6 - log(-x)^2 / 2     - li2(1/x)
 *   1/2 < x <= 2    pi^2/6 - log(x) log|1 - x| - li2(1 - x)
 *   2 < x           pi^2/3 - log(x)^2 / 2      - li2(1/x)
 *
 * A branch only saves work that no lane needs, so a lane's bits never depend on its neighbours. */
static inline vdouble dilogarithm(vdouble x)
{
    vmask inverted = (x < -1) | (x > 2);
    vmask reflected = (x > 0.5) & (x <= 2);
    vmask moved = inverted | reflected;
    if (!lanes_any(moved))
        return dilogarithm_near_zero(x);

    vdouble logarithm = elementary_log(lanes_abs(x));
    vdouble y = x;
    vdouble term = vsplat(0);
    if (lanes_any(reflected)) {
        vdouble gap = lanes_choose(x == 1, vsplat(1), lanes_abs(1 - x));
        y = lanes_choose(reflected, 1 - x, y);
        term = PI_SQUARED_OVER_6 - logarithm * elementary_log(gap);
    }
    if (lanes_any(inverted)) {
        vdouble constant =
            lanes_choose(x < 0, vsplat(-PI_SQUARED_OVER_6), vsplat(2 * PI_SQUARED_OVER_6));
        y = lanes_choose(inverted, 1 / x, y);
        term = lanes_choose(inverted, constant - 0.5 * logarithm * logarithm, term);
    }
    vdouble near = dilogarithm_near_zero(y);
    return lanes_choose(moved, term - near, near);
}

#endif
