#include "client/dropin/routine.h"

#include "client/dropin/print.h"
#include "client/library/objects.h"

#include <math.h>
#include <stdatomic.h>
#include <stdio.h>

/* The old routines keep their grid in static variables. A call takes this one out while it runs,
 * so a call from another thread, or from inside the integrand, starts cold and harms nothing. */
static _Atomic(vf_result *) last_result;

static const struct run *run_of(const vf_result *result)
{
    return !result ? NULL : result->snapshot.run;
}

/* As much as `init` asks for, if the last call left something that fits. */
static vf_keep what_to_keep(const struct call *call, const struct run *last)
{
    if (call->init <= 0 || !last || last->shape.dims != (uint32_t)call->dims)
        return VF_KEEP_NOTHING;
    if (call->init == 1 || last->shape.components != (uint32_t)call->components)
        return VF_KEEP_GRID;
    return VF_KEEP_RESULTS;
}

/* Like the old routines, it takes too few calls for the fewest that give a variance. */
static uint64_t calls_of(const struct call *call)
{
    return call->calls < MIN_CALLS ? MIN_CALLS : call->calls;
}

static void check_count(vf_job *job, const char *argument, int count, int most)
{
    if (job && job->error.code == ERROR_NONE && (count < 1 || count > most))
        error_set(&job->error, ERROR_BAD_JOB, "%s must be from 1 to %d, not %d", argument, most,
                  count);
}

static vf_job *describe(const struct call *call, uint64_t seed, size_t total_iterations)
{
    vf_job *job = vf_job_new();
    check_count(job, "ndim", call->dims, MAX_DIMS);
    check_count(job, "fcns", call->components, MAX_COMPONENTS);
    check_count(job, "itmx", call->iterations, MAX_ITERATIONS);
    if (vf_job_set(job, "method", "classic") != VF_OK)
        return job;
    for (int axis = 0; axis < call->dims; axis++)
        vf_job_add_variable(job, NULL, call->limits[axis], call->limits[call->dims + axis]);
    vf_job_set_number(job, "components", call->components);
    vf_job_set_number(job, "calls", (double)calls_of(call));
    vf_job_set_number(job, "iterations", (double)total_iterations);
    vf_job_set_number(job, "warmup_iterations", 0);
    vf_job_set_number(job, "seed", (double)seed);
    if (call->parallel_dims > 0)
        vf_job_set_number(job, "parallel_dims", call->parallel_dims);
    vf_job_set_batch_function(job, call->function, call->data);
    vf_job_set_threads(job, call->threads);
    return job;
}

/* The old routines let every argument change under init 2, which a job may not. So the earlier run
 * is made to look as if it had been this job all along. */
static void adopt_earlier_run(vf_job *job)
{
    struct run *run = job->earlier.run;
    job_free(&run->job);
    job_copy(&run->job, &job->job, &job->error);
}

/* Does `count` more iterations after `last`, which it frees. */
static vf_result *iterate(const struct call *call, vf_result *last, vf_keep keep, int count)
{
    const struct run *run = run_of(last);
    const uint64_t seed = keep == VF_KEEP_NOTHING ? call->seed : run->job.seed;
    const size_t done = keep == VF_KEEP_RESULTS ? run->iteration_count : 0;

    vf_job *job = describe(call, seed, done + (size_t)count);
    if (vf_job_start_from(job, last, keep) == VF_OK && keep == VF_KEEP_RESULTS)
        adopt_earlier_run(job);
    vf_result_free(last);
    vf_result *result = vf_integrate(job);
    vf_job_free(job);
    return result;
}

/* One iteration at a time, since the grid of each is shown. The bits are those of a single run. */
static vf_result *iterate_aloud(const struct call *call, vf_result *result, vf_keep keep)
{
    int done = 0;
    do {
        result = iterate(call, result, done == 0 ? keep : VF_KEEP_RESULTS, 1);
        if (vf_result_status(result) != VF_OK)
            break;
        if (done == 0)
            print_input(call, result->result);
        print_iteration(call, result->result);
    } while (++done < call->iterations);
    return result;
}

void routine_call(const struct call *call, double *value, double *error, double *chi2_dof)
{
    const struct printing *printing = &call->printing;
    const bool aloud = printing->input || printing->result || printing->further_components ||
                       printing->grid_step > 0;

    vf_result *result = atomic_exchange(&last_result, NULL);
    const vf_keep keep = what_to_keep(call, run_of(result));
    result =
        aloud ? iterate_aloud(call, result, keep) : iterate(call, result, keep, call->iterations);

    const bool failed = vf_result_status(result) != VF_OK;
    if (failed) {
        (void)fprintf(stderr, "vegas: %s\n", vf_result_message(result));
        vf_result_free(result);
        result = NULL;
    }
    for (int i = 0; i < call->components && i < MAX_COMPONENTS; i++) {
        value[i] = vf_result_value(result, (size_t)i);
        error[i] = vf_result_error(result, (size_t)i);
        chi2_dof[i] = failed ? NAN : chi2_dof_or_zero(result->result, (size_t)i);
    }
    vf_result_free(atomic_exchange(&last_result, result));
}
