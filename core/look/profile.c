#include "core/look/profile.h"

#include "core/base/arithmetic.h"

/* A density that drops faster than this across a cell is taken to end soon after the cell begins.
 */
#define STEEPEST_DROP 8.0
/* The fall is measured over so many units. Near a limit's rounding, values are rough. */
#define SHALLOW_BASELINE 2.5
#define DEEP_BASELINE 12.0
/* So far out or in, a sudden 0 is a power that has overflowed, and not the end of the integrand. */
#define OVERFLOWING_LENGTH 1e60
/* But a power that overflows makes f fall first, and so the density rise more slowly than this. */
#define LEVEL_RISE (-0.95)
#define LEAST_POWER 1.2

void ruler_make(struct ruler *ruler, const struct line *line, const struct readings *readings)
{
    const double *ends = readings->range->ends;
    for (size_t i = 0; i < readings->count; i++) {
        double place = readings->places[i];
        double to_limit = min_real(place - ends[SIDE_LOW], ends[SIDE_HIGH] - place);
        ruler->lengths[i] = min_real(fabs(place - line->centre) + line->width, to_limit);
        ruler->log_lengths[i] = reproducible_log(ruler->lengths[i]);
        ruler->positions[i] = 0;
        if (i == 0)
            continue;
        double growth = ruler->log_lengths[i] - ruler->log_lengths[i - 1];
        double mean = fabs(growth) < 1e-3 ? ruler->lengths[i]
                                          : (ruler->lengths[i] - ruler->lengths[i - 1]) / growth;
        ruler->positions[i] = ruler->positions[i - 1] + (place - readings->places[i - 1]) / mean;
    }
}

/* The mean density of a cell, over the greater of those at its ends. */
static double cell_filling(double log_a, double log_b)
{
    double drop = fabs(log_a - log_b);
    if (!log_is_number(log_a) || !log_is_number(log_b))
        drop = STEEPEST_DROP;
    return drop < 1e-3 ? 1 : (1 - reproducible_exp(-drop)) / drop;
}

static void read_end(struct profile *profile, const struct line *line,
                     const struct readings *readings, const struct ruler *ruler, const double *logs,
                     enum side side)
{
    struct profile_end *end = &profile->ends[side];
    size_t outermost = side == SIDE_LOW ? 0 : readings->count - 1;
    size_t innermost = readings->count - 1 - outermost;
    size_t inward = side == SIDE_LOW ? 1 : SIZE_MAX;
    *end = (struct profile_end){.last = outermost};
    for (; !log_is_number(logs[end->last]); end->last += inward)
        end->is_lost = end->is_lost || logs[end->last] < LOG_OF_ZERO;

    end->vanishes = end->last != outermost && logs[end->last - inward] == LOG_OF_ZERO;

    double baseline = line->is_deep[side] ? DEEP_BASELINE : SHALLOW_BASELINE;
    size_t before = end->last;
    while (before != innermost && log_is_number(logs[before + inward]) &&
           fabs(ruler->positions[before] - ruler->positions[end->last]) < baseline)
        before += inward;
    double span = fabs(ruler->positions[before] - ruler->positions[end->last]);
    end->fall = span > 0 ? (logs[before] - logs[end->last]) / span : 0;

    double length = ruler->lengths[end->last] / line->width;
    bool is_extreme = length > OVERFLOWING_LENGTH || length < 1 / OVERFLOWING_LENGTH;
    is_extreme = is_extreme && end->fall > LEVEL_RISE;
    end->goes_on = end->last == outermost || end->is_lost || is_extreme;
    if (line->is_deep[side] && end->goes_on)
        end->remainder = end->fall > 0 ? profile->densities[end->last] / end->fall : HUGE_VAL;
}

void profile_make(struct profile *profile, const struct line *line, const struct readings *readings,
                  const struct ruler *ruler, size_t component)
{
    size_t count = readings->count;
    double logs[MAX_LINE_POINTS + 1];
    double top = LOG_OF_ZERO;
    for (size_t i = 0; i < count; i++)
        top = max_real(top, readings->logs[i][component]);
    profile->is_empty = !log_is_number(top) || count < 2;
    if (profile->is_empty)
        return;
    /* The top comes off first, or a huge logarithm would round the lengths away. */
    double densest = LOG_OF_ZERO;
    for (size_t i = 0; i < count; i++) {
        logs[i] = readings->logs[i][component];
        if (log_is_number(logs[i]))
            logs[i] = (logs[i] - top) + ruler->log_lengths[i];
        densest = max_real(densest, logs[i]);
    }
    for (size_t i = 0; i < count; i++)
        profile->densities[i] = reproducible_exp(logs[i] - densest);
    double total = 0;
    for (size_t i = 0; i + 1 < count; i++) {
        double filling = cell_filling(logs[i], logs[i + 1]);
        double span = ruler->positions[i + 1] - ruler->positions[i];
        profile->cells[i] = max_real(profile->densities[i], profile->densities[i + 1]) *
                            max_real(filling * span, min_real(span, 1) / STEEPEST_DROP);
        total += profile->cells[i];
    }
    profile->is_empty = !(total > 0 && total < HUGE_VAL);
    if (profile->is_empty)
        return;
    for (size_t i = 0; i < count; i++)
        profile->densities[i] /= total;
    for (size_t i = 0; i + 1 < count; i++)
        profile->cells[i] /= total;
    for (enum side side = SIDE_LOW; side < SIDE_COUNT; side++)
        read_end(profile, line, readings, ruler, logs, side);
}

double profile_tail(const struct profile *profile, size_t point, enum side side)
{
    size_t last = profile->ends[side].last;
    double tail = profile->ends[side].remainder;
    for (size_t i = side == SIDE_LOW ? last : point; i < (side == SIDE_LOW ? point : last); i++)
        tail += profile->cells[i];
    return tail;
}

double profile_power(double depth, double log_tail)
{
    double power = depth / (2 - log_tail);
    return power < LEAST_POWER ? 1 : min_real(ceil(power - 0.05), MAX_END_POWER);
}
