#include "core/look/run_look.h"

#include "core/run/budget.h"
#include "core/run/tally.h"
#include "core/sample/evaluator.h"
#include "core/scaling/level.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

/* The look's calls where the budget is open, and for an integrand that is taken to be costly. */
#define OPEN_CALLS 200000
#define FRUGAL_CALLS 8000
#define CALLS_PER_AXIS 400
#define SHARE_OF_MAX_CALLS 8
/* Without a look a logarithm has no level, so it gets this many however small the budget. */
#define LEVEL_CALLS_PER_AXIS 8
#define SEEDED_DIMS 25
#define SEEDED_BINS 256
#define PROBE_FRACTIONS 8
#define SMALLEST_GRAIN 16
/* Values may lie so many e-folds from their level before that moves. */
#define LEVEL_LEEWAY 200.0

static uint64_t most_calls(const struct run *run)
{
    const struct job *job = &run->job;
    uint64_t dims = run->shape.dims;
    uint64_t most = max(budget_is_frugal(job) ? FRUGAL_CALLS : OPEN_CALLS, CALLS_PER_AXIS * dims);
    if (job_has(job, OPTION_WARMUP_ITERATIONS) && job->warmup_iterations == 0 &&
        !job->log_integrand)
        return 0;
    if (budget_gives_warmup_calls(job))
        most = budget_warmup_calls(run) / 2;
    most = min(most, budget_call_limit(job) / SHARE_OF_MAX_CALLS);
    return job->log_integrand ? max(most, LEVEL_CALLS_PER_AXIS * (dims + 1)) : most;
}

bool run_set_ranges(struct run *run, const struct range *ranges, struct error *error)
{
    struct scaling *earlier = run->grid.scaling;
    struct scaling *scaling = scaling_new(run->shape.dims, run->shape.components, ranges);
    if (!scaling)
        return error_no_memory(error);
    if (earlier)
        memcpy(scaling->axes, earlier->axes, scaling->dims * sizeof *scaling->axes);
    for (size_t i = 0;
         earlier && earlier->components == scaling->components && i < scaling->components; i++) {
        scaling->parts[i] = earlier->parts[i];
        scaling->parts[i].level = scaling->parts[i].size = 0;
    }
    scaling_free(earlier);
    run->grid.scaling = scaling;
    bool adapts = !job_has(&run->job, OPTION_ALPHA) || run->job.alpha > 0;
    return look_begin(&run->look, scaling, &run->job, most_calls(run),
                      run->grid.stream > 0 || !adapts, error);
}

static bool lay_out(struct plan *plan, const struct run *run, struct error *error)
{
    /* Any method with one hypercube will do, since the probes take the place of its rule. */
    plan->method = method_info(run->job.method)->density.trainer;
    plan->zero_non_finite = run->job.zero_non_finite;
    plan->shape = run->shape;
    plan->calls = probes_count(plan->probes);
    plan->grain = max(divide_up(plan->calls, PROBE_FRACTIONS), SMALLEST_GRAIN);
    plan->grain = min(plan->grain, max(MAX_PROBE_NUMBERS / shape_columns(&run->shape), 1));
    if (job_has(&run->job, OPTION_GRAIN))
        plan->grain = min(plan->grain, max(run->job.grain, divide_up(plan->calls, MAX_BATCH)));
    plan->strata = malloc(run->shape.dims * sizeof *plan->strata);
    if (!plan->strata)
        return error_no_memory(error);
    for (size_t axis = 0; axis < run->shape.dims; axis++)
        plan->strata[axis] = 1;
    return map_init(&plan->map, run->shape.dims, 1, error) &&
           scaling_copy(&plan->scaling, plan->probes->is_unit ? run->grid.scaling : NULL, error) &&
           plan_cut(plan, error);
}

struct plan *probes_plan(const struct run *run, struct probes *probes, struct error *error)
{
    struct plan *plan = probes ? plan_new() : NULL;
    if (!plan) {
        probes_free(probes);
        error_no_memory(error);
        return NULL;
    }
    plan->probes = probes;
    if (lay_out(plan, run, error))
        return plan;
    plan_release(plan);
    return NULL;
}

struct plan *run_look_plan(const struct run *run, struct error *error)
{
    return probes_plan(run, look_probes(&run->look, run->grid.scaling), error);
}

bool run_look_record(struct run *run, const struct plan *plan, const struct sums *sums,
                     struct error *error)
{
    /* In so many dimensions an even map would find nothing, so the lines give it a start. */
    struct map *map = &run->grid.map;
    bool seeds =
        map->dims >= SEEDED_DIMS && run->look.stage == LOOK_SWEEP && !run->look.keeps_transform;
    if (seeds && map->bins == 1) {
        struct map even;
        if (!map_init(&even, map->dims, SEEDED_BINS, error))
            return false;
        map_free(map);
        *map = even;
    }
    return look_record(&run->look, run->grid.scaling, seeds ? map : NULL, &run->job, plan->probes,
                       sums->total, error);
}

static void scale_iterations(struct run *run, int shift, double level)
{
    for (size_t i = 0; i < run->iteration_count; i++) {
        struct iteration *iteration = &run->iterations[i];
        double *numbers[] = {&iteration->value, &iteration->error, &iteration->combined_value,
                             &iteration->combined_error, &iteration->magnitude};
        for (size_t at = 0; at < sizeof numbers / sizeof *numbers; at++)
            *numbers[at] = ldexp(*numbers[at], shift);
        iteration->level = level;
    }
}

bool run_mend_levels(struct run *run)
{
    bool has_moved = false;
    struct scaling *scaling = run->grid.scaling;
    for (size_t i = 0; scaling && run->job.log_integrand && i < scaling->components; i++) {
        double peak = run->tally.evidence[i].peaks[0];
        double excess = peak > 0 ? level_excess(peak) : 0;
        if (fabs(excess) < LEVEL_LEEWAY)
            continue;
        /* Whole steps of the sums' scales, which change no mantissa. */
        double steps = round(excess / (SCALE_STEP * M_LN2));
        scaling->parts[i].level += steps * SCALE_STEP * M_LN2;
        /* Values above the ceiling were held down to it, and stand for those at the new level. */
        int shift = -SCALE_STEP * (int)min_real(steps, ceil(LEVEL_CEILING / (SCALE_STEP * M_LN2)));
        tally_shift(run, i, shift);
        scaling->parts[i].size = min_real(ldexp(scaling->parts[i].size, shift), DBL_MAX);
        has_moved = true;
        if (i == 0)
            scale_iterations(run, shift, scaling->parts[0].level);
    }
    return has_moved;
}
