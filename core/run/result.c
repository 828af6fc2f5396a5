#include "core/run/result.h"
#include "core/run/rows.h"

#include "core/base/arithmetic.h"
#include "core/base/statistics.h"
#include "core/base/text.h"
#include "core/method/auto.h"
#include "core/method/channels/mixture.h"
#include "core/sample/moments.h"

#include <float.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void explain_choice(struct result *result, const struct run *run)
{
    struct text text = {0};
    auto_explain(run, &text);
    (void)snprintf(result->choice, sizeof result->choice, "%s",
                   text.failed || !text.data ? "" : text.data);
    text_free(&text);
}

static bool add_estimates(struct result *result, const struct run *run)
{
    size_t outputs = shape_outputs(&run->shape);
    size_t components = run->shape.components;
    bool known = run->iteration_count > 0;
    result->outputs = calloc(outputs, sizeof *result->outputs);
    if (!result->outputs)
        return false;
    for (size_t i = 0; i < outputs; i++)
        result->outputs[i] = known ? tally_estimate(run, i)
                                   : (struct estimate){.value = NAN, .error = NAN, .chi2_dof = NAN};
    double chi2_dof = result->outputs[0].chi2_dof;
    size_t freedom = run->iteration_count - run_warmups(run) - 1;
    result->q = isnan(chi2_dof) ? NAN : chi_squared_tail(chi2_dof * (double)freedom, freedom);
    if (!known || components > MAX_CORRELATED_COMPONENTS)
        return true;
    result->correlation = malloc(components * components * sizeof(double));
    for (size_t a = 0; result->correlation && a < components; a++) {
        for (size_t b = 0; b <= a; b++)
            result->correlation[a * components + b] = result->correlation[b * components + a] =
                tally_correlation(run, a, b);
    }
    return result->correlation != NULL;
}

struct estimate estimate_at_level(double value, double error, double level)
{
    struct estimate estimate = {.value = value, .error = error, .chi2_dof = NAN, .has_log = true};
    estimate.log_value = reproducible_log(fabs(value)) + level;
    if (value == 0)
        return estimate;
    /* A large logarithm is itself rounded. */
    estimate.log_error = max_real(error / fabs(value), DBL_EPSILON * fabs(estimate.log_value));
    estimate.value = copysign(reproducible_exp(estimate.log_value), value);
    estimate.error = estimate.log_error * fabs(estimate.value);
    if (!isnormal(estimate.value) || !isnormal(estimate.error))
        estimate.value = estimate.error = NAN;
    return estimate;
}

static struct estimate of_iteration(double value, double error, double level)
{
    return level != 0 ? estimate_at_level(value, error, level)
                      : (struct estimate){.value = value, .error = error, .chi2_dof = NAN};
}

struct estimate iteration_estimate(const struct iteration *iteration)
{
    return of_iteration(iteration->value, iteration->error, iteration->level);
}

struct estimate iteration_result(const struct iteration *iteration)
{
    return of_iteration(iteration->combined_value, iteration->combined_error, iteration->level);
}

struct readable estimate_readable(struct estimate estimate, bool ascii)
{
    if (isnan(estimate.value) && estimate.has_log)
        return readable_logarithm(estimate.log_value, estimate.log_error, ascii);
    return readable_estimate(estimate.value, estimate.error, ascii);
}

/* Last, since warnings judge the estimates in the run's own units. */
static void leave_levels(struct result *result, const struct run *run)
{
    const struct scaling *scaling = run->grid.scaling;
    for (size_t i = 0; scaling && i < shape_outputs(&run->shape); i++) {
        struct estimate *output = &result->outputs[i];
        double chi2_dof = output->chi2_dof;
        *output = estimate_at_level(output->value, output->error,
                                    scaling->parts[output_component(&run->shape, i)].level);
        output->chi2_dof = chi2_dof;
    }
}

static enum convergence convergence_of(const struct run *run, enum job_state state)
{
    if (!job_has_tolerance(&run->job) || state == JOB_QUEUED || state == JOB_RUNNING)
        return CONVERGENCE_UNKNOWN;
    return tally_is_converged(run) ? CONVERGENCE_MET : CONVERGENCE_MISSED;
}

static void warn_of_unused_params(struct result *result, const struct run *run)
{
    if (!run->unused_params[0])
        return;
    struct warning *warning = &result->warnings[result->warning_count++];
    warning->code = WARNING_UNUSED_PARAM;
    (void)snprintf(warning->message, sizeof warning->message,
                   "The job never reads %s, so the result does not depend on it. Check the "
                   "spelling in the formula and among the parameters.",
                   run->unused_params);
}

static bool fill(struct result *result, const struct run *run, struct error *error)
{
    result->shape = run->shape;
    memcpy(result->grid_hash, run->grid_hash, sizeof result->grid_hash);
    result->method = run->choices.method;
    result->convergence = convergence_of(run, result->state);
    result->calls = run_calls(run);
    result->seconds = run->seconds;
    bool has_ended = result->state != JOB_QUEUED && result->state != JOB_RUNNING;
    result->iterations = rows_new(run, has_ended, &result->iteration_count);
    if (!result->iterations || !add_estimates(result, run))
        return error_no_memory(error);
    explain_choice(result, run);
    result->warning_count =
        warnings_find(result->warnings, run, result->outputs, result->state == JOB_DONE);
    warn_of_unused_params(result, run);
    if (run->job.log_integrand && run->iteration_count > 0)
        leave_levels(result, run);
    return job_copy(&result->job, &run->job, error) &&
           scaling_copy(&result->scaling, run->grid.scaling, error) &&
           mixture_copy(&result->mixture, grid_channels(&run->grid), true, error) &&
           map_resample(&result->map, &run->grid.map, run->grid.map.bins, error);
}

struct result *result_new(const struct run *run, enum job_state state, struct error *error)
{
    struct result *result = calloc(1, sizeof *result);
    if (!result) {
        error_no_memory(error);
        return NULL;
    }
    result->state = state;
    if (fill(result, run, error))
        return result;
    result_free(result);
    return NULL;
}

void result_free(struct result *result)
{
    if (!result)
        return;
    job_free(&result->job);
    map_free(&result->map);
    scaling_free(result->scaling);
    mixture_free(result->mixture);
    free(result->outputs);
    free(result->correlation);
    free(result->iterations);
    free(result);
}

double progress_share(const struct progress *progress, enum job_state state)
{
    if (state == JOB_DONE || progress->expected_calls == 0)
        return state == JOB_DONE ? 1 : 0;
    return min_real(1, (double)progress->calls / (double)progress->expected_calls);
}

const char *job_state_name(enum job_state state)
{
    static const char *const names[JOB_STATE_COUNT] = {"queued", "running", "done", "failed",
                                                       "cancelled"};
    return names[state];
}
