/* SLEEF's functions with the same bits on every path, and mends for where they fall short.
 * For vector sources only. */
#ifndef INTEGRAND_FORMULA_FUNCTIONS_ELEMENTARY_H
#define INTEGRAND_FORMULA_FUNCTIONS_ELEMENTARY_H

#include "core/base/vector_math.h"
#include "integrand/formula/functions/lanes.h"

static inline vdouble with_sign_of(vdouble magnitude, vdouble sign)
{
    return lanes_choose((vmask)vsplat(-0.0), sign, magnitude);
}

/* Underflowing takes a CPU some hundred cycles, and the tails of a peak are full of it. */
static inline vdouble elementary_exp(vdouble x)
{
    vmask vanishes = x < -746;
    vdouble harmless = lanes_choose(vanishes, vsplat(0), x);
    return lanes_choose(vanishes, vsplat(0), SLEEF(exp, u10, harmless));
}

static inline vdouble elementary_log(vdouble x)
{
    return SLEEF(log, u35, x);
}

/* The fast sine and cosine may overshoot 1, which sqrt(1-cos(x)^2) would not forgive. */
static inline vdouble elementary_sin(vdouble x)
{
    return lanes_clamp(SLEEF(sin, u35, x), vsplat(-1), vsplat(1));
}

static inline vdouble elementary_cos(vdouble x)
{
    return lanes_clamp(SLEEF(cos, u35, x), vsplat(-1), vsplat(1));
}

/* The plain formula is within 1.5 ulps, unless a square overflows or underflows. */
static inline vdouble elementary_hypot(vdouble x, vdouble y)
{
    vdouble plain = lanes_sqrt(x * x + y * y);
    vmask unsafe = ~((plain > 1e-140) & (plain < 1e140));
    return lanes_any(unsafe) ? lanes_choose(unsafe, SLEEF2(hypot, u05, x, y), plain) : plain;
}

/* SLEEF's next three overflow inside long before their results do. Where x is huge, each is
 * log(x) plus a constant. */
static inline vdouble unless_huge(vdouble result, vdouble x, double constant)
{
    vmask huge = x > 1e100;
    return lanes_any(huge) ? lanes_choose(huge, SLEEF(log, u10, x) + constant, result) : result;
}

static inline vdouble elementary_log1p(vdouble x)
{
    return unless_huge(SLEEF(log1p, u10, x), x, 0);
}

static inline vdouble elementary_acosh(vdouble x)
{
    return unless_huge(SLEEF(acosh, u10, x), x, M_LN2);
}

static inline vdouble elementary_asinh(vdouble x)
{
    vdouble size = lanes_abs(x);
    return with_sign_of(unless_huge(SLEEF(asinh, u10, size), size, M_LN2), x);
}

/* Likewise cosh and sinh, which there are exp(x)/2. */
static inline vdouble unless_steep(vdouble result, vdouble x)
{
    vmask steep = x > 709;
    if (!lanes_any(steep))
        return result;
    vdouble half = x * 0.5;
    vdouble root = SLEEF(exp, u10, half);
    return lanes_choose(steep, root * 0.5 * root, result);
}

static inline vdouble elementary_cosh(vdouble x)
{
    return unless_steep(SLEEF(cosh, u35, x), lanes_abs(x));
}

static inline vdouble elementary_sinh(vdouble x)
{
    vdouble size = lanes_abs(x);
    return with_sign_of(unless_steep(SLEEF(sinh, u35, size), size), x);
}

#endif
