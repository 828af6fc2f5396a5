#include "client/dropin/old/routine.h"

#include "client/dropin/earlier.h"
#include "client/dropin/old/print.h"
#include "client/library/objects.h"

#include <math.h>
#include <stdatomic.h>
#include <stdio.h>

/* The old routines keep their grid in static variables. A call takes this one out while it runs,
 * so a call from another thread, or from inside the integrand, starts cold and harms nothing. */
static _Atomic(vf_result *) last_result;
static atomic_uint_fast64_t cold_starts;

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

static uint64_t cold_seed(const struct call *call)
{
    return call->seed + (call->seed_advances ? atomic_fetch_add(&cold_starts, 1) : 0);
}

/* Does `count` more iterations after `last`, which it frees. */
static vf_result *iterate(const struct call *call, vf_result *last, vf_keep keep, int count)
{
    const uint64_t seed = keep == VF_KEEP_NOTHING ? cold_seed(call) : last->result->job.seed;
    const size_t done = keep == VF_KEEP_RESULTS ? vf_result_iterations(last) : 0;

    vf_job *job = describe(call, seed, done + (size_t)count);
    earlier_start(job, last, keep);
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
    const vf_keep wanted = call->init <= 0   ? VF_KEEP_NOTHING
                           : call->init == 1 ? VF_KEEP_GRID
                                             : VF_KEEP_RESULTS;
    const vf_keep keep = earlier_fit(result, wanted, (size_t)call->dims, (size_t)call->components);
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
