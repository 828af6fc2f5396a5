/* Takes a row of unit coordinates through a transform. */
#include "core/base/vector_math.h"
#include "core/kernel/lanes.h"
#include "core/scaling/transform.h"

/* Without a stretch, a point is as far from 0 as it can be from 1, so that no slope overflows. */
#define NEAREST_UNIT 0x1p-53

/* A point's shares of the way from each end, and their slope by the unit coordinate. */
struct shares {
    vdouble low, high, slope;
};

static inline vdouble nearer(vdouble a, vdouble b, vdouble if_a, vdouble if_b)
{
    return vchoose((vword)(a < b), if_a, if_b);
}

static ALWAYS_INLINE struct shares stretch(const struct transform *transform, vdouble u, vdouble v)
{
    vdouble odds = transform->powers[SIDE_LOW] * SLEEF(log, u10, u) -
                   transform->powers[SIDE_HIGH] * SLEEF(log, u10, v);
    vdouble held =
        vmin(vmax(odds, vsplat(transform->reach[SIDE_LOW])), vsplat(transform->reach[SIDE_HIGH]));
    vdouble ratio = SLEEF(exp, u10, -vmagnitude(held));
    vdouble greater = 1 / (1 + ratio);
    vdouble lesser = ratio * greater;
    vdouble slope =
        lesser * greater * (transform->powers[SIDE_LOW] * v + transform->powers[SIDE_HIGH] * u);
    return (struct shares){nearer(odds, vsplat(0), lesser, greater),
                           nearer(odds, vsplat(0), greater, lesser),
                           vchoose((vword)(held == odds), slope / (u * v), vsplat(0))};
}

static ALWAYS_INLINE vdouble place_evenly(const struct transform *transform,
                                          const struct shares *shares)
{
    return nearer(shares->low, shares->high,
                  transform->ends[SIDE_LOW] + shares->low * transform->size,
                  transform->ends[SIDE_HIGH] - shares->high * transform->size);
}

static ALWAYS_INLINE vdouble place_on_half(const struct transform *transform, struct shares *shares)
{
    bool rises = transform->centre == transform->ends[SIDE_LOW];
    vdouble inverse = 1 / (rises ? shares->high : shares->low);
    shares->slope = shares->slope * inverse * inverse;
    return transform->centre + transform->scale * ((rises ? shares->low : -shares->high) * inverse);
}

static ALWAYS_INLINE vdouble place_on_line(const struct transform *transform, struct shares *shares)
{
    vdouble from[SIDE_COUNT] = {shares->low * transform->span, shares->high * transform->span};
    vdouble before = transform->before[SIDE_LOW] + from[SIDE_LOW];
    vdouble after = transform->after[SIDE_HIGH] + from[SIDE_HIGH];
    vdouble inverse = 0.5 / (before * after);
    shares->slope = shares->slope * inverse * inverse * (0.5 * (before * before + after * after));
    vdouble least = transform->scale * ((before - after) * inverse);
    vdouble coordinate = transform->centre + least;
    /* That offset is a difference, so it is rounded as a number of the scale's size is. */
    least = vmagnitude(least) + transform->scale;
    for (enum side side = SIDE_LOW; side < SIDE_COUNT; side++) {
        if (isinf(transform->ends[side]))
            continue;
        vdouble distance =
            transform->scale *
            (from[side] * inverse *
             (before * (1 / transform->after[side]) + after * (1 / transform->before[side])));
        coordinate =
            nearer(distance, least,
                   transform->ends[side] + (side == SIDE_LOW ? distance : -distance), coordinate);
        least = vmin(distance, least);
    }
    return coordinate;
}

static ALWAYS_INLINE void place_row(struct transform transform, const double *unit,
                                    double *coordinates, double *slopes, size_t count,
                                    enum form form, bool is_stretched)
{
    for (size_t i = 0; i < count; i += VECTOR_WIDTH) {
        vdouble u = vload(unit + i);
        if (!is_stretched)
            u = vmax(u, vsplat(NEAREST_UNIT));
        struct shares shares = {transform.is_reversed ? 1 - u : u,
                                transform.is_reversed ? u : 1 - u, vsplat(1)};
        if (is_stretched)
            shares = stretch(&transform, shares.low, shares.high);
        vdouble coordinate = form == FORM_EVEN   ? place_evenly(&transform, &shares)
                             : form == FORM_HALF ? place_on_half(&transform, &shares)
                                                 : place_on_line(&transform, &shares);
        vstore(coordinates + i, vmin(vmax(coordinate, vsplat(transform.inside[SIDE_LOW])),
                                     vsplat(transform.inside[SIDE_HIGH])));
        vstore(slopes + i, vload(slopes + i) * shares.slope);
    }
}

static void place_plainly(const struct transform *transform, const double *unit,
                          double *coordinates, size_t count)
{
    const double start = transform->ends[transform->is_reversed ? SIDE_HIGH : SIDE_LOW];
    const double width = transform->is_reversed ? -transform->size : transform->size;
    const vdouble least = vsplat(transform->inside[SIDE_LOW]);
    const vdouble greatest = vsplat(transform->inside[SIDE_HIGH]);
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i += VECTOR_WIDTH)
        vstore(coordinates + i, vmin(vmax(vload(unit + i) * width + start, least), greatest));
}

static void place(const struct transform *transform, const double *unit, double *coordinates,
                  double *slopes, size_t count)
{
    count = (count + LANES - 1) / LANES * LANES;
    if (transform->is_stretched)
        place_row(*transform, unit, coordinates, slopes, count, transform->form, true);
    else if (transform->form == FORM_EVEN)
        place_plainly(transform, unit, coordinates, count);
    else if (transform->form == FORM_HALF)
        place_row(*transform, unit, coordinates, slopes, count, FORM_HALF, false);
    else
        place_row(*transform, unit, coordinates, slopes, count, FORM_LINE, false);
}

const struct transform_kernel VECTOR_NAME(transform_kernel) = {place};
