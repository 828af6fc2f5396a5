/* VEGAS with adaptive stratification: mixed numbers of strata, and points in proportion to each
 * hypercube's spread to the power beta. */
#include "core/base/arithmetic.h"
#include "core/method/strata.h"
#include "core/method/table.h"
#include "core/run/run.h"

#include <stdlib.h>
#include <string.h>

#define DEFAULT_BETA 0.75
#define POINTS_PER_HYPERCUBE 6
/* A spread is remembered, less this many steps an iteration: a few points often underrate it. */
#define SPREAD_DECAY 12
/* Hypercubes whose spread is this many steps below the largest get only their even share. */
#define SPREAD_RANGE 512

static uint64_t choose_mixed_strata(struct plan *plan)
{
    size_t dims = plan->shape.dims;
    uint64_t most = min(plan->calls / POINTS_PER_HYPERCUBE, MAX_UNEVEN_HYPERCUBES);
    uint32_t strata = strata_per_axis(most, dims);
    uint64_t hypercubes = 1;
    for (size_t axis = 0; axis < dims; axis++)
        hypercubes *= strata;
    for (size_t axis = 0; axis < dims; axis++) {
        uint64_t finer = hypercubes / strata * (strata + 1);
        plan->strata[axis] = finer <= most ? strata + 1 : strata;
        hypercubes = finer <= most ? finer : hypercubes;
    }
    return hypercubes;
}

static bool has_same_strata(const struct grid *grid, const struct plan *plan)
{
    return grid->strata &&
           memcmp(grid->strata, plan->strata, plan->shape.dims * sizeof *plan->strata) == 0;
}

/* Gives each of the plan's hypercubes the spread of the grid's hypercube at its centre. */
static uint16_t *resample_spreads(const struct grid *grid, const struct plan *plan,
                                  uint64_t hypercubes)
{
    uint16_t *spreads = malloc(hypercubes * sizeof *spreads);
    for (uint32_t i = 0; spreads && i < hypercubes; i++) {
        uint32_t rest = i;
        uint64_t from = 0;
        uint64_t stride = 1;
        for (size_t axis = plan->shape.dims; axis-- > 0;) {
            uint32_t strata = plan->strata[axis];
            from +=
                stride * ((2 * (rest % strata) + 1) * (uint64_t)grid->strata[axis] / strata / 2);
            stride *= grid->strata[axis];
            rest /= strata;
        }
        spreads[i] = grid->spreads[from];
    }
    return spreads;
}

static uint16_t largest_spread(const uint16_t *spreads, size_t count)
{
    uint16_t largest = 0;
    for (size_t i = 0; i < count; i++)
        largest = spreads[i] > largest ? spreads[i] : largest;
    return largest;
}

/* A hypercube's weight is spread^beta as a whole number: listed by steps below the largest. */
static void list_weights(uint32_t weights[SPREAD_RANGE + 1], double beta)
{
    double step = reproducible_pow(2, -beta / (2 * SPREAD_STEPS));
    double weight = 0x1p24;
    for (size_t below = 0; below <= SPREAD_RANGE; below++) {
        weights[below] = (uint32_t)weight;
        weight *= step;
    }
}

/* Writes the running sums of the weights, from 0. Without spreads, all weigh the same. */
static void sum_weights(uint64_t *sums, const uint16_t *spreads, uint64_t hypercubes, double beta)
{
    if (!spreads) {
        for (uint64_t i = 0; i <= hypercubes; i++)
            sums[i] = i;
        return;
    }
    uint32_t weights[SPREAD_RANGE + 1];
    list_weights(weights, beta);
    uint32_t largest = largest_spread(spreads, hypercubes);
    uint64_t sum = 0;
#pragma GCC unroll 4
    for (uint64_t i = 0; i < hypercubes; i++) {
        sums[i] = sum;
        sum += weights[min(largest - spreads[i], SPREAD_RANGE)];
    }
    sums[hypercubes] = sum;
}

/* Turns running weights into first points. A quarter of the calls, and at least two points in each
 * hypercube, are spread evenly. Rounding running sums, not counts, spends exactly `calls`. */
static void share_points(uint64_t *starts, uint64_t hypercubes, uint64_t calls)
{
    uint64_t even = max(2, calls / 4 / max(hypercubes, 1));
    uint64_t rest = calls - even * hypercubes;
    double points_per_weight = (double)rest / (double)starts[hypercubes];
#pragma GCC unroll 4
    for (uint64_t i = 1; i < hypercubes; i++)
        starts[i] = even * i + (uint64_t)(int64_t)((double)(int64_t)starts[i] * points_per_weight);
    starts[hypercubes] = calls;
}

static bool lay_out(struct plan *plan, const struct run *run, const struct step *step,
                    uint32_t *bins, struct error *error)
{
    (void)step;
    (void)bins;
    const struct grid *grid = &run->grid;
    double beta = job_has(&run->job, OPTION_BETA) ? run->job.beta : DEFAULT_BETA;
    uint64_t hypercubes = choose_mixed_strata(plan);
    uint64_t *starts = malloc((hypercubes + 1) * sizeof *starts);
    if (!starts)
        return error_no_memory(error);
    plan->uneven = true;
    plan->whole.starts = starts;
    plan->whole.hypercube_count = hypercubes;
    uint16_t *resampled = NULL;
    if (grid->strata && !has_same_strata(grid, plan) &&
        !(resampled = resample_spreads(grid, plan, hypercubes)))
        return error_no_memory(error);
    sum_weights(starts, resampled ? resampled : grid->spreads, hypercubes, beta);
    share_points(starts, hypercubes, plan->calls);
    free(resampled);
    return true;
}

static void remember(uint16_t *restrict spreads, const uint16_t *restrict seen, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint16_t faded = spreads[i] > SPREAD_DECAY ? spreads[i] - SPREAD_DECAY : 0;
        spreads[i] = faded > seen[i] ? faded : seen[i];
    }
}

/* On a single axis a jump has one hypercube to itself, and passes to the next as the grid moves. */
static void share_with_neighbours(uint16_t *restrict spreads, const uint16_t *restrict seen,
                                  size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint64_t beside = max(seen[i > 0 ? i - 1 : i], seen[i + 1 < count ? i + 1 : i]);
        spreads[i] = (uint16_t)max(spreads[i], beside - min(beside, SPREAD_DECAY));
    }
}

static bool learn_spreads(struct grid *grid, const struct plan *plan, const struct sums *sums,
                          struct error *error)
{
    if (!has_same_strata(grid, plan)) {
        size_t bytes = plan->shape.dims * sizeof *plan->strata;
        uint32_t *strata = malloc(bytes);
        uint16_t *spreads = calloc(sums->spread_count, sizeof *spreads);
        if (!strata || !spreads) {
            free(strata);
            free(spreads);
            return error_no_memory(error);
        }
        free(grid->strata);
        free(grid->spreads);
        grid->strata = memcpy(strata, plan->strata, bytes);
        grid->spreads = spreads;
        grid->spread_count = sums->spread_count;
    }
    remember(grid->spreads, sums->spreads, grid->spread_count);
    if (plan->shape.dims == 1)
        share_with_neighbours(grid->spreads, sums->spreads, grid->spread_count);
    return true;
}

const struct method_info plus_method = {
    .name = "plus",
    .released = METHOD_PLUS,
    .density = {.adaptation = ADAPTS_UNTIL_SETTLED, .trainer = METHOD_PLUS, .learn = learn_spreads},
    .rule = &strata_rule,
    .error_source = ERROR_FROM_HYPERCUBES,
    .usual_rate = 0.5,
    .weighting = WEIGHT_BY_EARLIER_ERRORS,
    .lay_out = lay_out,
};
