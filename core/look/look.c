#include "core/look/look.h"

#include "core/base/arithmetic.h"
#include "core/base/limits.h"
#include "core/job/job.h"
#include "core/look/rays.h"
#include "core/look/rounds.h"
#include "core/look/sweep.h"
#include "core/scaling/transform.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

#define MOST_SWEEPS 24
#define LARGEST_LOG 1e59
/* A glance follows up a limit if |f| grows by this between its two points there: as x^-0.2 does. */
#define LOG_GROWTH 1.39
#define LOG_NOTICEABLE (-20.0) /* unless the mass there is so much less than the base's */
#define LOG_CORNER_GROWTH 30.0
/* Of two points on the diagonals with the same mass, that at the more ordinary scale wins. */
#define ORDINARY_BONUS 0.01

/* A round that has come back. */
struct round {
    struct look *look;
    struct scaling *scaling;
    const struct probes *probes;
    const double *logs; /* [point * watched + component] */
    bool is_logarithm;
    struct map *map;
};

static const double *logs_at(const struct round *round, size_t point)
{
    return round->logs + point * round->probes->watched;
}

static bool has_number(const struct round *round, size_t point)
{
    for (size_t i = 0; i < round->probes->watched; i++) {
        if (log_is_number(logs_at(round, point)[i]))
            return true;
    }
    return false;
}

static bool is_all_ordinary(const struct scaling *scaling)
{
    for (size_t axis = 0; axis < scaling->dims; axis++) {
        if (range_width(&scaling->ranges[axis]) >= WIDE_RANGE)
            return false;
    }
    return true;
}

/* Lays a line around its base, as wide as that is far from a limit or from 0. */
static void set_base(struct line *line, const struct range *range, double base)
{
    double width = fabs(base - rounds_anchor(range, base)) / 2;
    line->base = line->target = line->centre = base;
    line->width = width > 0 && width < FARTHEST_DISTANCE ? width : min_real(range_width(range), 1);
}

static enum look_stage sweep_all(struct look *look, size_t dims)
{
    for (size_t axis = 0; axis < dims; axis++)
        look->lines[axis].is_wanted = look->lines[axis].is_due = true;
    return LOOK_SWEEP;
}

static bool needs_a_line(const struct round *round, size_t pair)
{
    const double *outer = logs_at(round, pair);
    const double *inner = logs_at(round, pair + 1);
    const double *base = logs_at(round, 0);
    double log_share = 2 * reproducible_log(GLANCE_STEP);
    for (size_t i = 0; i < round->probes->watched; i++) {
        /* A line will tell whether the integrand has died out before that. */
        if (outer[i] == LOG_NOT_FINITE && log_is_number(base[i]))
            return true;
        if (log_is_number(inner[i]) && inner[i] - outer[i] > LOG_GROWTH &&
            inner[i] + log_share - base[i] > LOG_NOTICEABLE)
            return true;
    }
    return false;
}

static bool is_in_corner(const struct round *round)
{
    for (size_t i = 0; round->probes->whole_count > 2 && i < round->probes->watched; i++) {
        double near = logs_at(round, 1)[i];
        if (log_is_number(near) &&
            near - logs_at(round, 2)[i] > LOG_CORNER_GROWTH + 2.3 * round->scaling->dims)
            return true;
    }
    return false;
}

static enum look_stage read_glance(const struct round *round)
{
    const struct probes *probes = round->probes;
    if (round->look->stage == LOOK_GLANCE && (!has_number(round, 0) || is_in_corner(round)))
        return LOOK_NEAR;
    enum look_stage next = LOOK_RAYS;
    for (size_t i = 0; i + 1 < probes->moved_count; i += 2) {
        if (needs_a_line(round, probes->whole_count + i)) {
            struct line *line = &round->look->lines[probes->axes[i]];
            line->is_wanted = line->is_due = true;
            next = LOOK_SWEEP;
        }
    }
    return next;
}

/* The first component that shows anything leads the search. Returns `watched` if none does. */
static size_t leader_of(const struct round *round)
{
    size_t leader = round->probes->watched;
    for (size_t point = 0; point < probes_count(round->probes); point++) {
        for (size_t i = 0; i < leader; i++)
            leader = log_is_number(logs_at(round, point)[i]) ? i : leader;
    }
    return leader;
}

static double coordinate_of(const struct round *round, size_t point, size_t axis)
{
    const struct probes *probes = round->probes;
    if (point < probes->whole_count)
        return probes->wholes[point * round->scaling->dims + axis];
    point -= probes->whole_count;
    return probes->axes[point] == axis ? probes->places[point] : probes->wholes[axis];
}

/* The logarithm of the mass in a box around a point, as wide as that is far from its anchors. */
static double log_mass(const struct round *round, size_t point, size_t component)
{
    double mass = logs_at(round, point)[component];
    for (size_t axis = 0; log_is_number(mass) && axis < round->scaling->dims; axis++) {
        double place = coordinate_of(round, point, axis);
        double distance = fabs(place - rounds_anchor(&round->scaling->ranges[axis], place));
        double size = reproducible_log(max_real(distance, NEAREST_DISTANCE));
        mass += size - ORDINARY_BONUS * fabs(size);
    }
    return mass;
}

static bool is_narrow(const struct round *round)
{
    const struct scaling *scaling = round->scaling;
    for (size_t axis = 0; axis < scaling->dims; axis++) {
        if (round->look->lines[axis].width * 2 >
            sweep_narrow_share(scaling->dims) * range_width(&scaling->ranges[axis]))
            return false;
    }
    return true;
}

static enum look_stage read_search(const struct round *round)
{
    struct look *look = round->look;
    const struct scaling *scaling = round->scaling;
    bool is_ordinary = is_all_ordinary(scaling);
    size_t leader = leader_of(round);
    if (leader == round->probes->watched) {
        if (look->stage == LOOK_NEAR)
            return LOOK_FAR;
        return look->stage == LOOK_FAR && !is_ordinary ? LOOK_FINE : LOOK_OVER;
    }
    size_t best = 0;
    double most = -HUGE_VAL;
    for (size_t point = 0; point < probes_count(round->probes); point++) {
        double mass = log_mass(round, point, leader);
        best = mass > most ? point : best;
        most = max_real(mass, most);
    }
    for (size_t axis = 0; axis < scaling->dims; axis++)
        set_base(&look->lines[axis], &scaling->ranges[axis], coordinate_of(round, best, axis));
    if (is_ordinary && !round->is_logarithm && !is_narrow(round))
        return LOOK_SECOND_GLANCE;
    return sweep_all(look, scaling->dims);
}

/* Gathers the line whose points begin at the moved probe `first`. Returns where they end. */
static size_t collect(const struct round *round, size_t first, struct readings *readings)
{
    const struct probes *probes = round->probes;
    size_t axis = probes->axes[first];
    double base = probes->wholes[axis];
    *readings = (struct readings){&round->scaling->ranges[axis], .components = probes->watched};
    size_t end = first;
    while (end < probes->moved_count && probes->axes[end] == axis)
        end++;
    size_t next = first;
    for (bool has_base = false; next < end || !has_base; readings->count++) {
        bool is_base = !has_base && (next == end || probes->places[next] > base);
        readings->places[readings->count] = is_base ? base : probes->places[next];
        readings->logs[readings->count] =
            logs_at(round, is_base ? 0 : probes->whole_count + next++);
        has_base = has_base || is_base;
    }
    return end;
}

/* The latest line of an axis replaces what its earlier ones said. */
static void note_beyond(const struct round *round, size_t axis, const double *beyond)
{
    for (size_t i = 0; i < round->probes->watched; i++) {
        struct scaling_part *part = &round->scaling->parts[i];
        const double *own = beyond + i * SIDE_COUNT;
        if (part->axis == axis || own[SIDE_LOW] + own[SIDE_HIGH] > part->beyond) {
            part->beyond = own[SIDE_LOW] + own[SIDE_HIGH];
            part->region = REGION_END;
            part->axis = (uint32_t)axis;
            part->side = own[SIDE_HIGH] > own[SIDE_LOW] ? SIDE_HIGH : SIDE_LOW;
        }
    }
}

/* All lines pass through the base, so once it has moved they are taken again. */
static enum look_stage move_base(struct look *look, size_t dims, const double *to)
{
    for (size_t axis = 0; axis < dims; axis++) {
        struct line *line = &look->lines[axis];
        line->base = line->target = to ? to[axis] : line->target;
        line->is_due = line->is_wanted;
    }
    return LOOK_SWEEP;
}

static enum look_stage read_sweep(const struct round *round, double *beyond)
{
    struct look *look = round->look;
    const struct probes *probes = round->probes;
    for (size_t first = 0; first < probes->moved_count;) {
        struct sweep sweep = {round->scaling,      probes->axes[first], look->keeps_transform,
                              round->is_logarithm, round->map,          beyond};
        struct readings readings;
        first = collect(round, first, &readings);
        sweep_read(&sweep, &look->lines[sweep.axis], &readings);
        note_beyond(round, sweep.axis, beyond);
    }
    size_t moving = 0;
    bool is_due = false;
    for (size_t axis = 0; axis < round->scaling->dims; axis++) {
        moving += look->lines[axis].target != look->lines[axis].base;
        is_due = is_due || look->lines[axis].is_due;
    }
    if (++look->sweeps == MOST_SWEEPS || (moving == 0 && !is_due))
        return LOOK_RAYS;
    if (moving == 1)
        return move_base(look, round->scaling->dims, NULL);
    return moving > 0 ? LOOK_MOVE : LOOK_SWEEP;
}

/* A typical point is lower than the top by about 1 an axis, so the whole step may be, too. */
static enum look_stage read_move(const struct round *round)
{
    size_t dims = round->scaling->dims;
    size_t leader = leader_of(round);
    if (leader == round->probes->watched)
        return LOOK_OVER;
    size_t best = 0;
    for (size_t point = 1; point < round->probes->whole_count; point++)
        best = logs_at(round, point)[leader] > logs_at(round, best)[leader] ? point : best;
    double allowed = 2;
    for (size_t axis = 0; axis < dims; axis++) {
        const struct line *line = &round->look->lines[axis];
        const struct range *range = &round->scaling->ranges[axis];
        /* Farther from its anchor there is more room, which makes up for a lower value. */
        double room =
            fabs(line->target - rounds_anchor(range, line->target)) /
            max_real(fabs(line->base - rounds_anchor(range, line->base)), line->width / 64);
        allowed += line->target == line->base ? 0 : 1 + reproducible_log(max_real(room, 1));
    }
    if (logs_at(round, 1)[leader] > logs_at(round, best)[leader] - allowed)
        best = 1;
    return best == 0 ? LOOK_RAYS
                     : move_base(round->look, dims, round->probes->wholes + best * dims);
}

/* Under log_integrand, values near the base come out near 1. */
static void set_levels(const struct round *round)
{
    struct scaling *scaling = round->scaling;
    double log_size = 0;
    for (size_t axis = 0; axis < scaling->dims; axis++)
        log_size +=
            reproducible_log(transform_of(&scaling->ranges[axis], &scaling->axes[axis]).size);
    size_t watched = round->probes->watched;
    for (size_t i = 0; i < watched; i++) {
        double level = logs_at(round, 0)[i];
        enum look_stage stage = round->look->stage;
        bool is_at_base = (stage == LOOK_SWEEP || stage >= LOOK_RAYS) && log_is_number(level);
        for (size_t point = 1; !is_at_base && point < probes_count(round->probes); point++)
            level = max_real(level, logs_at(round, point)[i]);
        if (log_is_number(level))
            scaling->parts[i].level = level + log_size;
    }
    for (size_t i = watched; i < scaling->components; i++)
        scaling->parts[i].level = scaling->parts[watched - 1].level;
}

static void end_look(struct look *look)
{
    free(look->lines);
    *look = (struct look){.rounds = look->rounds, .calls = look->calls};
}

/* Ends the look if its next round would have next to no points. */
static bool check_room(struct look *look, const struct scaling *scaling, struct error *error)
{
    struct probes *probes = look_is_open(look) ? look_probes(look, scaling) : NULL;
    if (look_is_open(look) && !probes)
        return error_no_memory(error);
    if (!probes || probes_count(probes) < 2)
        end_look(look);
    probes_free(probes);
    return true;
}

bool look_begin(struct look *look, struct scaling *scaling, const struct job *job,
                uint64_t most_calls, bool keeps_transform, struct error *error)
{
    for (size_t axis = 0; axis < scaling->dims; axis++) {
        const double *ends = scaling->ranges[axis].ends;
        if (!(nextafter(ends[SIDE_LOW], HUGE_VAL) < ends[SIDE_HIGH]))
            return true;
    }
    if (most_calls < 4 * (uint64_t)scaling->dims + 4)
        return true;
    look->lines = calloc(scaling->dims, sizeof *look->lines);
    if (!look->lines)
        return error_no_memory(error);
    look->stage = is_all_ordinary(scaling) && !job->log_integrand ? LOOK_GLANCE : LOOK_NEAR;
    look->most_calls = most_calls;
    look->keeps_transform = keeps_transform;
    memset(scaling->parts, 0, scaling->components * sizeof *scaling->parts);
    for (size_t axis = 0; axis < scaling->dims; axis++) {
        const struct range *range = &scaling->ranges[axis];
        set_base(&look->lines[axis], range, rounds_first_base(range, axis));
        memcpy(scaling->axes[axis].alive, plain_axis.alive, sizeof plain_axis.alive);
    }
    return check_room(look, scaling, error);
}

static double log_of(double value, bool is_logarithm)
{
    double logarithm = is_logarithm ? value : reproducible_log(fabs(value));
    if (!(logarithm < LARGEST_LOG))
        return LOG_NOT_FINITE;
    return logarithm > -LARGEST_LOG ? logarithm : LOG_OF_ZERO;
}

static enum look_stage read_round(const struct round *round, double *beyond)
{
    switch (round->look->stage) {
    case LOOK_GLANCE:
    case LOOK_SECOND_GLANCE:
        return read_glance(round);
    case LOOK_SWEEP:
        return read_sweep(round, beyond);
    case LOOK_MOVE:
        return read_move(round);
    case LOOK_RAYS:
    case LOOK_DEEP_RAYS:
        return rays_read(round->look, round->scaling, round->probes, round->logs) ? LOOK_DEEP_RAYS
                                                                                  : LOOK_OVER;
    default:
        return read_search(round);
    }
}

bool look_record(struct look *look, struct scaling *scaling, struct map *map, const struct job *job,
                 const struct probes *probes, const double *values, struct error *error)
{
    size_t count = probes_count(probes) * probes->watched;
    double *logs = calloc(count + (size_t)SIDE_COUNT * probes->watched, sizeof *logs);
    if (!logs)
        return error_no_memory(error);
    for (size_t i = 0; i < count; i++) {
        logs[i] = log_of(values[i], job->log_integrand);
        if (scaling->components > 1 && log_is_number(logs[i]))
            scaling->parts[i % probes->watched].size = DBL_MIN;
    }
    struct round round = {look, scaling, probes, logs, job->log_integrand, map};
    enum look_stage next = read_round(&round, logs + count);
    if (job->log_integrand)
        set_levels(&round);
    free(logs);
    look->stage = next;
    look->rounds++;
    look->calls += probes_count(probes);
    /* Every round has the base, and native code is promised that no point comes twice. */
    struct line *line = &look->lines[0];
    double nudged = nextafter(line->base, scaling->ranges[0].ends[SIDE_HIGH]);
    if (nudged < scaling->ranges[0].ends[SIDE_HIGH]) {
        line->target = line->target == line->base ? nudged : line->target;
        line->base = nudged;
    }
    return check_room(look, scaling, error);
}

bool look_copy(struct look *copy, const struct look *look, size_t dims, struct error *error)
{
    *copy = *look;
    if (!look->lines)
        return true;
    copy->lines = malloc(dims * sizeof *copy->lines);
    if (!copy->lines)
        return error_no_memory(error);
    memcpy(copy->lines, look->lines, dims * sizeof *copy->lines);
    return true;
}

void look_free(struct look *look)
{
    free(look->lines);
    *look = (struct look){0};
}

static bool is_inside(const struct range *range, double place)
{
    return place > range->ends[SIDE_LOW] && place < range->ends[SIDE_HIGH];
}

bool look_is_valid(const struct look *look, const struct scaling *scaling)
{
    if (!look_is_open(look))
        return look->calls <= MAX_CALLS;
    bool valid = scaling && look->lines && (unsigned)look->stage < LOOK_STAGE_COUNT &&
                 look->calls < look->most_calls && look->most_calls <= MAX_CALLS &&
                 look->sweeps < MOST_SWEEPS + (look->stage >= LOOK_RAYS);
    for (size_t axis = 0; valid && axis < scaling->dims; axis++) {
        const struct line *line = &look->lines[axis];
        const struct range *range = &scaling->ranges[axis];
        valid = is_inside(range, line->base) && is_inside(range, line->target) &&
                is_inside(range, line->centre) && line->width > 0 && isfinite(line->width);
    }
    return valid;
}
