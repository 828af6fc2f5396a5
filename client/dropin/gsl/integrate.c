/* One call of gsl_monte_vegas_integrate, as a job. */
#include "client/dropin/earlier.h"
#include "client/dropin/gsl/print.h"
#include "client/dropin/warn.h"
#include "client/library/objects.h"
#include "core/base/arithmetic.h"
#include "core/base/limits.h"

#include <math.h>

/* Some of GSL's generators give only 15 bits at a time. */
#define DRAWS_FOR_A_SEED 4

struct call {
    const struct abi_function *function;
    const double *lower, *upper;
    size_t dim, calls;
    struct value_range seen;
};

static double evaluate(const double *x, void *data)
{
    struct call *call = data;
    /* The function may change x, which is the library's copy for this one call. */
    const double value = call->function->f((double *)x, call->dim, call->function->params);
    call->seen.least = value < call->seen.least ? value : call->seen.least;
    call->seen.most = value > call->seen.most ? value : call->seen.most;
    return value;
}

static bool check(const struct call *call, const struct abi_state *shown, struct error *error)
{
    if (call->dim != shown->dim)
        return error_set(error, ERROR_BAD_JOB, "dim is %zu, but the state was allocated for %zu",
                         call->dim, shown->dim);
    if (call->dim < 1 || call->dim > MAX_DIMS)
        return error_set(error, ERROR_BAD_JOB, "dim must be from 1 to %d, not %zu", MAX_DIMS,
                         call->dim);
    if (shown->iterations == 0)
        return error_set(error, ERROR_BAD_JOB, "iterations must be at least 1");
    for (size_t axis = 0; axis < call->dim; axis++) {
        const double width = call->upper[axis] - call->lower[axis];
        if (!(width > 0 && isfinite(width)))
            return error_set(error, ERROR_BAD_JOB,
                             "xu[%zu] - xl[%zu] must be positive and finite, not %g", axis, axis,
                             width);
    }
    return true;
}

static uint64_t draw_seed(const struct abi_generator *generator)
{
    uint64_t seed = 0;
    for (int i = 0; i < DRAWS_FOR_A_SEED; i++)
        seed = seed * UINT64_C(0x9e3779b97f4a7c15) + generator->type->get(generator->state);
    return seed % MAX_SEED;
}

static vf_keep stage_keeps(int stage)
{
    return stage <= 0 ? VF_KEEP_NOTHING : stage == 1 ? VF_KEEP_GRID : VF_KEEP_RESULTS;
}

static vf_job *describe(struct call *call, const struct abi_state *shown, size_t iterations_done,
                        uint64_t seed)
{
    vf_job *job = vf_job_new();
    for (size_t axis = 0; axis < call->dim; axis++)
        vf_job_add_variable(job, NULL, call->lower[axis], call->upper[axis]);
    vf_job_set(job, "method", "plus");
    vf_job_set_number(job, "calls", (double)max(call->calls, MIN_CALLS));
    vf_job_set_number(job, "iterations", (double)(iterations_done + shown->iterations));
    vf_job_set_number(job, "warmup_iterations", 0);
    vf_job_set_number(job, "seed", (double)seed);
    if (shown->alpha != GSL_ALPHA)
        vf_job_set_number(job, "alpha", shown->alpha);
    vf_job_set_function(job, evaluate, call);
    return job;
}

static void show_region(struct abi_state *shown, const struct call *call, const struct map *map)
{
    shown->vol = 1;
    for (size_t axis = 0; axis < call->dim; axis++) {
        shown->delx[axis] = call->upper[axis] - call->lower[axis];
        shown->vol *= shown->delx[axis];
        const double *edges = map_axis(map, axis);
        for (size_t line = 0; line <= GSL_BINS; line++) {
            const double place = (double)(line * map->bins) / GSL_BINS;
            const size_t bin = min((size_t)place, map->bins - 1);
            shown->xi[line * call->dim + axis] =
                edges[bin] + (place - (double)bin) * (edges[bin + 1] - edges[bin]);
        }
    }
}

static void show_result(struct state *state, const struct call *call, double *value, double *error)
{
    struct abi_state *shown = &state->shown;
    const struct result *result = result_unwrap(state->last);
    const struct iteration *last = &result->iterations[result->iteration_count - 1];
    show_region(shown, call, &result->map);
    shown->samples = (unsigned)result->iteration_count;
    shown->it_num = shown->samples + 1;
    shown->it_start = shown->it_num - shown->iterations;
    shown->result = last->value;
    shown->sigma = last->error;
    shown->chisq = result->iteration_count > 1 ? result->outputs[0].chi2_dof : 0;
    *value = result->outputs[0].value;
    *error = result->outputs[0].error;
    /* A constant's iterations differ only by rounding, which no chi-squared describes. A program
     * that repeats the call until that is near 1 must come to an end. */
    if (state->seen.least == state->seen.most) {
        *value = shown->result = state->seen.least * shown->vol;
        *error = shown->sigma = 0;
        shown->chisq = 1;
    }
}

static int fail(struct state *state, const struct error *error, double *result, double *abserr)
{
    *result = *abserr = state->shown.result = state->shown.sigma = state->shown.chisq = NAN;
    const enum abi_status status = error->code == ERROR_BAD_JOB     ? ABI_INVALID
                                   : error->code == ERROR_RESOURCES ? ABI_NO_MEMORY
                                                                    : ABI_BAD_FUNCTION;
    return state_complain(status, error->message);
}

int gsl_monte_vegas_integrate(const struct abi_function *function, const double lower[],
                              const double upper[], size_t dim, size_t calls,
                              const struct abi_generator *generator, struct state *state,
                              double *result, double *abserr)
{
    struct call call = {function, lower, upper, dim, calls, {INFINITY, -INFINITY}};
    struct error error;
    if (!check(&call, &state->shown, &error))
        return fail(state, &error, result, abserr);

    const vf_keep keep = earlier_fit(state->last, stage_keeps(state->shown.stage), dim, 1);
    const size_t done = keep == VF_KEEP_RESULTS ? vf_result_iterations(state->last) : 0;
    if (keep == VF_KEEP_NOTHING)
        state_forget(state);
    if (keep == VF_KEEP_RESULTS)
        call.seen = state->seen;
    vf_job *job = describe(&call, &state->shown, done, draw_seed(generator));
    earlier_start(job, state->last, keep);
    vf_result *outcome = vf_integrate(job);
    vf_job_free(job);
    if (vf_result_status(outcome) != VF_OK) {
        error = result_unwrap(outcome)->failure;
        vf_result_free(outcome);
        return fail(state, &error, result, abserr);
    }
    vf_result_free(state->last);
    state->last = outcome;
    state->seen = call.seen;
    state->shown.stage = 1;
    show_result(state, &call, result, abserr);
    print_call(state, lower, *result, *abserr);
    if (keep != VF_KEEP_NOTHING)
        warn_of(GSL_ROUTINE, outcome);
    return ABI_SUCCESS;
}
