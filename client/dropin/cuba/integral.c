/* One call of a Cuba routine: where it starts from, how long it runs, and what it leaves. */
#include "client/dropin/cuba/cores.h"
#include "client/dropin/cuba/describe.h"
#include "client/dropin/cuba/integrand.h"
#include "client/dropin/cuba/print.h"
#include "client/dropin/earlier.h"
#include "client/dropin/warn.h"
#include "client/library/objects.h"
#include "core/base/arithmetic.h"
#include "core/base/statistics.h"
#include "support/file.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define GRID_SLOTS 10

/* Vegas's table of grids. A call takes its own out while it runs. */
static _Atomic(vf_result *) grids[GRID_SLOTS];

struct integral {
    const struct cuba_call *call;
    struct cuba_integrand integrand;
    struct cuba_printer printer;
    const char *statefile; /* NULL for none */
    uint64_t earlier_calls;
    vf_job *job;
    vf_result *result;
};

static _Atomic(vf_result *) *grid_slot(const struct cuba_call *call)
{
    const long number = labs(call->gridno);
    return number >= 1 && number <= GRID_SLOTS ? &grids[number - 1] : NULL;
}

/* NULL if there is none. A file that is of no use, such as one of Cuba's own, is left as it is. */
static vf_result *load_state(struct integral *integral)
{
    const struct cuba_call *call = integral->call;
    if (!integral->statefile || !file_exists(integral->statefile))
        return NULL;
    vf_result *stored = vf_result_load(integral->statefile);
    const vf_keep wanted = call->flags & CUBA_GRID_ONLY ? VF_KEEP_GRID : VF_KEEP_RESULTS;
    if (earlier_fit(stored, wanted, (size_t)call->ndim, (size_t)call->ncomp) == wanted)
        return stored;
    (void)fprintf(stderr, "%s: warning: the state file %s is neither used nor changed: %s\n",
                  call->routine, integral->statefile,
                  vf_result_status(stored) == VF_OK ? "it has another ndim or ncomp"
                                                    : vf_result_message(stored));
    vf_result_free(stored);
    integral->statefile = NULL;
    return NULL;
}

/* As in Cuba, a stored run goes on with the settings that it has, toward the new tolerance. */
static void resume(struct integral *integral, const vf_result *stored)
{
    struct job *job = &integral->job->job;
    job_free(job);
    job_copy(job, &stored->result->job, &integral->job->error);
    job_unset(job, OPTION_ITERATIONS);
    integral->earlier_calls = vf_result_calls(stored);
}

static void start(struct integral *integral, const vf_result *grid)
{
    const struct cuba_call *call = integral->call;
    vf_job *job = integral->job;
    vf_result *stored = load_state(integral);
    if (stored && !(call->flags & CUBA_GRID_ONLY)) {
        resume(integral, stored);
    } else {
        cuba_describe(call, job);
        grid = stored ? stored : grid;
        vf_job_start_from(job, grid, earlier_fit(grid, VF_KEEP_GRID, (size_t)call->ndim, 0));
        if (stored)
            (void)unlink(integral->statefile); /* the new run takes its place */
    }
    vf_result_free(stored);
    vf_job_set_checkpoint(job, integral->statefile);
    cuba_integrand_attach(&integral->integrand, job);
    cuba_print_attach(&integral->printer, job);
}

static uint64_t calls_so_far(const struct integral *integral)
{
    return integral->earlier_calls + (uint64_t)atomic_load(&integral->integrand.shared->calls);
}

/* Starts or continues the run. False if that failed or added nothing. */
static bool run(struct integral *integral, double rtol, double atol, uint64_t most_calls)
{
    vf_job *job = integral->job;
    char number[32];
    (void)snprintf(number, sizeof number, "%llu", (unsigned long long)most_calls);
    vf_job_set(job, "max_calls", number);
    vf_job_set_number(job, "rtol", rtol > 0 ? rtol : 0);
    vf_job_set_number(job, "atol", atol > 0 ? atol : 0);
    if (integral->result)
        vf_job_start_from(job, integral->result, VF_KEEP_RESULTS);
    vf_result_free(integral->result);
    const uint64_t before = calls_so_far(integral);
    integral->result = vf_integrate(job);
    return vf_result_status(integral->result) == VF_OK && calls_so_far(integral) > before;
}

static bool lacks_calls(const struct integral *integral)
{
    return vf_result_status(integral->result) == VF_OK &&
           (long long)calls_so_far(integral) < integral->call->mineval;
}

static bool meets_tolerance(const struct integral *integral)
{
    const struct cuba_call *call = integral->call;
    for (size_t i = 0; i < (size_t)call->ncomp; i++) {
        const double wanted = call->epsrel * fabs(vf_result_value(integral->result, i));
        if (!(vf_result_error(integral->result, i) <= max_real(call->epsabs, wanted)))
            return false;
    }
    return true;
}

static size_t main_iterations(const vf_result *result)
{
    const struct result *data = result_unwrap(result);
    size_t count = 0;
    for (size_t i = 0; i < data->iteration_count; i++)
        count += !data->iterations[i].warmup;
    return count;
}

/* A job has an upper bound on its calls and no lower one. So the run goes on without a tolerance:
 * up to mineval, and then past it by single iterations. */
static void reach_mineval(struct integral *integral)
{
    run(integral, 0, 0, (uint64_t)integral->call->mineval);
    for (bool moves = true; moves && lacks_calls(integral);) {
        vf_job_set_number(integral->job, "iterations",
                          (double)main_iterations(integral->result) + 1);
        moves = run(integral, 0, 0, INT64_MAX);
    }
    job_unset(&integral->job->job, OPTION_ITERATIONS);
}

static void run_to_end(struct integral *integral)
{
    const struct cuba_call *call = integral->call;
    run(integral, call->epsrel, call->epsabs, cuba_most_calls(call));
    if (!lacks_calls(integral))
        return;
    reach_mineval(integral);
    if (vf_result_status(integral->result) == VF_OK && !meets_tolerance(integral))
        run(integral, call->epsrel, call->epsabs, cuba_most_calls(call));
}

static enum cuba_fail fail(const struct cuba_call *call, enum cuba_fail code, const char *cause)
{
    if (cause)
        (void)fprintf(stderr, "%s: %s\n", call->routine, cause);
    for (int i = 0; code != CUBA_BAD_NCOMP && i < call->ncomp; i++) {
        call->integral[i] = call->error[i] = NAN;
        call->prob[i] = 1;
    }
    return code;
}

static enum cuba_fail report(const struct integral *integral)
{
    const struct cuba_call *call = integral->call;
    const vf_result *result = integral->result;
    if (atomic_load(&integral->integrand.shared->aborted))
        return fail(call, CUBA_ABORTED, NULL);
    if (vf_result_status(result) != VF_OK)
        return fail(call, CUBA_FAILED, vf_result_message(result));
    const bool distrusted = warn_of(call->routine, result);
    const size_t freedom = max(main_iterations(result), 1) - 1;
    for (size_t i = 0; i < (size_t)call->ncomp; i++) {
        const double chi2 = vf_result_chi2_dof(result, i) * (double)freedom;
        call->integral[i] = vf_result_value(result, i);
        call->error[i] = vf_result_error(result, i);
        call->prob[i] = distrusted ? 1 : chi2 > 0 ? 1 - chi_squared_tail(chi2, freedom) : 0;
    }
    return meets_tolerance(integral) ? CUBA_MET : CUBA_MISSED;
}

static enum cuba_fail integrate(struct integral *integral)
{
    const struct cuba_call *call = integral->call;
    _Atomic(vf_result *) *slot = grid_slot(call);
    vf_result *grid = slot ? atomic_exchange(slot, NULL) : NULL;
    start(integral, call->gridno > 0 ? grid : NULL);
    cuba_cores_begin();
    run_to_end(integral);
    cuba_cores_end();

    const enum cuba_fail code = report(integral);
    if (code == CUBA_MET && integral->statefile && !(call->flags & CUBA_KEEP_FILE))
        (void)unlink(integral->statefile);
    const bool has_grid = slot && code >= CUBA_MET;
    vf_result_free(has_grid ? grid : integral->result);
    if (slot)
        vf_result_free(atomic_exchange(slot, has_grid ? integral->result : grid));
    return code;
}

static enum cuba_fail refuse(const struct cuba_call *call, enum cuba_fail code, const char *name,
                             int given, int most)
{
    char cause[80];
    (void)snprintf(cause, sizeof cause, "%s must be from 1 to %d, not %d", name, most, given);
    return fail(call, code, cause);
}

enum cuba_fail cuba_integrate(const struct cuba_call *call, long long *neval)
{
    *neval = 0;
    if (call->ncomp < 1 || call->ncomp > MAX_COMPONENTS)
        return refuse(call, CUBA_BAD_NCOMP, "ncomp", call->ncomp, MAX_COMPONENTS);
    if (call->ndim < 1 || call->ndim > MAX_DIMS)
        return refuse(call, CUBA_BAD_NDIM, "ndim", call->ndim, MAX_DIMS);
    if (!(call->border >= 0 && call->border < 0.5))
        return fail(call, CUBA_FAILED, "border must be at least 0, and below 0.5");

    struct integral integral = {
        .call = call,
        .printer = cuba_print_start(call),
        .statefile = call->statefile && call->statefile[0] != '\0' ? call->statefile : NULL,
        .job = vf_job_new(),
    };
    enum cuba_fail code;
    if (cuba_integrand_open(&integral.integrand, call) && integral.job) {
        code = integrate(&integral);
        *neval = (long long)calls_so_far(&integral);
    } else {
        code = fail(call, CUBA_FAILED, "out of memory");
    }
    cuba_integrand_close(&integral.integrand);
    vf_job_free(integral.job);
    return code;
}
