/* Maps a unit coordinate u onto a range whose limits may be infinite, reversed or equal, and may
 * differ from lane to lane. For vector sources only. With v = 1 - u:
 *
 *   a:b        a + u (b - a)
 *   a:inf      a + u/v
 *   -inf:b     b - v/u
 *   -inf:inf   (u - 1/2)/(u v)
 *
 * Where the end is infinite, a negative u is no unit coordinate, but minus the distance u/v.
 */
#ifndef INTEGRAND_FORMULA_FUNCTIONS_RANGE_H
#define INTEGRAND_FORMULA_FUNCTIONS_RANGE_H

#include "integrand/formula/functions/lanes.h"

struct range {
    vdouble least, greatest; /* of the numbers strictly inside */
    vdouble direction;       /* 1, or -1 if reversed */
    vmask empty;             /* no number lies strictly inside */
    vmask undefined;         /* a limit is NaN */
    vmask open_start, open_end;
};

static inline vdouble next_up(vdouble x)
{
    x = x + 0.0; /* turns -0 into 0 */
    return (vdouble)((vword)x + ((vword)(x < 0) | 1));
}

static inline struct range range_between(vdouble start, vdouble end)
{
    vmask reversed = end < start;
    struct range range = {
        .least = next_up(lanes_choose(reversed, end, start)),
        .greatest = -next_up(-lanes_choose(reversed, start, end)),
        .direction = lanes_choose(reversed, vsplat(-1), vsplat(1)),
        .undefined = lanes_nan(start) | lanes_nan(end),
        .open_start = lanes_abs(start) == HUGE_VAL,
        .open_end = lanes_abs(end) == HUGE_VAL,
    };
    range.empty = ~(range.least <= range.greatest);
    return range;
}

/* As far from 0 as it can be from 1, so that no Jacobian overflows. */
static inline vdouble away_from_zero(vdouble u)
{
    return lanes_clamp(u, vsplat(0x1p-53), vsplat(1));
}

static inline vdouble unit_of(vdouble u)
{
    return away_from_zero(lanes_choose(u < 0, lanes_clamp(u / (u - 1), u, vsplat(1 - 0x1p-53)), u));
}

static inline vdouble open_denominator(const struct range *range, vdouble u)
{
    return lanes_choose(range->open_start, u, vsplat(1)) *
           lanes_choose(range->open_end, 1 - u, vsplat(1));
}

static inline vdouble range_point(vdouble u, vdouble start, vdouble end)
{
    struct range range = range_between(start, end);
    vdouble x = u * (end - start) + start;
    vmask is_distance = (u < 0) & ~range.open_start;
    vmask open = (range.open_start | range.open_end) & ~is_distance;
    x = lanes_choose(is_distance, start - range.direction * u, x);
    if (lanes_any(open)) {
        u = unit_of(u);
        vmask both = range.open_start & range.open_end;
        vdouble base = lanes_choose(both, vsplat(0), lanes_choose(range.open_end, start, end));
        vdouble numerator = lanes_choose(both, u - 0.5, lanes_choose(range.open_end, u, u - 1));
        x = lanes_choose(open, base + range.direction * numerator / open_denominator(&range, u), x);
    }
    x = lanes_choose(range.empty, start, lanes_clamp(x, range.least, range.greatest));
    return lanes_choose(range.undefined, vsplat(NAN), x);
}

static inline vdouble range_jacobian(vdouble u, vdouble start, vdouble end)
{
    struct range range = range_between(start, end);
    vmask is_distance = (u < 0) & ~range.open_start;
    vmask open = (range.open_start | range.open_end) & ~is_distance;
    vdouble jacobian = lanes_choose(is_distance, range.direction, end - start);
    if (lanes_any(open)) {
        vdouble stretch = lanes_choose(u < 0, 1 - u, vsplat(1));
        u = unit_of(u);
        vdouble numerator =
            lanes_choose(range.open_start & range.open_end, 0.5 - u * (1 - u), vsplat(1));
        vdouble denominator = open_denominator(&range, u) * stretch;
        vdouble slope = range.direction * numerator / (denominator * denominator);
        jacobian = lanes_choose(open, slope, jacobian);
    }
    return lanes_choose(range.undefined, vsplat(NAN),
                        lanes_choose(range.empty, vsplat(0), jacobian));
}

/* An empty range adds nothing, whatever the integrand is on it. Nor does an integrand that has
 * vanished so far out that the Jacobians of many axes overflow together. */
static inline vdouble range_times_jacobian(vdouble value, vdouble jacobian)
{
    vmask nothing = (jacobian == 0) | ((value == 0) & ~lanes_nan(jacobian));
    return lanes_choose(nothing, vsplat(0), value * jacobian);
}

#endif
