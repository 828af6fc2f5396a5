/* Bessel functions of whole order. For vector sources only.
 *
 * Orders 0 and 1 are fits: in x^2 near zero, and in 1/x beside the asymptotic factor far out.
 * Higher ones follow by recurrence in its stable direction: upward for Y, K, and J above its order,
 * and downward through the ratios of neighbouring orders for I and the rest of J.
 *
 * A branch only saves work that no lane needs, so a lane's bits never depend on its neighbours. */
#ifndef INTEGRAND_FORMULA_FUNCTIONS_BESSEL_H
#define INTEGRAND_FORMULA_FUNCTIONS_BESSEL_H

#include "integrand/formula/functions/elementary.h"
#include "integrand/formula/functions/fit.h"
#include "integrand/formula/graph/operation.h"

#define ROOT_OF_1_OVER_PI (M_2_SQRTPI / 2)
/* Beyond this, I has overflowed and K has vanished at every order. */
#define BESSEL_EXPONENT_LIMIT 1000

static inline unsigned bessel_order(double order)
{
    return fabs(order) < MAX_BESSEL_ORDER ? (unsigned)fabs(order) : MAX_BESSEL_ORDER;
}

/* J and I are odd in x if their order is. */
static inline vdouble with_parity(vdouble value, unsigned n, vdouble x)
{
    return n % 2 ? value * with_sign_of(vsplat(1), x) : value;
}

static inline vdouble series_near_zero(const struct piece *rest, unsigned n, vdouble x)
{
    vdouble t = x * x, tail = t * fit_at(rest, t);
    return n == 0 ? 1 + tail : x * (0.5 + tail);
}

/* Hankel's form. The phase is shifted through its sine and cosine, which loses nothing of x. */
static inline vdouble oscillating_far(bool second_kind, unsigned n, vdouble x)
{
    vdouble t = 1 / x, phase = lanes_choose(x == HUGE_VAL, vsplat(0), x);
    vdouble p = fit_at(n ? p1_far : p0_far, t), q = t * fit_at(n ? q1_far : q0_far, t);
    vdouble s = SLEEF(sin, u35, phase), c = SLEEF(cos, u35, phase);
    vdouble cosine = n ? s - c : s + c, sine = n ? -(s + c) : s - c;
    return (second_kind ? p * sine + q * cosine : p * cosine - q * sine) * ROOT_OF_1_OVER_PI /
           lanes_sqrt(x);
}

/* J or Y of order 0 or 1. For J, x is not negative. */
static vdouble oscillating_low(bool second_kind, unsigned n, vdouble x)
{
    vmask far = x > 4;
    vdouble value = x;
    if (lanes_any(~far)) {
        value = series_near_zero(n ? j1_near : j0_near, n, x);
        if (second_kind) {
            vdouble singular = M_2_PI * elementary_log(x) * value;
            value = n ? singular + x * fit_at(y1_near, x * x) - M_2_PI / x
                      : singular + fit_at(y0_near, x * x);
            value = lanes_choose(x == 0, vsplat(-HUGE_VAL), value);
        }
    }
    return lanes_any(far) ? lanes_choose(far, oscillating_far(second_kind, n, x), value) : value;
}

/* Order n from orders 0 and 1. `sign` is -1 for J and Y, and 1 for K. What has overflowed stays. */
static inline vdouble recur_upward(unsigned n, double sign, vdouble x, vdouble before, vdouble last)
{
    for (unsigned k = 1; k < n; k++) {
        vdouble next = 2.0 * k / x * last + sign * before;
        before = last;
        last = lanes_choose(lanes_abs(last) == HUGE_VAL, last, next);
    }
    return last;
}

/* J for x up to n. It starts from whichever of J0 and J1 is farther from a zero. */
static inline vdouble bessel_j_downward(unsigned n, vdouble x, vdouble first, vdouble second)
{
    unsigned margin = 0; /* 8 cube roots of n */
    while (margin * margin * margin < 512 * n)
        margin++;
    vdouble ratio = vsplat(0), product = vsplat(1);
    for (unsigned k = n + margin + 8; k > 1; k--) {
        vdouble divisor = 2.0 * k - x * ratio;
        ratio = x / lanes_choose(divisor == 0, vsplat(0x1p-53 * k), divisor);
        if (k <= n)
            product *= ratio;
    }
    return product * lanes_choose(lanes_abs(first) > lanes_abs(second),
                                  first * (x / (2 - x * ratio)), second);
}

static inline vdouble bessel_j(unsigned n, vdouble signed_x)
{
    vdouble x = lanes_abs(signed_x);
    if (n < 2)
        return with_parity(oscillating_low(false, n, x), n, signed_x);
    vdouble first = oscillating_low(false, 0, x), second = oscillating_low(false, 1, x), value = x;
    vmask above = x > (double)n;
    if (lanes_any(~above))
        value = bessel_j_downward(n, x, first, second);
    if (lanes_any(above))
        value = lanes_choose(above, recur_upward(n, -1, x, first, second), value);
    return with_parity(value, n, signed_x);
}

static inline vdouble bessel_y(unsigned n, vdouble x)
{
    if (n < 2)
        return oscillating_low(true, n, x);
    return recur_upward(n, -1, x, oscillating_low(true, 0, x), oscillating_low(true, 1, x));
}

/* I(n)/I(0). Each lane starts at an order of its own, from which the ratios have settled by n. */
static inline vdouble bessel_i_ratio(unsigned n, vdouble x)
{
    vdouble start = lanes_sqrt((double)(n * n) + 42 * x) + 12;
    unsigned k = n;
    while (lanes_any(start >= (double)k))
        k += 4;
    vdouble ratio = vsplat(0), product = vsplat(1);
    for (; k > 0; k--) {
        ratio = lanes_choose(start >= (double)k, x / (2.0 * k + x * ratio), vsplat(0));
        if (k <= n)
            product *= ratio;
    }
    return product;
}

static inline vdouble bessel_i(unsigned n, vdouble signed_x)
{
    vdouble x = lanes_clamp(lanes_abs(signed_x), vsplat(0), vsplat(BESSEL_EXPONENT_LIMIT));
    vdouble ratio = n > 1 ? bessel_i_ratio(n, x) : vsplat(1), value = x;
    vmask far = x > 4;
    if (lanes_any(~far))
        value = ratio * series_near_zero(n == 1 ? i1_near : i0_near, n == 1, x);
    if (lanes_any(far)) {
        /* exp(x) in two halves, since it overflows before I does. */
        vdouble half = elementary_exp(0.5 * x);
        vdouble slow = fit_at(n == 1 ? i1_far : i0_far, 1 / x) / lanes_sqrt(x);
        value = lanes_choose(far, slow * half * ratio * half, value);
    }
    return with_parity(value, n, signed_x);
}

/* K of order 0 or 1; above x = 1, without its factor exp(-x). */
static vdouble bessel_k_low(unsigned n, vdouble x)
{
    vmask far = x > 1;
    vdouble value = x;
    if (lanes_any(~far)) {
        vdouble singular = elementary_log(x) * series_near_zero(n ? i1_near : i0_near, n, x);
        value =
            n ? singular + x * fit_at(k1_near, x * x) + 1 / x : fit_at(k0_near, x * x) - singular;
        value = lanes_choose(x == 0, vsplat(HUGE_VAL), value);
    }
    if (lanes_any(far))
        value = lanes_choose(far, fit_at(n ? k1_far : k0_far, 1 / x) / lanes_sqrt(x), value);
    return value;
}

static inline vdouble bessel_k(unsigned n, vdouble x)
{
    vdouble half = elementary_exp(lanes_choose(x > 1, -0.5 * x, vsplat(0)));
    if (n < 2)
        return bessel_k_low(n, x) * half * half;
    return recur_upward(n, 1, x, bessel_k_low(0, x) * half, bessel_k_low(1, x) * half) * half;
}

#endif
