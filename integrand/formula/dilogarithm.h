/* The real part of the dilogarithm. For vector sources only. */
#ifndef INTEGRAND_FORMULA_DILOGARITHM_H
#define INTEGRAND_FORMULA_DILOGARITHM_H

#include "integrand/formula/dilogarithm_fit.h"
#include "integrand/formula/elementary.h"

DEFINE_DILOGARITHM_NEAR_ZERO(vdouble)

/* Away from zero it is a term in logarithms less its value near zero:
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
