/* What clients are told about jobs and workers: the replies of client.proto. */
#include "proto/convert/convert.h"

#include "core/base/arithmetic.h"

#define ESTIMATE_NUMBERS 3

static Vegasfarm__Progress *progress_to_wire(struct codec *codec, const struct progress *progress)
{
    return WIRE(codec, Progress, progress, .calls = progress->calls,
                .expected_calls = progress->expected_calls,
                .calls_per_second = progress->calls_per_second, .workers = progress->workers,
                .waiting = text_to_wire(codec, progress->waiting));
}

static void progress_from_wire(struct codec *codec, const Vegasfarm__Progress *wire,
                               struct progress *progress)
{
    if (!codec_require(codec, wire != NULL, "progress"))
        return;
    progress->calls = wire->calls;
    progress->expected_calls = wire->expected_calls;
    progress->calls_per_second = wire->calls_per_second;
    progress->workers = wire->workers;
    text_from_wire(codec, wire->waiting, progress->waiting, sizeof progress->waiting);
}

static double *outputs_to_wire(struct codec *codec, const struct estimate *outputs, size_t count)
{
    double *numbers = codec_scratch(codec, count * ESTIMATE_NUMBERS, sizeof *numbers);
    for (size_t i = 0; numbers && i < count; i++) {
        numbers[ESTIMATE_NUMBERS * i] = outputs[i].value;
        numbers[ESTIMATE_NUMBERS * i + 1] = outputs[i].error;
        numbers[ESTIMATE_NUMBERS * i + 2] = outputs[i].chi2_dof;
    }
    return numbers;
}

static double *logs_to_wire(struct codec *codec, const struct estimate *outputs, size_t count)
{
    double *numbers = codec_scratch(codec, 2 * count, sizeof *numbers);
    for (size_t i = 0; numbers && i < count; i++) {
        numbers[2 * i] = outputs[i].log_value;
        numbers[2 * i + 1] = outputs[i].log_error;
    }
    return numbers;
}

static Vegasfarm__Warning **warnings_to_wire(struct codec *codec, const struct warning *warnings,
                                             size_t count)
{
    Vegasfarm__Warning **items = codec_scratch(codec, count, sizeof *items);
    for (size_t i = 0; items && i < count; i++) {
        const struct warning *warning = &warnings[i];
        items[i] = WIRE(codec, Warning, warning,
                        .code = (Vegasfarm__Warning__Code)warning_code_released(warning->code),
                        .name = text_to_wire(codec, warning_code_name(warning->code)),
                        .message = text_to_wire(codec, warning->message));
    }
    return items;
}

/* The result of a job that could not start has no shape, outputs or map. */
Vegasfarm__Result *result_to_wire(struct codec *codec, const struct result *result)
{
    size_t outputs = result->outputs ? shape_outputs(&result->shape) : 0;
    size_t logs = outputs > 0 && result->outputs[0].has_log ? outputs : 0;
    size_t correlated = result->correlation ? result->shape.components : 0;
    Vegasfarm__Job *job = job_to_wire(codec, &result->job), *released = released_job(codec, job);
    Vegasfarm__Warning **warnings =
        warnings_to_wire(codec, result->warnings, result->warning_count);
    size_t first_warnings = min(result->warning_count, RELEASED_WARNING_COUNT);
    return WIRE(
        codec, Result, result, .id = result->id, .state = (Vegasfarm__JobState)result->state,
        .failure = result->failure.code ? error_to_wire(codec, &result->failure) : NULL,
        .job = released, .later_job = released == job ? NULL : job,
        .shape = result->outputs ? shape_to_wire(codec, &result->shape) : NULL,
        .grid_hash = text_to_wire(codec, result->grid_hash),
        .method = released_method_to_wire(result->method),
        .later_method = later_method_to_wire(result->method),
        .choice = text_to_wire(codec, result->choice),
        .convergence = (Vegasfarm__Convergence)result->convergence, .calls = result->calls,
        .seconds = result->seconds, .q_bits = bits_of(result->q),
        .n_outputs = outputs * ESTIMATE_NUMBERS,
        .outputs = outputs_to_wire(codec, result->outputs, outputs),
        .n_correlation = correlated * correlated, .correlation = result->correlation,
        .n_iterations = result->iteration_count,
        .iterations = iterations_to_wire(codec, result->iterations, result->iteration_count),
        .n_warnings = first_warnings, .warnings = warnings,
        .n_more_warnings = result->warning_count - first_warnings,
        .more_warnings = warnings ? warnings + first_warnings : NULL,
        .map = result->map.edges ? map_to_wire(codec, &result->map) : NULL,
        .scaling = scaling_to_wire(codec, result->scaling), .n_logs = 2 * logs,
        .logs = logs_to_wire(codec, result->outputs, logs),
        .mixture = mixture_to_wire(codec, result->mixture),
        .set_aside = set_aside_to_wire(codec, &result->set_aside),
        .progress = progress_to_wire(codec, &result->progress));
}

static void estimates_from_wire(struct codec *codec, const Vegasfarm__Result *wire,
                                struct result *result)
{
    shape_from_wire(codec, wire->shape, &result->shape);
    if (codec->failed)
        return;
    size_t outputs = shape_outputs(&result->shape);
    size_t pairs = (size_t)result->shape.components * result->shape.components;
    codec_require(codec, wire->n_outputs == outputs * ESTIMATE_NUMBERS, "estimates");
    codec_require(codec, wire->n_correlation == 0 || wire->n_correlation == pairs, "correlation");
    result->outputs = codec_allocate(codec, outputs, sizeof *result->outputs);
    for (size_t i = 0; result->outputs && i < outputs; i++) {
        const double *numbers = wire->outputs + ESTIMATE_NUMBERS * i;
        result->outputs[i] = (struct estimate){numbers[0], numbers[1], numbers[2],
                                               .has_log = wire->n_logs == 2 * outputs};
        if (result->outputs[i].has_log) {
            result->outputs[i].log_value = wire->logs[2 * i];
            result->outputs[i].log_error = wire->logs[2 * i + 1];
        }
    }
    result->correlation =
        array_from_wire(codec, wire->correlation, wire->n_correlation, sizeof(double));
}

/* By its name, or else its nearest code. Failing both, the message alone tells what is wrong. */
static enum warning_code warning_code_from_wire(const Vegasfarm__Warning *wire)
{
    for (int code = 0; code < WARNING_CODE_COUNT; code++) {
        if (strcmp(wire->name, warning_code_name((enum warning_code)code)) == 0)
            return (enum warning_code)code;
    }
    bool is_released = (unsigned)wire->code < RELEASED_WARNING_COUNT;
    return is_released ? (enum warning_code)wire->code : WARNING_INCONSISTENT;
}

static void warning_from_wire(struct codec *codec, const Vegasfarm__Warning *wire,
                              struct warning *warning)
{
    warning->code = warning_code_from_wire(wire);
    text_from_wire(codec, wire->message, warning->message, sizeof warning->message);
}

/* Adds as many as the result has room for. */
static void warnings_from_wire(struct codec *codec, Vegasfarm__Warning *const *wire, size_t count,
                               struct result *result)
{
    for (size_t i = 0; i < count && result->warning_count < WARNING_CODE_COUNT; i++)
        warning_from_wire(codec, wire[i], &result->warnings[result->warning_count++]);
}

static enum convergence convergence_from_wire(Vegasfarm__Convergence wire)
{
    return (unsigned)wire < CONVERGENCE_COUNT ? (enum convergence)wire : CONVERGENCE_UNKNOWN;
}

struct result *result_from_wire(struct codec *codec, const Vegasfarm__Result *wire)
{
    struct result *result = codec_allocate(codec, 1, sizeof *result);
    if (!result)
        return NULL;
    result->id = wire->id;
    result->state = enum_from_wire(codec, wire->state, JOB_STATE_COUNT, "state");
    if (wire->failure)
        error_from_wire(codec, wire->failure, &result->failure);
    shown_job_from_wire(codec, wire->later_job ? wire->later_job : wire->job, &result->job);
    hash_from_wire(codec, wire->grid_hash, result->grid_hash);
    result->method = method_from_wire(wire->method, wire->later_method);
    text_from_wire(codec, wire->choice, result->choice, sizeof result->choice);
    result->convergence = convergence_from_wire(wire->convergence);
    result->calls = wire->calls;
    result->seconds = wire->seconds;
    result->q = double_of(wire->q_bits);
    if (wire->shape)
        estimates_from_wire(codec, wire, result);
    result->iterations = iterations_from_wire(codec, wire->iterations, wire->n_iterations);
    result->iteration_count = wire->n_iterations;
    warnings_from_wire(codec, wire->warnings, wire->n_warnings, result);
    warnings_from_wire(codec, wire->more_warnings, wire->n_more_warnings, result);
    if (wire->map)
        map_from_wire(codec, wire->map, &result->map);
    codec_require(codec, !wire->map || result->map.dims == result->shape.dims, "grid");
    result->scaling = scaling_from_wire(codec, wire->scaling, result->shape.dims);
    result->mixture = mixture_from_wire(codec, wire->mixture, result->shape.dims);
    progress_from_wire(codec, wire->progress, &result->progress);
    set_aside_from_wire(codec, wire->set_aside, &result->set_aside);
    return result;
}

static Vegasfarm__Summary *summary_to_wire(struct codec *codec, const struct summary *summary)
{
    const struct listing *listing = &summary->listing;
    const struct estimate estimate = summary_estimate(summary);
    return WIRE(codec, Summary, summary, .id = summary->id,
                .state = (Vegasfarm__JobState)summary->state,
                .name = text_to_wire(codec, summary->name),
                .integrand = text_to_wire(codec, summary->integrand),
                .method = released_method_to_wire(summary->method),
                .later_method = later_method_to_wire(summary->method),
                .convergence = (Vegasfarm__Convergence)summary->convergence,
                .failure = (Vegasfarm__ErrorCode)summary->failure, .calls = summary->calls,
                .iteration_count = summary->iteration_count, .value_bits = bits_of(summary->value),
                .error_bits = bits_of(summary->error), .seconds = summary->seconds,
                .progress = progress_to_wire(codec, &summary->progress),
                .max_seconds = summary->max_seconds, .priority = summary->priority,
                .n_logs = summary->has_log ? 2 : 0,
                .logs = logs_to_wire(codec, &estimate, summary->has_log),
                .submitter = text_to_wire(codec, listing->submitter),
                .submitted_ms = listing->submitted_ms, .ended_ms = listing->ended_ms,
                .params = text_to_wire(codec, listing->params ? listing->params : ""),
                .n_warnings = listing->warning_count,
                .warnings = warnings_to_wire(codec, listing->warnings, listing->warning_count));
}

static void listing_from_wire(struct codec *codec, const Vegasfarm__Summary *wire,
                              struct listing *listing)
{
    text_from_wire(codec, wire->submitter, listing->submitter, sizeof listing->submitter);
    listing->submitted_ms = wire->submitted_ms;
    listing->ended_ms = wire->ended_ms;
    size_t size = wire->params[0] ? strlen(wire->params) + 1 : 0;
    listing->params = codec_allocate(codec, size, 1);
    if (listing->params)
        text_from_wire(codec, wire->params, listing->params, size);
    size_t count = min(wire->n_warnings, WARNING_CODE_COUNT);
    listing->warnings = codec_allocate(codec, count, sizeof *listing->warnings);
    for (size_t i = 0; listing->warnings && i < count; i++)
        warning_from_wire(codec, wire->warnings[i], &listing->warnings[listing->warning_count++]);
}

static void summary_from_wire(struct codec *codec, const Vegasfarm__Summary *wire,
                              struct summary *summary)
{
    if (!codec_require(codec, wire != NULL, "summary"))
        return;
    summary->id = wire->id;
    summary->state = enum_from_wire(codec, wire->state, JOB_STATE_COUNT, "state");
    text_from_wire(codec, wire->name, summary->name, sizeof summary->name);
    text_from_wire(codec, wire->integrand, summary->integrand, sizeof summary->integrand);
    summary->method = method_from_wire(wire->method, wire->later_method);
    summary->convergence = convergence_from_wire(wire->convergence);
    summary->failure = error_code_from_wire(wire->failure);
    summary->calls = wire->calls;
    summary->iteration_count = wire->iteration_count;
    summary->value = double_of(wire->value_bits);
    summary->error = double_of(wire->error_bits);
    summary->seconds = wire->seconds;
    progress_from_wire(codec, wire->progress, &summary->progress);
    summary->max_seconds = wire->max_seconds;
    summary->priority = wire->priority;
    summary->has_log = wire->n_logs == 2;
    if (summary->has_log) {
        summary->log_value = wire->logs[0];
        summary->log_error = wire->logs[1];
    }
    listing_from_wire(codec, wire, &summary->listing);
}

Vegasfarm__Update *update_to_wire(struct codec *codec, const struct update *update)
{
    return WIRE(codec, Update, update, .summary = summary_to_wire(codec, &update->summary),
                .n_iterations = update->iteration_count,
                .iterations =
                    iterations_to_wire(codec, update->iterations, update->iteration_count));
}

void update_from_wire(struct codec *codec, const Vegasfarm__Update *wire, struct update *update)
{
    summary_from_wire(codec, wire->summary, &update->summary);
    codec_require(codec, wire->n_iterations <= update->summary.iteration_count, "update");
    update->iterations = iterations_from_wire(codec, wire->iterations, wire->n_iterations);
    update->iteration_count = wire->n_iterations;
}

Vegasfarm__Jobs *jobs_to_wire(struct codec *codec, const struct job_page *page)
{
    Vegasfarm__Summary **items = codec_scratch(codec, page->count, sizeof *items);
    for (size_t i = 0; items && i < page->count; i++)
        items[i] = summary_to_wire(codec, &page->items[i]);
    return WIRE(codec, Jobs, jobs, .n_jobs = page->count, .jobs = items, .more = page->more,
                .stored_count = page->stored_count, .queued_count = page->queued_count,
                .running_count = page->running_count);
}

void jobs_from_wire(struct codec *codec, const Vegasfarm__Jobs *wire, struct job_page *page)
{
    bool advances = wire->n_jobs > 0 || !wire->more;
    codec_require(codec, wire->n_jobs <= MAX_LISTED_JOBS && advances, "page of jobs");
    page->items = codec_allocate(codec, wire->n_jobs, sizeof *page->items);
    page->count = wire->n_jobs;
    page->more = wire->more;
    page->stored_count = wire->stored_count;
    page->queued_count = wire->queued_count;
    page->running_count = wire->running_count;
    for (size_t i = 0; page->items && i < page->count; i++)
        summary_from_wire(codec, wire->jobs[i], &page->items[i]);
}

Vegasfarm__Workers *workers_to_wire(struct codec *codec, const struct worker_list *list)
{
    Vegasfarm__Workers__Worker **items = codec_scratch(codec, list->count, sizeof *items);
    for (size_t i = 0; items && i < list->count; i++) {
        const struct worker_summary *worker = &list->items[i];
        items[i] = WIRE(codec, Workers__Worker, workers__worker, .id = worker->id,
                        .name = text_to_wire(codec, worker->name), .threads = worker->threads,
                        .leases = worker->leases, .allow_code = worker->allow_code,
                        .draining = worker->draining, .calls = worker->calls,
                        .calls_per_second = worker->calls_per_second,
                        .connected_seconds = worker->connected_seconds,
                        .silent_seconds = worker->silent_seconds);
    }
    return WIRE(codec, Workers, workers, .n_workers = list->count, .workers = items);
}

void workers_from_wire(struct codec *codec, const Vegasfarm__Workers *wire,
                       struct worker_list *list)
{
    list->items = codec_allocate(codec, wire->n_workers, sizeof *list->items);
    list->count = wire->n_workers;
    for (size_t i = 0; list->items && i < list->count; i++) {
        const Vegasfarm__Workers__Worker *item = wire->workers[i];
        struct worker_summary *worker = &list->items[i];
        worker->id = item->id;
        text_from_wire(codec, item->name, worker->name, sizeof worker->name);
        worker->threads = item->threads;
        worker->leases = item->leases;
        worker->allow_code = item->allow_code;
        worker->draining = item->draining;
        worker->calls = item->calls;
        worker->calls_per_second = item->calls_per_second;
        worker->connected_seconds = item->connected_seconds;
        worker->silent_seconds = item->silent_seconds;
    }
}
