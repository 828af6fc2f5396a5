#include "core/run/run.h"

#include "core/base/arithmetic.h"
#include "core/evidence/needs.h"
#include "core/grid/refine.h"
#include "core/look/run_look.h"
#include "core/method/auto.h"
#include "core/method/channels/mixture.h"
#include "core/method/channels/search.h"
#include "core/method/cross/cross.h"
#include "core/run/budget.h"
#include "core/run/doublings.h"
#include "core/run/schedule.h"
#include "core/run/tally.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static bool job_fits_shape(const struct job *job, const struct shape *shape, struct error *error)
{
    if (!job_check(job, error))
        return false;
    if (!shape_is_valid(shape))
        return error_set(error, ERROR_BAD_JOB, "the integrand's shape is beyond the limits");
    if (job_has(job, OPTION_PARALLEL_DIMS) && job->parallel_dims > shape->dims)
        return error_set(error, ERROR_BAD_JOB,
                         "parallel_dims is %" PRIu64 ", but the integral has only %u dimension%s",
                         job->parallel_dims, shape->dims, shape->dims == 1 ? "" : "s");
    if (job_has(job, OPTION_BINS) && job->bins * shape->dims > MAX_MAP_CELLS)
        return error_set(error, ERROR_BAD_JOB, "in %u dimensions, bins may be at most %u",
                         shape->dims, MAX_MAP_CELLS / shape->dims);
    const struct method_info *method = method_info(job->method);
    if (method->refusal && method->refusal(job, shape))
        return error_set(error, ERROR_BAD_JOB, "the method %s %s", method->name,
                         method->refusal(job, shape));
    return true;
}

struct run *run_new(const struct job *job, const struct shape *shape, const struct grid *grid,
                    struct error *error)
{
    if (!job_fits_shape(job, shape, error))
        return NULL;
    if (grid && grid->map.dims != shape->dims) {
        error_set(error, ERROR_BAD_JOB, "the grid has %u dimensions, but the integral has %u",
                  grid->map.dims, shape->dims);
        return NULL;
    }
    struct run *run = calloc(1, sizeof *run);
    if (!run) {
        error_no_memory(error);
        return NULL;
    }
    run->engine = ENGINE_NUMBER;
    run->shape = *shape;
    run->choices.method = auto_first_choice(job);
    if (job_copy(&run->job, job, error) && (grid ? grid_copy(&run->grid, grid, error)
                                                 : map_init(&run->grid.map, shape->dims, 1, error)))
        return run;
    run_free(run);
    return NULL;
}

struct run *run_copy(const struct run *run, struct error *error)
{
    struct run *copy = malloc(sizeof *copy);
    if (!copy) {
        error_no_memory(error);
        return NULL;
    }
    size_t bytes = run->iteration_count * sizeof *run->iterations;
    *copy = (struct run){.engine = run->engine,
                         .shape = run->shape,
                         .choices = run->choices,
                         .iteration_count = run->iteration_count,
                         .iterations = malloc(bytes + 1),
                         .seconds = run->seconds};
    memcpy(copy->unused_params, run->unused_params, sizeof run->unused_params);
    memcpy(copy->grid_hash, run->grid_hash, sizeof copy->grid_hash);
    if (copy->iterations && bytes > 0)
        memcpy(copy->iterations, run->iterations, bytes);
    if ((copy->iterations || error_no_memory(error)) && job_copy(&copy->job, &run->job, error) &&
        grid_copy(&copy->grid, &run->grid, error) &&
        look_copy(&copy->look, &run->look, run->shape.dims, error) &&
        tally_copy(&copy->tally, &run->tally, run->shape.components, error) &&
        tally_copy(&copy->waiting, &run->waiting, run->shape.components, error) &&
        (!run->interpolant || (copy->interpolant = interpolant_copy(run->interpolant)) ||
         error_no_memory(error)))
        return copy;
    run_free(copy);
    return NULL;
}

void run_free(struct run *run)
{
    if (!run)
        return;
    job_free(&run->job);
    grid_free(&run->grid);
    look_free(&run->look);
    tally_free(&run->tally);
    tally_free(&run->waiting);
    interpolant_free(run->interpolant);
    free(run->iterations);
    free(run);
}

static bool iterations_are_valid(const struct run *run)
{
    size_t warmups = run_warmups(run);
    if (run->iteration_count > (size_t)2 * MAX_ITERATIONS)
        return false;
    for (size_t i = 0; i < run->iteration_count; i++) {
        const struct iteration *iteration = &run->iterations[i];
        if (iteration->calls < MIN_CALLS || iteration->calls > MAX_CALLS ||
            !method_can_sample(iteration->method) ||
            (iteration->channels > 0 && !run->grid.mixture) ||
            (i >= warmups && (iteration->warmup || iteration->method != run->choices.method)))
            return false;
    }
    if ((unsigned)run->choices.method >= METHOD_COUNT)
        return false;
    bool has_sequences = method_has_replicas(run->choices.method) && run->iteration_count > warmups;
    return has_sequences == (run->choices.sequences > 0);
}

bool run_check(const struct run *run, struct error *error)
{
    if (!job_fits_shape(&run->job, &run->shape, error)) {
        error->code = ERROR_BAD_FILE;
        return error_prefix(error, "the stored job is not valid");
    }
    const struct scaling *scaling = run->grid.scaling;
    if (!grid_is_valid(&run->grid) || run->grid.map.dims != run->shape.dims ||
        (scaling && scaling->components != run->shape.components) ||
        !look_is_valid(&run->look, scaling))
        return error_set(error, ERROR_BAD_FILE, "the stored grid is not valid");
    if (!iterations_are_valid(run) || !tally_is_valid(run) || !doublings_are_valid(run) ||
        !isfinite(run->seconds) || run->seconds < 0)
        return error_set(error, ERROR_BAD_FILE, "the stored iterations are not valid");
    return true;
}

bool run_extend(struct run *run, const struct job *job, struct error *error)
{
    /* A job that asked for fewer iterations than it has would no longer give its own result. */
    size_t done = run->iteration_count - run_warmups(run);
    if (job_has(job, OPTION_ITERATIONS) && job->iterations < done)
        return error_set(error, ERROR_BAD_JOB,
                         "the job has done %zu iterations already: iterations is the new total",
                         done);
    struct job copy;
    if (!job_continues(&run->job, job, error) || !job_copy(&copy, job, error))
        return false;
    job_free(&run->job);
    run->job = copy;
    return true;
}

static struct iteration describe(const struct plan *plan, const struct sums *sums, bool warmup)
{
    const struct tail *tail = &sums->tail;
    bool seen = tail->squares > 0;
    return (struct iteration){.warmup = warmup,
                              .method = plan->method,
                              .channels = plan->mixture ? (uint32_t)plan->mixture->count : 0,
                              .calls = sums->calls,
                              .fractions = plan->fractions,
                              .non_finite = sums->non_finite,
                              .non_zero = sums->non_zero,
                              .magnitude = ldexp(sums->evidence[0].tail.absolute, sums->scales[0]),
                              .effective_points = tail_points(tail),
                              .largest_share = seen ? tail->largest_square / tail->squares : 0};
}

static bool learn(struct run *run, const struct plan *plan, const struct sums *sums, double *gain,
                  struct error *error)
{
    const struct density *density = &method_info(plan->method)->density;
    if (density->learn && !density->learn(&run->grid, plan, sums, error))
        return false;
    if (plan->training == TRAINING_NONE)
        return true;
    struct map map;
    if (!refine(&map, plan, sums, refinement_for(&run->job, plan->method), gain, error))
        return false;
    map_free(&run->grid.map);
    run->grid.map = map;
    return true;
}

/* They become a part of the warm-up, and auto chooses again. */
static void give_up_main_iterations(struct run *run)
{
    for (size_t i = run_warmups(run); i < run->iteration_count; i++) {
        run->iterations[i].warmup = true;
        run->iterations[i].role = ROLE_FORMER;
        run->choices = (struct choices){.method = METHOD_AUTO};
    }
}

bool run_record(struct run *run, const struct plan *plan, const struct sums *sums,
                struct error *error)
{
    if (look_is_open(&run->look))
        return run_look_record(run, plan, sums, error);
    if (plan->probes)
        return cross_record_probes(run, plan->probes, sums->total, error);
    struct step step = {0};
    schedule_step(run, 0, &step);
    struct iteration iteration = describe(plan, sums, step.warmup);
    struct iteration *iterations =
        realloc(run->iterations, (run->iteration_count + 2) * sizeof *iterations);
    if (!iterations)
        return error_no_memory(error);
    run->iterations = iterations;
    cross_list_probes(run);
    size_t count = run->iteration_count;
    bool starts_anew = count == 0 || iterations[count - 1].warmup || iteration.warmup;
    iteration.role = step.role;
    if (budget_looks_again(run, &iteration))
        iteration.role = ROLE_GLIMPSE;
    bool learns = iteration.role != ROLE_GLIMPSE && iteration.role != ROLE_MEASURE;
    if ((learns && (!search_learn(run, &step, plan, sums, error) ||
                    !learn(run, plan, sums, &iteration.gain, error))) ||
        (starts_anew && !tally_reset(&run->tally, plan, error)))
        return false;
    if (starts_anew)
        tally_free(&run->waiting);
    if (iteration.warmup)
        give_up_main_iterations(run);
    else if (starts_anew)
        run->choices = (struct choices){plan->method, plan->sequences, plan->stream};
    iterations[run->iteration_count++] = iteration;
    if (!doublings_add(run, sums, error) || !cross_note_iteration(run, error))
        return false;
    needs_sort_components(run, sums);
    if (iteration.warmup) {
        iterations[count].calls += run->look.calls;
        run->look.calls = 0;
        /* An interpolant's values are in the units of the old level. */
        if (run_mend_levels(run) && run->interpolant)
            interpolant_forget(run->interpolant);
        needs_measure(run);
        auto_note_trial(run, plan);
    }
    run->grid.stream++;
    run->engine = ENGINE_NUMBER;
    return true;
}
