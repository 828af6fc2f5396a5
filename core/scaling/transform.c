#include "core/scaling/transform.h"

#include "core/base/arithmetic.h"
#include "core/sample/evaluator.h"

/* At its centre a line has this slope, which goes into the constant so that products stay small. */
#define CENTRAL_SLOPE 4

/* U and 1 - U at a coordinate of a line, each without cancellation. */
static void line_shares(const struct transform *transform, double coordinate, double *before,
                        double *after)
{
    double z = (coordinate - transform->centre) / transform->scale;
    double root = reproducible_hypot(1, z);
    double lesser = isinf(z) ? 0 : (1 + 1 / (root + fabs(z))) / (2 * (1 + root));
    *before = z < 0 ? lesser : 1 - lesser;
    *after = z < 0 ? 1 - lesser : lesser;
}

/* How far U moves from an end to a point, whose U and 1 - U are given. */
static double line_length(const struct transform *transform, enum side side, double distance,
                          double before, double after)
{
    if (isinf(transform->ends[side]))
        return side == SIDE_LOW ? before : after;
    if (isinf(distance))
        return side == SIDE_LOW ? transform->after[side] : transform->before[side];
    double half = distance / transform->scale;
    return 2 / (1 / (half * transform->after[side] * after) +
                1 / (half * transform->before[side] * before));
}

static void make_line(struct transform *transform)
{
    transform->form = FORM_LINE;
    for (enum side side = SIDE_LOW; side < SIDE_COUNT; side++)
        line_shares(transform, transform->ends[side], &transform->before[side],
                    &transform->after[side]);
    transform->span =
        line_length(transform, SIDE_LOW, transform->ends[SIDE_HIGH] - transform->ends[SIDE_LOW],
                    transform->before[SIDE_HIGH], transform->after[SIDE_HIGH]);
    transform->size = CENTRAL_SLOPE * transform->scale * transform->span;
}

static void find_reach(struct transform *transform)
{
    for (enum side side = SIDE_LOW; side < SIDE_COUNT; side++) {
        double ratio = isinf(transform->ends[side])
                           ? FARTHEST_DISTANCE / max_real(transform->scale, 1)
                           : min_real(transform->size, 1) / NEAREST_DISTANCE;
        transform->reach[side] = (side == SIDE_LOW ? -1 : 1) * reproducible_log(ratio);
    }
}

struct transform transform_of(const struct range *range, const struct scaling_axis *axis)
{
    double low = range->ends[SIDE_LOW];
    double high = range->ends[SIDE_HIGH];
    struct transform transform = {.is_reversed = range->is_reversed,
                                  .is_stretched =
                                      axis->powers[SIDE_LOW] != 1 || axis->powers[SIDE_HIGH] != 1,
                                  .ends = {low, high},
                                  .inside = {nextafter(low, high), nextafter(high, low)},
                                  .centre = axis->centre,
                                  .scale = axis->scale,
                                  .powers = {axis->powers[SIDE_LOW], axis->powers[SIDE_HIGH]},
                                  .size = high > low ? high - low : 1};
    if (!(high > low))
        return transform;
    if (axis->scale == 0 && !range_is_finite(range)) {
        transform.centre = isfinite(low) ? low : isfinite(high) ? high : 0;
        transform.scale = 1;
    }
    if (!range_is_finite(range) && (transform.centre == low || transform.centre == high)) {
        transform.form = FORM_HALF;
        transform.size = transform.scale;
    } else if (transform.scale > 0) {
        make_line(&transform);
    }
    if (transform.is_stretched)
        find_reach(&transform);
    return transform;
}

void transform_shares(const struct transform *transform, double coordinate,
                      double shares[SIDE_COUNT])
{
    double before = 0;
    double after = 0;
    if (transform->form == FORM_LINE)
        line_shares(transform, coordinate, &before, &after);
    for (enum side side = SIDE_LOW; side < SIDE_COUNT; side++) {
        double distance = fabs(coordinate - transform->ends[side]);
        if (transform->form == FORM_LINE)
            shares[side] = line_length(transform, side, distance, before, after);
        else
            shares[side] = isinf(distance) ? transform->scale : distance;
    }
    double whole = shares[SIDE_LOW] + shares[SIDE_HIGH];
    shares[SIDE_LOW] /= whole;
    shares[SIDE_HIGH] /= whole;
}

double transform_place(const struct transform *transform, double unit)
{
    double units[LANES];
    double coordinates[LANES];
    double slopes[LANES] = {0};
    for (size_t i = 0; i < LANES; i++)
        units[i] = unit;
    SIMD_PICK(SIMD_PORTABLE, transform_kernel)->place(transform, units, coordinates, slopes, 1);
    return coordinates[0];
}
