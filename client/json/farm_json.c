#include "client/json/farm_json.h"

#include "client/json/document.h"
#include "client/json/result_json.h"

static json_t *summary_value(const struct summary *job)
{
    json_t *object = json_object();
    object = document_put(object, "id", document_count(job->id));
    object = document_put(object, "state", json_string(job_state_name(job->state)));
    if (job->state == JOB_FAILED)
        object = document_put(object, "failure",
                              json_pack("{ss}", "code", error_code_name(job->failure)));
    object = document_put(object, "name", document_optional_text(job->name));
    object = document_put(object, "integrand", document_text(job->integrand));
    object = document_put(object, "value", document_number(job->value));
    object = document_put(object, "error", document_number(job->error));
    object = document_put(object, "calls", document_count(job->calls));
    object = document_put(object, "converged", convergence_value(job->convergence));
    object = document_put(object, "method", method_value(job->method));
    object = document_put(object, "progress", progress_value(job->state, &job->progress));
    return document_put(object, "seconds", document_number(job->seconds));
}

json_t *jobs_value(const struct job_page *jobs)
{
    json_t *list = json_array();
    for (size_t i = 0; i < jobs->count; i++)
        list = document_append(list, summary_value(&jobs->items[i]));
    return document_put(json_object(), "jobs", list);
}

static json_t *worker_value(const struct worker_summary *worker)
{
    json_t *object = json_object();
    object = document_put(object, "id", document_count(worker->id));
    object = document_put(object, "name", document_text(worker->name));
    object = document_put(object, "threads", document_count(worker->threads));
    object = document_put(object, "calls", document_count(worker->calls));
    object = document_put(object, "calls_per_second", document_number(worker->calls_per_second));
    object = document_put(object, "leases", document_count(worker->leases));
    object = document_put(object, "allow_code", json_boolean(worker->allow_code));
    object = document_put(object, "draining", json_boolean(worker->draining));
    object = document_put(object, "connected_seconds", document_number(worker->connected_seconds));
    return document_put(object, "silent_seconds", document_number(worker->silent_seconds));
}

json_t *workers_value(const struct worker_list *workers)
{
    json_t *list = json_array();
    for (size_t i = 0; i < workers->count; i++)
        list = document_append(list, worker_value(&workers->items[i]));
    return document_put(json_object(), "workers", list);
}
