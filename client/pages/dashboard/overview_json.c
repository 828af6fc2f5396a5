/* The dashboard's rows, in the words and roundings of the terminal. */
#include "client/json/document.h"
#include "client/pages/dashboard/overview.h"
#include "core/base/readable.h"
#include "core/base/text.h"

#include <inttypes.h>
#include <math.h>

#define MAX_SHOWN_PARAMS_BYTES 1000

/* Takes over `text`. */
static json_t *put_text(json_t *object, const char *key, struct text *text)
{
    object = document_put(object, key,
                          text->failed ? NULL : document_text(text->data ? text->data : ""));
    text_free(text);
    return object;
}

static json_t *put(json_t *object, const char *key, const char *string)
{
    struct text text = {0};
    text_append_printable(&text, string);
    return put_text(object, key, &text);
}

/* `look` is a class of the state's badge. `bar` is from 0 to 1, or NaN for none. */
static json_t *row_of(uint64_t id, const char *look, double bar, json_t *texts)
{
    json_t *row = document_put(json_object(), "id", document_count(id));
    row = put(row, "look", look);
    row = document_put(row, "bar", document_number(bar));
    return document_put(row, "texts", texts);
}

static void append_time_left(struct text *text, const struct summary *job)
{
    double seconds = summary_seconds_left(job);
    text_printf(text, "%.0f%%", floor(100 * summary_share(job)));
    if (seconds > 0 && isfinite(seconds))
        text_printf(text, ", %s left", readable_duration(seconds).text);
}

static json_t *put_params(json_t *texts, const struct summary *job)
{
    const char *params = job->listing.params ? job->listing.params : "";
    size_t length = text_prefix(params, MAX_SHOWN_PARAMS_BYTES);
    struct text text = {0};
    text_append_bytes(&text, params, length);
    text_append(&text, params[length] ? "\u2026" : "");
    if (job->priority != 0)
        text_printf(&text, "%spriority %" PRId64, length > 0 ? ", " : "", job->priority);
    return put_text(texts, "params", &text);
}

/* Why it failed or waits, and then the codes of its warnings. */
static json_t *put_alarm(json_t *texts, const struct summary *job)
{
    struct text text = {0};
    text_append_printable(&text, job->state == JOB_FAILED ? error_code_name(job->failure)
                                                          : job->progress.waiting);
    for (size_t i = 0; i < job->listing.warning_count; i++)
        text_printf(&text, "%s%s", text.length > 0 ? ", " : "",
                    warning_code_name(job->listing.warnings[i].code));
    return put_text(texts, "alarm", &text);
}

static json_t *put_advice(json_t *row, const struct listing *listing)
{
    struct text text = {0};
    for (size_t i = 0; i < listing->warning_count; i++) {
        text_append(&text, i > 0 ? "\n" : "");
        text_append_printable(&text, listing->warnings[i].message);
    }
    return put_text(row, "advice", &text);
}

static json_t *job_row(const struct summary *job)
{
    bool running = job->state == JOB_RUNNING;
    bool missed = job->state == JOB_DONE && job->convergence == CONVERGENCE_MISSED;
    bool warned = job->state == JOB_DONE && job->listing.warning_count > 0;
    const char *state = job_state_name(job->state);
    struct text id = {0};
    struct text left = {0};
    text_printf(&id, "%" PRIu64, job->id);
    if (running)
        append_time_left(&left, job);

    json_t *texts = put_text(json_object(), "id", &id);
    texts = put(texts, "name", summary_label(job));
    texts = put(texts, "note", job->name[0] ? job->integrand : "");
    texts = put_alarm(put_params(texts, job), job);
    texts = put(texts, "state", missed ? "not converged" : warned ? "warned" : state);
    texts = put(texts, "submitter", job->listing.submitter);
    texts = put_text(texts, "left", &left);
    texts = put(texts, "result", estimate_readable(summary_estimate(job), false).text);
    texts = put(texts, "calls", readable_amount((double)summary_calls(job)).text);
    texts =
        put(texts, "speed", running ? readable_amount(job->progress.calls_per_second).text : "");
    texts = put(texts, "time", readable_duration(job->seconds).text);
    json_t *row = row_of(job->id, missed || warned ? "short" : state,
                         running ? summary_share(job) : NAN, texts);
    row = document_put(row, "submitted_ms", document_count(job->listing.submitted_ms));
    return put_advice(row, &job->listing);
}

static json_t *worker_row(const struct worker_summary *worker, double top_speed)
{
    bool busy = worker->leases > 0;
    struct text contact = {0};
    text_printf(&contact, "%s ago", readable_duration(worker->silent_seconds).text);

    json_t *texts = put_text(json_object(), "contact", &contact);
    texts = put(texts, "name", worker->name);
    texts = put(texts, "note", worker->allow_code ? "runs plugins and commands" : "");
    texts = put(texts, "state", worker->draining ? "leaving" : busy ? "busy" : "idle");
    texts = put(texts, "threads", readable_count(worker->threads).text);
    texts = put(texts, "speed", readable_amount(worker->calls_per_second).text);
    texts = put(texts, "calls", readable_amount((double)worker->calls).text);
    texts = put(texts, "connected", readable_duration(worker->connected_seconds).text);
    return row_of(worker->id, busy ? "running" : "", worker->calls_per_second / top_speed, texts);
}

static json_t *totals_of(const struct overview *overview)
{
    uint64_t threads = 0;
    double speed = 0;
    for (size_t i = 0; i < overview->workers.count; i++) {
        threads += overview->workers.items[i].threads;
        speed += overview->workers.items[i].calls_per_second;
    }
    json_t *totals = json_object();
    totals = put(totals, "running", readable_count(overview->jobs.running_count).text);
    totals = put(totals, "queued", readable_count(overview->jobs.queued_count).text);
    totals = put(totals, "worker-count", readable_count(overview->workers.count).text);
    totals = put(totals, "threads", readable_count(threads).text);
    return put(totals, "speed", readable_amount(speed).text);
}

char *overview_json(const struct overview *overview)
{
    if (overview->away.code != ERROR_NONE)
        return document_print(put(json_object(), "away", overview->away.message));
    json_t *jobs = json_array();
    for (size_t i = 0; i < overview->jobs.count; i++)
        jobs = document_append(jobs, job_row(&overview->jobs.items[i]));

    double top_speed = 0;
    for (size_t i = 0; i < overview->workers.count; i++)
        top_speed = fmax(top_speed, overview->workers.items[i].calls_per_second);
    json_t *workers = json_array();
    for (size_t i = 0; i < overview->workers.count; i++)
        workers = document_append(workers, worker_row(&overview->workers.items[i], top_speed));

    json_t *farm = document_put(json_object(), "totals", totals_of(overview));
    farm = document_put(farm, "jobs", jobs);
    farm = document_put(farm, "more_jobs", json_boolean(overview->jobs.more));
    return document_print(document_put(farm, "workers", workers));
}
