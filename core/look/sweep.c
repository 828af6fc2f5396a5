#include "core/look/sweep.h"

#include "core/base/arithmetic.h"
#include "core/base/limits.h"
#include "core/look/profile.h"
#include "core/scaling/transform.h"

#include <float.h>

/* An end is followed further if the density falls more slowly than this. A bounded integrand's
 * falls by 1 at a limit, and so does that of 1/x^2 at infinity. */
#define SLOW_FALL 0.8
#define NOTICEABLE 1e-12 /* share of the mass */
#define NEGLIGIBLE 1e-18
#define DEAD 1e-40
/* A 0 that follows so steep a fall, to so little, is an underflow and hides nothing. */
#define DIVING_FALL 2.0
#define DIVING_SHARE 1e-2
/* The place and the width come from the mass within so many units of its densest point. */
#define CORE_UNITS 7.0
#define RESOLVED_CELL 0.45 /* share of the mass */
#define SHARP_DROP 8.0     /* of log f to both neighbours, from which a parabola finds the peak */
#define WIDTHS_IN_IQR 1.35
#define TYPICAL_WIDTHS 2.5
#define ANCHOR_WIDTHS 4.0 /* a peak so near to a limit or to 0 is taken to lie there */
/* Or so near to the limit of a half line, so that channels see a Gaussian there as one. */
#define HALF_LINE_WIDTHS 16.0
/* The plain transforms do well enough on a peak of this width or more, so near to their centre. */
#define PLAIN_REACH 8.0
#define PLAIN_WIDTH 0.05
#define LEAST_DEPTH 7.0 /* e-folds toward an end, before mass there calls for a stretch */
#define EVEN_SHARE 0.01 /* of a map that follows a line */

/* All components that have a finite integral along the line, each with the same weight. */
struct mass {
    bool is_empty, is_deeper;
    double densities[MAX_LINE_POINTS + 1], cells[MAX_LINE_POINTS];
    size_t densest, leader; /* the point, and the component that gives it the most */
};

double sweep_narrow_share(size_t dims)
{
    return min_real(max_real(reproducible_pow(1e-6, 1 / (double)dims), 1e-3), 0.2);
}

double sweep_jitter(size_t axis)
{
    double turns = (double)(axis + 1) * 0.7548776662466927;
    return 0.8 + 0.4 * (turns - floor(turns));
}

static bool calls_for_depth(const struct profile *profile, const struct readings *readings,
                            enum side side)
{
    /* Where other components live, one that shows nothing may have another scale. */
    if (profile->is_empty)
        return readings->components > 1;
    const struct profile_end *end = &profile->ends[side];
    return end->goes_on && !end->is_lost &&
           (end->fall < 0 || (end->fall < SLOW_FALL && profile->densities[end->last] > NOTICEABLE));
}

static void gather(struct mass *mass, bool *deep, const struct line *line,
                   const struct readings *readings, const struct ruler *ruler)
{
    *mass = (struct mass){.is_empty = true};
    double most = 0;
    for (size_t component = 0; component < readings->components; component++) {
        struct profile profile;
        profile_make(&profile, line, readings, ruler, component);
        for (enum side side = SIDE_LOW; side < SIDE_COUNT; side++) {
            deep[side] = deep[side] || calls_for_depth(&profile, readings, side);
            mass->is_deeper = mass->is_deeper || deep[side] != line->is_deep[side];
        }
        if (profile.is_empty || profile_diverges(&profile, SIDE_LOW) ||
            profile_diverges(&profile, SIDE_HIGH))
            continue;
        mass->is_empty = false;
        for (size_t i = 0; i < readings->count; i++) {
            mass->densities[i] += profile.densities[i];
            mass->cells[i] += i + 1 < readings->count ? profile.cells[i] : 0;
            if (profile.densities[i] > most) {
                most = profile.densities[i];
                mass->densest = i;
                mass->leader = component;
            }
        }
    }
}

/* Closes in on a peak that lies between the densest point's neighbours. */
static void zoom(struct line *line, const struct mass *mass, const struct readings *readings,
                 const struct ruler *ruler)
{
    size_t at = mass->densest;
    size_t left = at > 0 ? at - 1 : at;
    size_t right = min(at + 1, readings->count - 1);
    double place = readings->places[at];
    double to_left = place - readings->places[left];
    double to_right = readings->places[right] - place;
    double drop_left = readings->logs[at][mass->leader] - readings->logs[left][mass->leader];
    double drop_right = readings->logs[at][mass->leader] - readings->logs[right][mass->leader];
    double gap = to_left + to_right;
    double centre = place;
    double width = min_real(ruler->lengths[at] / 2, gap / 8);
    if (min_real(drop_left, drop_right) > 0 && max_real(drop_left, drop_right) > SHARP_DROP &&
        log_is_number(readings->logs[left][mass->leader]) &&
        log_is_number(readings->logs[right][mass->leader])) {
        double rise = drop_left / to_left;
        double fall = drop_right / to_right;
        centre = place - to_left / 2 + gap / 2 * (rise / (rise + fall));
        /* A vertex that has stayed where it was is to be trusted more. */
        double doubt = min_real(gap / 16, fabs(centre - line->centre));
        width = min_real(width, max_real(sqrt(gap / 2) / sqrt(rise + fall), doubt));
    }
    line->centre = centre;
    line->width = width;
}

static double quantile(const struct readings *readings, const double *cells, double wanted)
{
    size_t cell = 0;
    for (; cell + 2 < readings->count && wanted > cells[cell]; cell++)
        wanted -= cells[cell];
    double inside = cells[cell] > 0 ? min_real(wanted / cells[cell], 1) : 0;
    return readings->places[cell] + inside * (readings->places[cell + 1] - readings->places[cell]);
}

/* Moves the centre and the width to the mass. False if the line was too coarse to show them. */
static bool measure(struct line *line, const struct mass *mass, const struct readings *readings,
                    const struct ruler *ruler)
{
    double total = 0;
    double largest = 0;
    double cells[MAX_LINE_POINTS] = {0};
    double middle = ruler->positions[mass->densest];
    for (size_t i = 0; i + 1 < readings->count; i++) {
        if (ruler->positions[i] <= middle + CORE_UNITS &&
            ruler->positions[i + 1] >= middle - CORE_UNITS)
            cells[i] = mass->cells[i];
        total += cells[i];
        largest = max_real(largest, cells[i]);
    }
    bool is_resolved = largest <= RESOLVED_CELL * total;
    if (is_resolved) {
        line->centre = quantile(readings, cells, total / 2);
        line->width =
            (quantile(readings, cells, 0.75 * total) - quantile(readings, cells, 0.25 * total)) /
            WIDTHS_IN_IQR;
    } else {
        zoom(line, mass, readings, ruler);
    }
    double finest = max_real(fabs(line->centre) * 0x1p-46, NEAREST_DISTANCE);
    line->width = min_real(max_real(line->width, finest), FARTHEST_DISTANCE / 4);
    return is_resolved;
}

/* A typical point lies a width from the centre. The centre itself may be a special one. */
static void aim(struct line *line, const struct range *range, size_t axis)
{
    double away = fabs(line->base - line->centre) / line->width;
    if (away < TYPICAL_WIDTHS && away > 1e-3)
        return;
    double step = 0.8 * sweep_jitter(axis) * line->width;
    double above = range->ends[SIDE_HIGH] - line->centre;
    double below = line->centre - range->ends[SIDE_LOW];
    line->target =
        line->centre + (above >= below ? min_real(step, above / 2) : -min_real(step, below / 2));
}

/* The limit, or 0, that is nearest to a place. */
static double anchor_of(const struct range *range, double place)
{
    double anchor = range->ends[SIDE_LOW] < 0 && range->ends[SIDE_HIGH] > 0 ? 0 : HUGE_VAL;
    for (enum side side = SIDE_LOW; side < SIDE_COUNT; side++) {
        if (fabs(range->ends[side] - place) <= fabs(anchor - place) && isfinite(range->ends[side]))
            anchor = range->ends[side];
    }
    return anchor;
}

static bool suits_plain(const struct sweep *sweep, const struct line *line,
                        const struct scaling_axis *wanted, bool is_anchored)
{
    const struct range *range = &sweep->scaling->ranges[sweep->axis];
    size_t dims = sweep->scaling->dims;
    if (range_is_finite(range)) {
        double share = 3 * (is_anchored ? wanted->scale : line->width) / range_width(range);
        if (is_anchored)
            return share > sweep_narrow_share(dims);
        bool is_searched = sweep->is_logarithm || range_width(range) >= WIDE_RANGE;
        return share > max_real(is_searched ? square(sweep_narrow_share(dims)) : 0, 1e-4);
    }
    double plain_centre = transform_of(range, &plain_axis).centre;
    double offset = fabs(line->centre - plain_centre);
    if (!is_anchored || wanted->centre != plain_centre)
        return offset < PLAIN_REACH && line->width > PLAIN_WIDTH && line->width < PLAIN_REACH &&
               3 * line->width / square(1 + offset) > sweep_narrow_share(dims);
    double leeway = dims <= 8 ? 4 : 2;
    return wanted->scale < leeway && wanted->scale > 1 / leeway;
}

static void choose_scale(const struct sweep *sweep, const struct line *line,
                         struct scaling_axis *axis)
{
    const struct range *range = &sweep->scaling->ranges[sweep->axis];
    double anchor = anchor_of(range, line->centre);
    double offset = fabs(line->centre - anchor);
    bool is_at_limit = anchor == range->ends[SIDE_LOW] || anchor == range->ends[SIDE_HIGH];
    bool suits_channels =
        is_at_limit && !range_is_finite(range) && sweep->scaling->dims <= MAX_CHANNEL_DIMS;
    bool is_anchored = offset < (suits_channels ? HALF_LINE_WIDTHS : ANCHOR_WIDTHS) * line->width;
    /* Away from an anchor the line may have cut across a tilted peak, which is wider. */
    axis->centre = is_anchored ? anchor : line->centre;
    if (!is_anchored)
        axis->scale = (sweep->scaling->dims <= 8 ? 2 : 1) * line->width;
    else
        axis->scale = is_at_limit ? offset : 0.7 * reproducible_hypot(offset, line->width);
    axis->scale = min_real(max_real(axis->scale, NEAREST_DISTANCE), FARTHEST_DISTANCE);
    if (suits_plain(sweep, line, axis, is_anchored))
        axis->centre = axis->scale = 0;
}

/* The least power under which each tail gets a fair share of the unit interval. */
static double power_for(const struct profile *profile, const struct readings *readings,
                        const struct transform *transform, enum side side)
{
    double power = 1;
    for (size_t i = 0; i < readings->count && !profile_diverges(profile, side); i++) {
        double tail = profile_tail(profile, i, side);
        double shares[SIDE_COUNT];
        transform_shares(transform, readings->places[i], shares);
        double depth = -reproducible_log(shares[side]);
        if (tail > NEGLIGIBLE && depth > LEAST_DEPTH)
            power = max_real(power, profile_power(depth, reproducible_log(min_real(tail, 1))));
    }
    return power;
}

static void choose_transform(const struct sweep *sweep, const struct line *line,
                             const struct readings *readings, const struct ruler *ruler,
                             const struct line *found)
{
    struct scaling_axis *axis = &sweep->scaling->axes[sweep->axis];
    *axis = plain_axis;
    if (found)
        choose_scale(sweep, found, axis);
    struct transform transform = transform_of(readings->range, axis);
    for (size_t component = 0; component < readings->components; component++) {
        struct profile profile;
        profile_make(&profile, line, readings, ruler, component);
        for (enum side side = SIDE_LOW; !profile.is_empty && side < SIDE_COUNT; side++)
            axis->powers[side] =
                max_real(axis->powers[side], power_for(&profile, readings, &transform, side));
    }
}

/* The logarithm of how far toward an end a coordinate lies, up to a constant. */
static double depth_of(const struct line *line, const struct range *range, enum side side,
                       double place)
{
    if (isinf(range->ends[side]))
        return reproducible_log(fabs(place - line->centre) + line->width);
    return -reproducible_log(fabs(place - range->ends[side]));
}

/* The depth that the scaling's points can reach. */
static double reach_of(const struct sweep *sweep, const struct line *line, enum side side)
{
    const struct range *range = &sweep->scaling->ranges[sweep->axis];
    double unit = (side == SIDE_LOW) != range->is_reversed ? DBL_MIN : 1 - DBL_EPSILON / 2;
    double reach = depth_of(line, range, side, scaling_place(sweep->scaling, sweep->axis, unit));
    double size = range_is_finite(range) ? 1 : fabs(line->centre - range->ends[side]);
    return range->moves[side] ? min_real(reach, -reproducible_log(DBL_EPSILON * size)) : reach;
}

static double share_beyond(const struct sweep *sweep, const struct line *line,
                           const struct readings *readings, const struct profile *profile,
                           enum side side)
{
    const struct profile_end *end = &profile->ends[side];
    if (!line->is_deep[side] || profile_diverges(profile, side))
        return line->is_deep[side] ? HUGE_VAL : 0;
    double reach = reach_of(sweep, line, side);
    size_t inward = side == SIDE_LOW ? 1 : SIZE_MAX;
    size_t point = end->last;
    double past = reach - depth_of(line, readings->range, side, readings->places[point]);
    if (past >= 0) {
        bool is_cut = point != (side == SIDE_LOW ? 0 : readings->count - 1);
        return end->remainder * reproducible_exp(is_cut ? 0 : -max_real(end->fall, 0) * past);
    }
    while (point + inward < readings->count &&
           depth_of(line, readings->range, side, readings->places[point]) > reach)
        point += inward;
    return profile_tail(profile, point, side);
}

/* From where on NaN and infinity do no harm to a component. NaN if they might anywhere. */
static double end_of_life(const struct line *line, const struct readings *readings,
                          const struct profile *profile, enum side side)
{
    const struct profile_end *end = &profile->ends[side];
    if (profile_diverges(profile, side))
        return NAN;
    size_t inward = side == SIDE_LOW ? 1 : SIZE_MAX;
    size_t point = end->last;
    /* What a deep line has lost sight of is counted as lying beyond. */
    if (profile->densities[point] > NOTICEABLE && !line->is_deep[side]) {
        bool dives =
            end->vanishes && end->fall > DIVING_FALL && profile->densities[point] < DIVING_SHARE;
        return end->goes_on && !dives ? NAN : readings->places[point - inward];
    }
    while (point + inward < readings->count &&
           profile_tail(profile, point + inward, side) < NEGLIGIBLE)
        point += inward;
    /* Other axes may help a factor to overflow sooner than on this line, so a long last cell is cut
     * where its chord has fallen far below what counts. */
    if (point + inward >= readings->count || !(profile->densities[point + inward] > DEAD))
        return readings->places[point];
    double alive = reproducible_log(profile->densities[point + inward] / DEAD);
    double fall = reproducible_log(profile->densities[point + inward]) -
                  reproducible_log(max_real(profile->densities[point], DBL_MIN));
    double share = fall > alive ? max_real(alive / fall, 0.25) : 1;
    return readings->places[point] +
           (1 - share) * (readings->places[point + inward] - readings->places[point]);
}

static void judge_end(const struct sweep *sweep, const struct line *line,
                      const struct readings *readings, const struct ruler *ruler, enum side side)
{
    struct scaling_axis *axis = &sweep->scaling->axes[sweep->axis];
    double outward = side == SIDE_LOW ? -1 : 1;
    double alive = -HUGE_VAL; /* times `outward` */
    bool is_lost = false;
    for (size_t component = 0; component < readings->components; component++) {
        struct profile profile;
        profile_make(&profile, line, readings, ruler, component);
        sweep->beyond[component * SIDE_COUNT + side] =
            profile.is_empty ? 0 : share_beyond(sweep, line, readings, &profile, side);
        if (profile.is_empty)
            continue;
        is_lost = is_lost || profile.ends[side].is_lost;
        double own = end_of_life(line, readings, &profile, side);
        alive = isnan(own) ? HUGE_VAL : max_real(alive, outward * own);
    }
    /* In an ordinary range, NaN that the line did not meet is more likely a mistake than an
     * overflow. */
    bool is_ordinary = !is_lost && axis_is_plain(axis) && range_width(readings->range) < WIDE_RANGE;
    axis->alive[side] = outward * (is_ordinary || isinf(alive) ? HUGE_VAL : alive);
}

static void seed_map(const struct sweep *sweep, const struct mass *mass,
                     const struct readings *readings)
{
    size_t count = readings->count;
    bool is_reversed = readings->range->is_reversed;
    double edges[MAX_LINE_POINTS + 3] = {0};
    double masses[MAX_LINE_POINTS + 2] = {0};
    double total = 0;
    for (size_t i = 0; i < count; i++) {
        double place = readings->places[is_reversed ? count - 1 - i : i];
        edges[i + 1] = max_real(scaling_unit(sweep->scaling, sweep->axis, place), edges[i]);
        masses[i] = i == 0 ? 0 : mass->cells[is_reversed ? count - 1 - i : i - 1];
        total += masses[i];
    }
    edges[count + 1] = 1;
    for (size_t i = 0; i <= count; i++)
        masses[i] = masses[i] / total + EVEN_SHARE * (edges[i + 1] - edges[i]) + DBL_EPSILON;
    map_rebin(map_axis(sweep->map, sweep->axis), sweep->map->bins, edges, masses, count + 1);
}

void sweep_read(const struct sweep *sweep, struct line *line, const struct readings *readings)
{
    const struct line was = *line;
    struct ruler ruler;
    struct mass mass;
    ruler_make(&ruler, &was, readings);
    gather(&mass, line->is_deep, &was, readings, &ruler);
    line->is_due = mass.is_deeper;
    if (!mass.is_empty && !mass.is_deeper) {
        bool is_resolved = measure(line, &mass, readings, &ruler);
        line->is_due = !is_resolved || line->width > 4 * was.width || was.width > 4 * line->width ||
                       fabs(line->centre - was.centre) > 2 * line->width;
        if (is_resolved)
            aim(line, readings->range, sweep->axis);
        else if (fabs(line->base - line->centre) > TYPICAL_WIDTHS * line->width)
            line->target = line->centre;
    }
    if (!sweep->keeps_transform)
        choose_transform(sweep, &was, readings, &ruler, mass.is_empty ? NULL : line);
    if (sweep->map && !mass.is_empty)
        seed_map(sweep, &mass, readings);
    for (enum side side = SIDE_LOW; side < SIDE_COUNT; side++)
        judge_end(sweep, &was, readings, &ruler, side);
}
