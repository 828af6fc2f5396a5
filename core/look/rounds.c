#include "core/look/rounds.h"

#include "core/base/arithmetic.h"
#include "core/look/rays.h"
#include "core/look/sweep.h"

#include <stdlib.h>
#include <string.h>

#define NEAR_OCTAVES 20
#define MIDDLE_OCTAVES 140
#define FAR_OCTAVES 960
#define SCATTERED_POINTS 4096
#define FINE_DECADES 35

/* A round that is being listed. What does not fit is left out, and `is_full` says so. */
struct builder {
    const struct look *look;
    const struct scaling *scaling;
    struct probes *probes;
    size_t most_points, most_wholes;
    bool is_full;
};

static bool has_zero(const struct range *range)
{
    return range->ends[SIDE_LOW] < 0 && range->ends[SIDE_HIGH] > 0;
}

static double within(const struct range *range, double place)
{
    double low = range->ends[SIDE_LOW];
    double high = range->ends[SIDE_HIGH];
    return min_real(max_real(place, nextafter(low, high)), nextafter(high, low));
}

double rounds_anchor(const struct range *range, double place)
{
    double low = range->ends[SIDE_LOW];
    double high = range->ends[SIDE_HIGH];
    double anchor = place - low < high - place ? low : high;
    return has_zero(range) && fabs(place) < fabs(place - anchor) ? 0 : anchor;
}

/* The ways in which a diagonal can set out. Each axis does what it can of that. */
enum heading {
    UP_FROM_ZERO,
    DOWN_FROM_ZERO,
    UP_FROM_LIMIT,
    DOWN_FROM_LIMIT,
    HEADING_COUNT
};

static double set_out(const struct range *range, enum heading heading, double distance)
{
    bool is_up = heading == UP_FROM_ZERO || heading == UP_FROM_LIMIT;
    double low = range->ends[SIDE_LOW];
    double high = range->ends[SIDE_HIGH];
    if (has_zero(range) && (heading <= DOWN_FROM_ZERO || isinf(is_up ? low : high)))
        return within(range, is_up ? min_real(distance, high / 2) : max_real(-distance, low / 2));
    enum side side = isinf(low) || (!is_up && isfinite(high)) ? SIDE_HIGH : SIDE_LOW;
    if (heading <= DOWN_FROM_ZERO && isfinite(low) && isfinite(high))
        side = fabs(low) <= fabs(high) ? SIDE_LOW : SIDE_HIGH;
    /* Beside a huge limit, the ordinary scales are lost in its rounding. */
    if (!isfinite(range_width(range)))
        distance *= max_real(fabs(range->ends[side]) * 0x1p-30, 1);
    distance = max_real(distance, 64 * line_nearest(range, side, 1));
    distance = min_real(distance, 0.45 * range_width(range));
    return within(range, side == SIDE_LOW ? low + distance : high - distance);
}

double rounds_first_base(const struct range *range, size_t axis)
{
    if (!range_is_finite(range))
        return set_out(range, UP_FROM_ZERO, sweep_jitter(axis));
    return within(range, range->ends[SIDE_LOW] + 0.47 * sweep_jitter(axis) * range_width(range));
}

/* Room for a further whole point, which starts as the base; or NULL. */
static double *add_whole(struct builder *builder)
{
    struct probes *probes = builder->probes;
    size_t dims = builder->scaling->dims;
    if (probes->whole_count == builder->most_wholes ||
        probes_count(probes) == builder->most_points) {
        builder->is_full = true;
        return NULL;
    }
    double *whole = probes->wholes + probes->whole_count++ * dims;
    for (size_t axis = 0; axis < dims; axis++)
        whole[axis] = builder->look->lines[axis].base;
    return whole;
}

static void add_moved(struct builder *builder, size_t axis, double place)
{
    struct probes *probes = builder->probes;
    if (probes_count(probes) == builder->most_points) {
        builder->is_full = true;
        return;
    }
    probes->axes[probes->moved_count] = (uint32_t)axis;
    probes->places[probes->moved_count++] = within(&builder->scaling->ranges[axis], place);
}

static void add_pair(struct builder *builder, size_t axis, double anchor, double way)
{
    add_moved(builder, axis, anchor + way * GLANCE_STEP);
    add_moved(builder, axis, anchor + way * GLANCE_STEP * GLANCE_STEP);
}

static void list_glance(struct builder *builder)
{
    const struct scaling *scaling = builder->scaling;
    for (size_t i = 0; i < 2 && scaling->dims >= CORNER_DIMS; i++) {
        double *whole = add_whole(builder);
        for (size_t axis = 0; whole && axis < scaling->dims; axis++) {
            const struct range *range = &scaling->ranges[axis];
            double share = (i == 0 ? 0.02 : 0.2) * sweep_jitter(axis + builder->look->rounds);
            whole[axis] = set_out(range, UP_FROM_ZERO, share * range_width(range));
        }
    }
    for (size_t axis = 0; axis < scaling->dims; axis++) {
        const struct range *range = &scaling->ranges[axis];
        double way = range_width(range) * sweep_jitter(axis + builder->look->rounds);
        add_pair(builder, axis, range->ends[SIDE_LOW], way);
        add_pair(builder, axis, range->ends[SIDE_HIGH], -way);
        if (has_zero(range))
            add_pair(builder, axis, 0, min_real(way, range->ends[SIDE_HIGH]));
    }
}

static bool is_ordinary(const struct range *range)
{
    return range_width(range) < WIDE_RANGE;
}

/* Takes the last whole point back if it is one of the `recent` before it. */
static void drop_repeat(struct builder *builder, size_t recent)
{
    struct probes *probes = builder->probes;
    size_t dims = builder->scaling->dims;
    const double *last = probes->wholes + (probes->whole_count - 1) * dims;
    for (size_t back = 1; back <= recent && back < probes->whole_count; back++) {
        if (memcmp(last, last - back * dims, dims * sizeof *last) == 0) {
            probes->whole_count--;
            return;
        }
    }
}

struct diagonal {
    bool moves_ordinary; /* otherwise ordinary ranges stay at the base */
    bool is_exact;       /* all axes go the same distance */
    enum heading headings;
};

static void add_diagonals(struct builder *builder, struct diagonal diagonal, double distance)
{
    const struct scaling *scaling = builder->scaling;
    for (enum heading heading = UP_FROM_ZERO; heading < diagonal.headings; heading++) {
        double *whole = add_whole(builder);
        if (!whole)
            return;
        for (size_t axis = 0; axis < scaling->dims; axis++) {
            const struct range *range = &scaling->ranges[axis];
            double own = diagonal.is_exact ? distance : distance * sweep_jitter(axis + 1);
            if (!is_ordinary(range))
                whole[axis] = set_out(range, heading, own);
            else if (diagonal.moves_ordinary)
                whole[axis] = set_out(range, heading, own * range_width(range));
        }
        drop_repeat(builder, (size_t)3 * HEADING_COUNT);
    }
}

static size_t count_ordinary(const struct scaling *scaling)
{
    size_t count = 0;
    for (size_t axis = 0; axis < scaling->dims; axis++)
        count += is_ordinary(&scaling->ranges[axis]);
    return count;
}

static void list_near(struct builder *builder)
{
    struct diagonal diagonal = {count_ordinary(builder->scaling) == builder->scaling->dims, false,
                                HEADING_COUNT};
    for (int octaves = -NEAR_OCTAVES; octaves <= NEAR_OCTAVES; octaves += 2)
        add_diagonals(builder, diagonal, ldexp(1, octaves));
}

/* From the ordinary scales outward, so that a small budget leaves out the least likely. */
static void list_far(struct builder *builder)
{
    size_t ordinary = count_ordinary(builder->scaling);
    bool has_open = ordinary < builder->scaling->dims;
    struct diagonal open = {false, false, HEADING_COUNT};
    struct diagonal all = {true, false, HEADING_COUNT};
    for (int octaves = 2; has_open && ordinary > 0 && octaves <= NEAR_OCTAVES; octaves += 2)
        add_diagonals(builder, all, ldexp(1, -octaves));
    for (int octaves = NEAR_OCTAVES + 3; octaves <= (has_open ? FAR_OCTAVES : MIDDLE_OCTAVES);
         octaves += octaves > MIDDLE_OCTAVES ? 20
                    : has_open               ? 3
                                             : 12) {
        if (has_open) {
            add_diagonals(builder, open, ldexp(1, -octaves));
            add_diagonals(builder, open, ldexp(1, octaves));
        }
        if (ordinary > 0)
            add_diagonals(builder, all, ldexp(1, -octaves));
    }
}

/* Each axis at a scale of its own. The steps are irrational, so no two axes keep in step. */
static void list_scattered(struct builder *builder, size_t count)
{
    const struct scaling *scaling = builder->scaling;
    for (size_t i = 1; i <= count; i++) {
        double *whole = add_whole(builder);
        for (size_t axis = 0; whole && axis < scaling->dims; axis++) {
            double turns = (double)i * reproducible_log((double)axis + 2.5);
            double share = 2 * (turns - floor(turns));
            double decades = FINE_DECADES * (2 * (share - floor(share)) - 1);
            if (!is_ordinary(&scaling->ranges[axis]))
                whole[axis] =
                    set_out(&scaling->ranges[axis], share < 1 ? UP_FROM_ZERO : DOWN_FROM_ZERO,
                            reproducible_pow(10, decades));
        }
    }
}

static void add_fine(struct builder *builder, double distance)
{
    const struct scaling *scaling = builder->scaling;
    add_diagonals(builder, (struct diagonal){false, true, UP_FROM_LIMIT}, distance);
    for (size_t axis = 0; scaling->dims > 1 && scaling->dims <= CORNER_DIMS && axis < scaling->dims;
         axis++) {
        const struct range *range = &scaling->ranges[axis];
        if (!is_ordinary(range))
            add_moved(builder, axis, set_out(range, UP_FROM_ZERO, distance));
    }
}

/* A peak that is narrow for its place shows only at a point that all but hits it. Places are often
 * round numbers, so those are the points: with two digits at all scales, and three at some. */
static void list_fine(struct builder *builder)
{
    list_scattered(builder,
                   min(SCATTERED_POINTS, min(builder->most_points, builder->most_wholes) / 4) *
                       (builder->scaling->dims > 1));
    for (int step = 0; step <= 2 * FINE_DECADES && !builder->is_full; step++) {
        int decade = step <= 12 ? step : step % 2 == 1 ? (11 - step) / 2 : step / 2 + 6;
        int first = decade >= 2 && decade <= 5 ? 100 : 10;
        for (int digits = first; digits < 10 * first; digits++)
            add_fine(builder, digits * reproducible_pow(10, decade) / first);
    }
    builder->is_full = false;
}

static void list_sweep(struct builder *builder)
{
    for (size_t axis = 0; axis < builder->scaling->dims; axis++) {
        const struct line *line = &builder->look->lines[axis];
        double places[MAX_LINE_POINTS];
        size_t count = line->is_due ? line_list(line, &builder->scaling->ranges[axis],
                                                builder->look->sweeps, places)
                                    : 0;
        /* A line is whole or absent. */
        if (probes_count(builder->probes) + count > builder->most_points)
            continue;
        for (size_t i = 0; i < count; i++)
            add_moved(builder, axis, places[i]);
    }
}

/* Axes that are tied to each other overshoot if all move at once, so shorter steps are tried too.
 */
static void list_move(struct builder *builder)
{
    const struct line *lines = builder->look->lines;
    size_t dims = builder->scaling->dims;
    double share = 1;
    while (share * (double)dims >= 0.5) {
        double *whole = add_whole(builder);
        for (size_t axis = 0; whole && axis < dims; axis++)
            whole[axis] =
                within(&builder->scaling->ranges[axis],
                       lines[axis].target + (1 - share) * (whole[axis] - lines[axis].target));
        share *= 0.7;
    }
}

/* A ray is whole or absent. */
static void list_rays(struct builder *builder)
{
    for (enum ray_kind kind = RAY_OUT; kind < RAY_KIND_COUNT; kind++) {
        struct ray ray;
        ray_make(&ray, kind, builder->look, builder->scaling);
        if (builder->probes->whole_count + ray.count >
            min(builder->most_points, builder->most_wholes))
            return;
        for (size_t point = 0; point < ray.count; point++) {
            double *whole = add_whole(builder);
            for (size_t i = 0; whole && i < ray.axis_count; i++)
                whole[ray.axes[i]] = ray_place(&ray, point, i);
        }
    }
}

static uint32_t count_watched(const struct scaling *scaling)
{
    size_t affordable = MAX_PROBE_NUMBERS / MAX_LINE_POINTS / scaling->dims;
    return (uint32_t)max(min(scaling->components, affordable), 1);
}

struct probes *look_probes(const struct look *look, const struct scaling *scaling)
{
    struct probes *probes = calloc(1, sizeof *probes);
    if (!probes)
        return NULL;
    probes->watched = count_watched(scaling);
    /* A search leaves calls for the sweeps that follow it. */
    bool searches = look->stage >= LOOK_NEAR && look->stage <= LOOK_FINE;
    uint64_t left = (look->most_calls - look->calls) / (searches ? 2 : 1);
    size_t most = max(min(left, MAX_PROBE_NUMBERS / probes->watched), 1);
    size_t most_moved = look->stage == LOOK_FINE ? most : (size_t)MAX_LINE_POINTS * scaling->dims;
    size_t most_wholes = look->stage == LOOK_FINE   ? most
                         : look->stage >= LOOK_RAYS ? (size_t)RAY_KIND_COUNT * MAX_LINE_POINTS
                         : searches                 ? FAR_OCTAVES
                                                    : 32;
    struct builder builder = {
        look, scaling, probes, most, min(most_wholes, MAX_PROBE_NUMBERS / scaling->dims), false};
    probes->wholes = malloc(builder.most_wholes * scaling->dims * sizeof *probes->wholes);
    probes->axes = malloc(most_moved * sizeof *probes->axes);
    probes->places = malloc(most_moved * sizeof *probes->places);
    if (!probes->wholes || !probes->axes || !probes->places) {
        probes_free(probes);
        return NULL;
    }
    static void (*const lists[LOOK_STAGE_COUNT])(struct builder *) = {
        [LOOK_GLANCE] = list_glance, [LOOK_SECOND_GLANCE] = list_glance,
        [LOOK_NEAR] = list_near,     [LOOK_FAR] = list_far,
        [LOOK_FINE] = list_fine,     [LOOK_SWEEP] = list_sweep,
        [LOOK_MOVE] = list_move,     [LOOK_RAYS] = list_rays,
        [LOOK_DEEP_RAYS] = list_rays};
    add_whole(&builder);
    lists[look->stage](&builder);
    return probes;
}
