/* The inverse of the error function. For vector sources only. */
#ifndef INTEGRAND_FORMULA_FUNCTIONS_ERFINV_H
#define INTEGRAND_FORMULA_FUNCTIONS_ERFINV_H

#include "integrand/formula/functions/elementary.h"
#include "integrand/formula/functions/fit.h"

/* `gap` is 1 - x^2, which erfcinv knows better than x does. As Giles found (Approximating the
 * erfinv function, 2011), erfinv(x)/x is smooth in its logarithm. */
static inline vdouble inverse_erf(vdouble x, vdouble gap)
{
    vdouble w = -SLEEF(log, u10, gap), ratio = w;
    vmask far = w > 6.25;
    if (lanes_any(~far))
        ratio = fit_at(erfinv_near, w);
    if (lanes_any(far)) {
        vdouble root = lanes_sqrt(w);
        ratio = lanes_choose(far, root * fit_at(erfinv_far, 1 / root), ratio);
    }
    return x * ratio;
}

#endif
