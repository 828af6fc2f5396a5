/* Turns a run's next step into a plan. */
#include "core/base/arithmetic.h"
#include "core/evidence/needs.h"
#include "core/kernel/kernel.h"
#include "core/look/run_look.h"
#include "core/method/channels/search.h"
#include "core/method/cross/cross.h"
#include "core/run/schedule.h"

#include <stdlib.h>

/* More bins follow the integrand more closely, but cost cache and make every lease's sums longer.
 */
#define CALLS_PER_BIN 40
#define FEWEST_BINS 8
#define MOST_BINS 512
#define MOST_CELLS 32768
/* A fraction is long enough to hide its seeding and merging, and short enough that a small
 * iteration has one for every thread and that its slices' values stay small. */
#define FEWEST_FRACTIONS 16
#define FINEST_GRAIN 64
#define COARSEST_GRAIN 16384
#define VALUES_PER_FRACTION 1048576
#define NO_JUMP 0.03 /* an error of so much of one point leaves room for none that matters */

#define EVENT_POINTS (UINT64_C(1) << 40)
#define EVENT_STREAM (UINT64_C(1) << 40) /* beyond those of any run's iterations */

static uint32_t choose_bins(const struct run *run, const struct step *step)
{
    if (job_has(&run->job, OPTION_BINS))
        return (uint32_t)run->job.bins;
    if (!step->trains)
        return run->grid.map.bins;
    uint64_t most = min(MOST_BINS, MOST_CELLS / run->shape.dims);
    return (uint32_t)power_of_two_in(min(most, max(FEWEST_BINS, step->calls / CALLS_PER_BIN)));
}

static uint64_t choose_grain(const struct run *run, uint64_t calls)
{
    if (job_has(&run->job, OPTION_GRAIN))
        return run->job.grain;
    uint64_t most = min(COARSEST_GRAIN, VALUES_PER_FRACTION / shape_columns(&run->shape));
    return power_of_two_in(min(most, max(FINEST_GRAIN, (calls - 1) / FEWEST_FRACTIONS)));
}

/* On one axis a jump lies in one hypercube, whose few points often all miss the sliver beside it.
 * On a frozen map they would do so in every iteration, so each gets its edges a little elsewhere.
 */
static bool shift_frozen_map(struct plan *plan, const struct run *run, struct error *error)
{
    size_t bins = plan->map.bins;
    /* The shift makes jumps of its own, in the Jacobian. */
    const struct iteration *last = run_last_training(run);
    if (last && last->error * (double)last->calls < NO_JUMP * last->magnitude &&
        last->joint_error * (double)last->calls < NO_JUMP)
        return true;
    if (plan->shape.dims > 1 || !plan->uneven || plan->training != TRAINING_NONE)
        return true;
    double *edges = malloc((bins + 1) * sizeof *edges);
    if (!edges)
        return error_no_memory(error);
    uint64_t turns = (plan->seed * 0xbf58476d1ce4e5b9U + plan->stream) * 0x9e3779b97f4a7c15U;
    double share = (double)(int64_t)(turns >> 11) * 0x1p-52 - 1;
    double most = min_real(0.5 * (double)bins / plan->strata[0], MAX_SHIFT_BINS);
    SIMD_PICK(SIMD_PORTABLE, points_kernel)->shift(edges, plan->map.edges, bins, share * most);
    free(plan->map.edges);
    plan->map.edges = edges;
    return true;
}

static bool fill(struct plan *plan, const struct run *run, const struct step *step,
                 struct error *error)
{
    const struct job *job = &run->job;
    plan->method = step->method;
    plan->training = TRAINING_IMPORTANCE;
    plan->zero_non_finite = job->zero_non_finite;
    plan->seed = job->seed;
    plan->stream = run->grid.stream;
    plan->shape = run->shape;
    plan->calls = step->calls;
    plan->parallel_dims = job_has(job, OPTION_PARALLEL_DIMS) ? (uint32_t)job->parallel_dims : 0;
    plan->strata = malloc(run->shape.dims * sizeof *plan->strata);
    if (!plan->strata)
        return error_no_memory(error);

    uint32_t bins = choose_bins(run, step);
    if (!method_info(step->method)->lay_out(plan, run, step, &bins, error))
        return false;
    if (step->trains)
        plan->tempering = step->tempering;
    else
        plan->training = TRAINING_NONE;
    plan->grain = choose_grain(run, plan->calls);
    return (plan->map.edges || map_resample(&plan->map, &run->grid.map, bins, error)) &&
           scaling_copy(&plan->scaling, run->grid.scaling, error) &&
           shift_frozen_map(plan, run, error) && search_lay_out(plan, run, step, error) &&
           needs_lay_out(plan, run, error) && plan_cut(plan, error);
}

bool run_can_plan(const struct run *run, uint32_t ahead)
{
    struct step step;
    return look_is_open(&run->look) ? ahead == 0 : schedule_step(run, ahead, &step);
}

bool run_is_finished(const struct run *run)
{
    return !run_can_plan(run, 0);
}

struct plan *run_plan(const struct run *run, uint32_t ahead, struct error *error)
{
    struct step step;
    if (look_is_open(&run->look) && ahead == 0)
        return run_look_plan(run, error);
    if (look_is_open(&run->look) || !schedule_step(run, ahead, &step)) {
        error_set(error, ERROR_BAD_JOB, "the run has no such iteration");
        return NULL;
    }
    if (step.role == ROLE_PROBE)
        return probes_plan(run, cross_probes(run), error);
    struct plan *plan = plan_new();
    if (plan ? fill(plan, run, &step, error) : error_no_memory(error))
        return plan;
    plan_release(plan);
    return NULL;
}

/* One hypercube, so that any run of its points is a fair sample. */
static bool fill_for_events(struct plan *plan, const struct run *run, struct error *error)
{
    plan->method = METHOD_CLASSIC;
    plan->zero_non_finite = run->job.zero_non_finite;
    plan->stream = EVENT_STREAM;
    plan->calls = EVENT_POINTS;
    plan->grain =
        power_of_two_in(min(COARSEST_GRAIN, VALUES_PER_FRACTION / shape_columns(&plan->shape)));
    plan->strata = malloc(plan->shape.dims * sizeof *plan->strata);
    if (!plan->strata)
        return error_no_memory(error);
    for (size_t axis = 0; axis < plan->shape.dims; axis++)
        plan->strata[axis] = 1;
    const struct step step = {.method = plan->method, .has_channels = true};
    return map_resample(&plan->map, &run->grid.map, run->grid.map.bins, error) &&
           scaling_copy(&plan->scaling, run->grid.scaling, error) &&
           (!search_suits_events(run) || search_lay_out(plan, run, &step, error)) &&
           plan_cut(plan, error);
}

struct plan *run_event_plan(const struct run *run, const struct shape *shape, uint64_t seed,
                            struct error *error)
{
    struct plan *plan = plan_new();
    if (!plan) {
        error_no_memory(error);
        return NULL;
    }
    plan->shape = *shape;
    plan->seed = seed;
    if (fill_for_events(plan, run, error))
        return plan;
    plan_release(plan);
    return NULL;
}
