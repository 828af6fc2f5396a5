#include "proto/summary.h"

#include "core/base/number.h"
#include "core/base/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define ELLIPSIS "..."

bool listing_of_result(struct listing *listing, const struct result *result, struct error *error)
{
    const struct params *params = &result->job.params;
    struct text text = {0};
    for (size_t i = 0; i < params->count; i++) {
        char value[NUMBER_BYTES];
        text_printf(&text, "%s%s=%s", i > 0 ? " " : "", params->names[i],
                    number_format(params->values[i], value));
    }
    *listing = (struct listing){.params = text.data};
    if (text.failed)
        return error_no_memory(error);
    if (result->warning_count == 0)
        return true;
    listing->warnings = calloc(result->warning_count, sizeof *listing->warnings);
    if (!listing->warnings)
        return error_no_memory(error);
    listing->warning_count = result->warning_count;
    memcpy(listing->warnings, result->warnings, result->warning_count * sizeof *listing->warnings);
    return true;
}

void listing_free(struct listing *listing)
{
    free(listing->params);
    free(listing->warnings);
    *listing = (struct listing){0};
}

/* The summary's texts are zeroed. */
static void describe_job(struct summary *summary, const struct job *job)
{
    const char *integrand = job->formula ? job->formula : job->plugin ? job->plugin : job->command;
    summary->max_seconds = job_has(job, OPTION_MAX_SECONDS) ? job->max_seconds : 0;
    summary->priority = job->priority;
    if (job->name)
        memcpy(summary->name, job->name, text_prefix(job->name, MAX_NAME_BYTES));
    if (!integrand)
        return;
    size_t length = text_prefix(integrand, EXCERPT_BYTES - sizeof ELLIPSIS);
    memcpy(summary->integrand, integrand, length);
    if (integrand[length] != '\0')
        memcpy(summary->integrand + length, ELLIPSIS, sizeof ELLIPSIS);
}

/* NULL for none yet. */
static void set_estimate(struct summary *summary, const struct estimate *estimate)
{
    summary->value = estimate ? estimate->value : (double)NAN;
    summary->error = estimate ? estimate->error : (double)NAN;
    summary->has_log = estimate && estimate->has_log;
    summary->log_value = summary->has_log ? estimate->log_value : 0;
    summary->log_error = summary->has_log ? estimate->log_error : 0;
}

struct estimate summary_estimate(const struct summary *summary)
{
    return (struct estimate){.value = summary->value,
                             .error = summary->error,
                             .chi2_dof = NAN,
                             .has_log = summary->has_log,
                             .log_value = summary->log_value,
                             .log_error = summary->log_error};
}

void summary_of_result(struct summary *summary, const struct result *result)
{
    *summary = (struct summary){
        .id = result->id,
        .state = result->state,
        .method = result->method,
        .convergence = result->convergence,
        .failure = result->failure.code,
        .calls = result->calls,
        .iteration_count = result->iteration_count,
        .seconds = result->seconds,
        .progress = result->progress,
    };
    set_estimate(summary, result->outputs);
    describe_job(summary, &result->job);
}

void summary_of_run(struct summary *summary, const struct run *run)
{
    const struct iteration *last =
        run->iteration_count > 0 ? &run->iterations[run->iteration_count - 1] : NULL;
    *summary = (struct summary){
        .method = run->choices.method,
        .calls = run_calls(run),
        .iteration_count = run->iteration_count,
        .seconds = run->seconds,
    };
    const struct estimate so_far = last ? iteration_result(last) : (struct estimate){0};
    set_estimate(summary, last ? &so_far : NULL);
    describe_job(summary, &run->job);
}

const char *summary_label(const struct summary *summary)
{
    return summary->name[0] ? summary->name : summary->integrand;
}

uint64_t summary_calls(const struct summary *summary)
{
    return summary->progress.calls > summary->calls ? summary->progress.calls : summary->calls;
}

double summary_share(const struct summary *summary)
{
    double share = progress_share(&summary->progress, summary->state);
    if (summary->max_seconds > 0)
        share = fmax(share, summary->seconds / summary->max_seconds);
    return fmin(share, 1);
}

double summary_seconds_left(const struct summary *summary)
{
    const struct progress *progress = &summary->progress;
    double seconds = INFINITY;
    if (progress->calls_per_second > 0)
        seconds = ((double)progress->expected_calls - (double)progress->calls) /
                  progress->calls_per_second;
    if (summary->max_seconds > 0)
        seconds = fmin(seconds, summary->max_seconds - summary->seconds);
    return fmax(0, seconds);
}

static bool add_iterations(const struct update *update, struct result *result, struct error *error)
{
    size_t count = update->summary.iteration_count;
    size_t first = count - update->iteration_count;
    if (first > result->iteration_count)
        return error_set(error, ERROR_PROTOCOL, "an update skips iteration %zu",
                         result->iteration_count + 1);
    if (update->iteration_count > 0) {
        struct iteration *all = realloc(result->iterations, count * sizeof *all);
        if (!all)
            return error_no_memory(error);
        memcpy(all + first, update->iterations, update->iteration_count * sizeof *all);
        result->iterations = all;
    }
    result->iteration_count = count;
    return true;
}

bool update_apply(const struct update *update, struct result *result, struct error *error)
{
    if (!add_iterations(update, result, error))
        return false;
    const struct summary *summary = &update->summary;
    result->state = summary->state;
    result->method = summary->method;
    result->calls = summary->calls;
    result->seconds = summary->seconds;
    result->progress = summary->progress;
    if (result->outputs) {
        double chi2_dof = result->outputs[0].chi2_dof;
        result->outputs[0] = summary_estimate(summary);
        result->outputs[0].chi2_dof = chi2_dof;
    }
    return true;
}
