#include "proto/summary.h"

#include "core/base/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define ELLIPSIS "..."

/* The summary's texts are zeroed. */
static void describe_job(struct summary *summary, const struct job *job)
{
    const char *integrand = job->formula ? job->formula : job->plugin ? job->plugin : job->command;
    if (job->name)
        memcpy(summary->name, job->name, text_prefix(job->name, MAX_NAME_BYTES));
    if (!integrand)
        return;
    size_t length = text_prefix(integrand, EXCERPT_BYTES - sizeof ELLIPSIS);
    memcpy(summary->integrand, integrand, length);
    if (integrand[length] != '\0')
        memcpy(summary->integrand + length, ELLIPSIS, sizeof ELLIPSIS);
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
        .value = result->outputs ? result->outputs[0].value : (double)NAN,
        .error = result->outputs ? result->outputs[0].error : (double)NAN,
        .seconds = result->seconds,
        .progress = result->progress,
    };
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
        .value = last ? last->combined_value : (double)NAN,
        .error = last ? last->combined_error : (double)NAN,
        .seconds = run->seconds,
    };
    describe_job(summary, &run->job);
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
        result->outputs[0].value = summary->value;
        result->outputs[0].error = summary->error;
    }
    return true;
}
