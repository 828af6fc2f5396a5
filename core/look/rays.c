#include "core/look/rays.h"

#include "core/base/arithmetic.h"
#include "core/look/profile.h"
#include "core/look/rounds.h"
#include "core/scaling/transform.h"

/* Whether an end is slow is judged between these, where formulas still have their digits. */
#define NEAR_OCTAVES 14
#define FAR_OCTAVES 20
#define FINE_OCTAVES 112 /* up to which no bump fits between two points of a deep ray */
#define MOST_OCTAVES 200
#define VOLUME_OCTAVES 800 /* of all axes together, so that a power does not overflow */
#define AMPLE_CALLS 8000
#define SLOW_FALL 0.8
#define LOG_NOTICEABLE (-28.0)
/* Mass at another scale counts from this share on. It has to end of itself, as rounding does not.
 */
#define BUMP_SHARE 1e-5
#define INNER_BUMP 0x1p-10
#define WIDEST_BUMP 0x1p-4
#define NEGLIGIBLE 1e-18
#define LEAST_DEPTH 7.0

static const struct range ray_range = {.ends = {0, HUGE_VAL}};

static bool is_inside(const struct range *range, double place)
{
    return place > range->ends[SIDE_LOW] && place < range->ends[SIDE_HIGH];
}

/* NaN if the ray leaves the axis alone. */
static double origin_of(enum ray_kind kind, const struct range *range,
                        const struct scaling_axis *axis, double base)
{
    if (kind == RAY_LOW || kind == RAY_HIGH) {
        double end = range->ends[kind == RAY_LOW ? SIDE_LOW : SIDE_HIGH];
        return isinf(end) ? NAN : end;
    }
    if (kind == RAY_ZERO)
        return range->ends[SIDE_LOW] <= 0 && range->ends[SIDE_HIGH] >= 0 ? 0 : NAN;
    if (range_width(range) < WIDE_RANGE)
        return NAN;
    /* Where the mass fills a finite range, other scales can only lie where doubles are densest. */
    double anchor = rounds_anchor(range, range_is_finite(range) ? 0 : base);
    double origin = axis->scale > 0 ? axis->centre : anchor;
    return origin >= range->ends[SIDE_LOW] && origin <= range->ends[SIDE_HIGH] ? origin : NAN;
}

/* False if it would show nothing that a line or another ray does not. */
static bool aim(struct ray *ray, enum ray_kind kind, const struct look *look,
                const struct scaling *scaling)
{
    bool has_ordinary = false;
    bool has_two_sides = false;
    for (uint32_t axis = 0; axis < scaling->dims; axis++) {
        const struct range *range = &scaling->ranges[axis];
        const struct line *line = &look->lines[axis];
        double origin = origin_of(kind, range, &scaling->axes[axis], line->base);
        if (isnan(origin))
            continue;
        if (ray->axis_count == MAX_RAY_AXES)
            return false;
        double step = line->base - origin;
        if (kind <= RAY_BACK)
            step = copysign(max_real(fabs(step), line->width / 2), step);
        bool is_two_sided = is_inside(range, origin);
        has_ordinary = has_ordinary || range_width(range) < WIDE_RANGE;
        has_two_sides = has_two_sides || is_two_sided;
        ray->axes[ray->axis_count] = axis;
        ray->origins[ray->axis_count] = origin;
        ray->steps[ray->axis_count++] = kind == RAY_BACK && is_two_sided ? -step : step;
    }
    if ((kind == RAY_BACK || kind == RAY_ZERO) && !has_two_sides)
        return false;
    if (kind <= RAY_BACK)
        return ray->axis_count > (ray->is_deep ? 0 : 1);
    return has_ordinary && ray->axis_count > 1;
}

static bool can_reach(const struct ray *ray, const struct scaling *scaling, double factor)
{
    for (size_t i = 0; i < ray->axis_count; i++) {
        const struct range *range = &scaling->ranges[ray->axes[i]];
        double distance = factor * fabs(ray->steps[i]);
        bool moves = range->moves[SIDE_LOW] || range->moves[SIDE_HIGH];
        if (!is_inside(range, ray->origins[i] + factor * ray->steps[i]) ||
            distance < max_real(fabs(ray->origins[i]) * 0x1p-46, NEAREST_DISTANCE) ||
            distance > FARTHEST_DISTANCE || (moves && factor < 0x1p-40))
            return false;
    }
    return true;
}

static bool has_point(const struct ray *ray, int octaves)
{
    int depth = octaves < 0 ? -octaves : octaves;
    if (!ray->is_deep)
        return depth == NEAR_OCTAVES || depth == FAR_OCTAVES;
    return depth < 8 || depth % (depth <= FINE_OCTAVES ? 2 : 8) == 0;
}

void ray_make(struct ray *ray, enum ray_kind kind, const struct look *look,
              const struct scaling *scaling)
{
    bool seeks_scales = look->most_calls >= AMPLE_CALLS || scaling->components > 1;
    *ray = (struct ray){.is_deep =
                            look->stage == LOOK_DEEP_RAYS || (kind <= RAY_BACK && seeks_scales)};
    if (!aim(ray, kind, look, scaling))
        return;
    int most = (int)min(MOST_OCTAVES, VOLUME_OCTAVES / ray->axis_count);
    /* No point comes twice. */
    double shift = 0.97 - 0.004 * (int)kind - (look->stage == LOOK_DEEP_RAYS ? 0.03 : 0);
    for (int octaves = -most; octaves <= (kind <= RAY_BACK ? most : 0); octaves++) {
        if (has_point(ray, octaves) && can_reach(ray, scaling, ldexp(shift, octaves)))
            ray->factors[ray->count++] = ldexp(shift, octaves);
    }
    ray->is_endless = kind <= RAY_BACK;
    for (size_t i = 0; i < ray->axis_count; i++) {
        const double *ends = scaling->ranges[ray->axes[i]].ends;
        ray->is_endless = ray->is_endless && isinf(ends[ray->steps[i] > 0 ? SIDE_HIGH : SIDE_LOW]);
    }
}

/* One component along one ray. */
struct reading {
    const struct ray *ray;
    struct scaling *scaling;
    size_t component;
    double masses[MAX_LINE_POINTS]; /* logarithms, in a unit of the factor */
    bool is_slow[SIDE_COUNT];
    struct profile profile;
};

static bool falls_slowly(const struct reading *reading, enum side side, double base)
{
    const struct ray *ray = reading->ray;
    double logs[2] = {LOG_OF_ZERO, LOG_OF_ZERO};
    for (size_t i = 0; i < ray->count; i++) {
        int depth = (ilogb(ray->factors[i]) + 1) * (side == SIDE_LOW ? -1 : 1);
        if (depth == NEAR_OCTAVES || depth == FAR_OCTAVES)
            logs[depth == FAR_OCTAVES] = reading->masses[i] + reproducible_log(ray->factors[i]);
    }
    return log_is_number(logs[0]) && log_is_number(logs[1]) && logs[1] - base > LOG_NOTICEABLE &&
           logs[0] - logs[1] < SLOW_FALL * (FAR_OCTAVES - NEAR_OCTAVES) * M_LN2;
}

/* False if the ray shows nothing that can be believed. */
static bool make_profile(struct reading *reading)
{
    const struct ray *ray = reading->ray;
    struct line line = {.centre = 1, .width = 1};
    line.is_deep[SIDE_LOW] = reading->is_slow[SIDE_LOW];
    line.is_deep[SIDE_HIGH] = reading->is_slow[SIDE_HIGH] && ray->is_endless;
    struct readings readings = {&ray_range, .count = ray->count, .components = 1};
    for (size_t i = 0; i < ray->count; i++) {
        readings.places[i] = ray->factors[i];
        readings.logs[i] = &reading->masses[i];
    }
    struct ruler ruler;
    ruler_make(&ruler, &line, &readings);
    profile_make(&reading->profile, &line, &readings, &ruler, 0);
    for (enum side side = SIDE_LOW; !reading->profile.is_empty && side < SIDE_COUNT; side++) {
        size_t last = reading->profile.ends[side].last;
        bool is_far = side == SIDE_LOW ? ray->factors[last] < INNER_BUMP
                                       : ray->factors[last] > 1 / INNER_BUMP;
        if (is_far && !reading->is_slow[side] && reading->profile.densities[last] > BUMP_SHARE)
            return false;
    }
    return !reading->profile.is_empty;
}

/* The end of an axis that the ray nears on its way in or out; SIDE_COUNT if there is none. */
static enum side end_met(const struct reading *reading, size_t index, enum side way)
{
    const struct ray *ray = reading->ray;
    if (way == SIDE_LOW &&
        is_inside(&reading->scaling->ranges[ray->axes[index]], ray->origins[index]))
        return SIDE_COUNT;
    return (ray->steps[index] > 0) == (way == SIDE_HIGH) ? SIDE_HIGH : SIDE_LOW;
}

static void note_beyond(const struct reading *reading, enum side way)
{
    const struct ray *ray = reading->ray;
    struct scaling_part *part = &reading->scaling->parts[reading->component];
    double beyond =
        profile_diverges(&reading->profile, way) ? HUGE_VAL : reading->profile.ends[way].remainder;
    enum side side = end_met(reading, 0, way);
    /* Points can only be drawn into a corner that lies at the limits. */
    if (ray->axis_count == 1 || !(beyond > part->beyond) || (side == SIDE_COUNT && !isinf(beyond)))
        return;
    part->beyond = beyond;
    part->region = side == SIDE_COUNT ? REGION_INSIDE : REGION_CORNER;
    part->axis = ray->axes[0];
    part->side = side == SIDE_COUNT ? SIDE_LOW : side;
    part->place = side == SIDE_COUNT ? ray->origins[0] : 0;
}

/* A centre between the limits cannot be stretched, so the scale shrinks to its innermost bump. */
static void shrink_to_bump(const struct reading *reading)
{
    const struct ray *ray = reading->ray;
    const double *densities = reading->profile.densities;
    size_t at = 1;
    while (at + 1 < ray->count &&
           !(densities[at] > BUMP_SHARE && densities[at] > densities[at + 1] &&
             densities[at] > densities[at - 1]))
        at++;
    /* Points find a bump by themselves if it fills enough of the volume. */
    double found = min_real(reproducible_pow(INNER_BUMP, 1 / (double)ray->axis_count), WIDEST_BUMP);
    if (ray->factors[at] >= found || reading->profile.ends[SIDE_LOW].fall < SLOW_FALL)
        return;
    for (size_t i = 0; i < ray->axis_count; i++) {
        const struct range *range = &reading->scaling->ranges[ray->axes[i]];
        struct scaling_axis *axis = &reading->scaling->axes[ray->axes[i]];
        double scale = ray->factors[at] * fabs(ray->steps[i]);
        if (is_inside(range, ray->origins[i]) && range_width(range) >= WIDE_RANGE &&
            (axis->scale == 0 || scale < axis->scale)) {
            axis->centre = ray->origins[i];
            axis->scale = scale;
        }
    }
}

/* As for a line, but the axes share a slow tail: each gives it the root of its part of the cube. */
static void stretch(const struct reading *reading, size_t index, enum side way)
{
    const struct ray *ray = reading->ray;
    enum side side = end_met(reading, index, way);
    bool is_slow = reading->is_slow[way];
    if (side == SIDE_COUNT || (is_slow && way == SIDE_LOW && reading->profile.ends[way].is_lost))
        return;
    struct scaling_axis *axis = &reading->scaling->axes[ray->axes[index]];
    struct transform transform = transform_of(&reading->scaling->ranges[ray->axes[index]], axis);
    for (size_t i = 0; i < ray->count; i++) {
        double tail = min_real(profile_tail(&reading->profile, i, way), 1);
        double shares[SIDE_COUNT];
        transform_shares(&transform, ray_place(ray, i, index), shares);
        double depth = -reproducible_log(shares[side]);
        if (tail > (is_slow ? NEGLIGIBLE : BUMP_SHARE) && depth > LEAST_DEPTH)
            axis->powers[side] =
                max_real(axis->powers[side],
                         profile_power(depth, reproducible_log(tail) /
                                                  (is_slow ? (double)ray->axis_count : 1)));
    }
}

enum pass {
    PASS_SCALES,
    PASS_POWERS,
    PASS_COUNT
};

static void conclude(const struct reading *reading, enum pass pass, bool keeps_transform)
{
    const struct profile *profile = &reading->profile;
    for (enum side way = SIDE_LOW; pass == PASS_SCALES && way < SIDE_COUNT; way++)
        note_beyond(reading, way);
    if (keeps_transform || isinf(reading->scaling->parts[reading->component].beyond) ||
        profile_diverges(profile, SIDE_LOW) || profile_diverges(profile, SIDE_HIGH))
        return;
    if (pass == PASS_SCALES)
        shrink_to_bump(reading);
    for (size_t i = 0; pass == PASS_POWERS && i < reading->ray->axis_count; i++) {
        stretch(reading, i, SIDE_LOW);
        stretch(reading, i, SIDE_HIGH);
    }
}

bool rays_read(const struct look *look, struct scaling *scaling, const struct probes *probes,
               const double *logs)
{
    struct ray rays[RAY_KIND_COUNT];
    size_t firsts[RAY_KIND_COUNT];
    bool has_room = true;
    for (size_t kind = 0, first = 1; kind < RAY_KIND_COUNT; first += rays[kind++].count) {
        ray_make(&rays[kind], (enum ray_kind)kind, look, scaling);
        firsts[kind] = first;
        has_room = has_room && first + rays[kind].count <= probes->whole_count;
        rays[kind].count = has_room ? rays[kind].count : 0;
    }
    bool goes_on = false;
    for (size_t turn = 0; turn < (size_t)PASS_COUNT * RAY_KIND_COUNT; turn++) {
        const struct ray *ray = &rays[turn % RAY_KIND_COUNT];
        const double *own = logs + firsts[turn % RAY_KIND_COUNT] * probes->watched;
        for (size_t component = 0; ray->count > 1 && component < probes->watched; component++) {
            struct reading reading = {.ray = ray, .scaling = scaling, .component = component};
            for (size_t i = 0; i < ray->count; i++)
                reading.masses[i] =
                    own[i * probes->watched + component] +
                    (double)(ray->axis_count - 1) * reproducible_log(ray->factors[i]);
            for (enum side way = SIDE_LOW; way < SIDE_COUNT; way++) {
                reading.is_slow[way] = falls_slowly(&reading, way, logs[component]);
                goes_on = goes_on || (reading.is_slow[way] && !ray->is_deep);
            }
            if (ray->is_deep && make_profile(&reading))
                conclude(&reading, (enum pass)(turn / RAY_KIND_COUNT), look->keeps_transform);
        }
    }
    return goes_on;
}
