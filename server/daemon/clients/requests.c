/* A request about a job that is open is served on the loop; about any other, on the store queue.
 * That queue keeps the order of its tasks, so no two requests can act on stale views of one job. */
#include "server/daemon/clients/requests.h"

#include "proto/checkpoint.h"
#include "server/daemon/clients/submit.h"
#include "server/daemon/clients/watch.h"
#include "server/daemon/files.h"
#include "server/daemon/server.h"
#include "support/clock.h"
#include "support/log.h"

#include <inttypes.h>
#include <stdlib.h>

static bool pack_checkpoint(struct task *task, struct error *error)
{
    struct request *request = (struct request *)task;
    request->reply = (struct message){.kind = MESSAGE_CHECKPOINT, .checkpoint = {NULL, 0}};
    return checkpoint_encode(&request->job.snapshot, &request->reply.checkpoint, error);
}

static bool set_result(struct request *request, struct result *result)
{
    request->reply = (struct message){.kind = MESSAGE_RESULT, .result = result};
    return result != NULL;
}

/* The caller frees `job`, also after a failure. */
static bool changed_job(const struct request *request, const struct run *run, struct job *job,
                        struct error *error)
{
    const struct job *changes = &request->message.changes;
    return job_copy(job, &run->job, error) && job_override(job, changes, error) &&
           job_check(job, error);
}

/* ---- Jobs that are open ---- */

static bool extend_open(struct request *request, const struct open_job *open_job,
                        struct error *error)
{
    struct server *server = request->server;
    struct job job;
    bool ok = changed_job(request, open_job_report(server, open_job).run, &job, error) &&
              farmer_extend_job(server->farmer, clock_seconds(), open_job->id, &job, error);
    job_free(&job);
    return ok;
}

/* After a failure the request is still the caller's. */
static bool serve_open(struct request *request, struct open_job *open_job, struct error *error)
{
    struct server *server = request->server;
    switch (request->message.kind) {
    case MESSAGE_STATUS:
        if (!set_result(request, open_job_result(server, open_job, error)))
            return false;
        request_reply(request);
        return true;
    case MESSAGE_WATCH:
        watch_begin(request, open_job);
        return true;
    case MESSAGE_EXPORT:
        snapshot_free(&request->job.snapshot);
        if (!farmer_snapshot(server->farmer, clock_seconds(), open_job->id, &request->job.snapshot,
                             error))
            return false;
        task_queue_push(server->compile_queue, &request->task, pack_checkpoint, request_done);
        return true;
    case MESSAGE_CANCEL:
        if (!farmer_stop_job(server->farmer, clock_seconds(), open_job->id, NULL, error))
            return false;
        saver_hurry(server, open_job, request);
        return true;
    case MESSAGE_EXTEND:
        if (!extend_open(request, open_job, error))
            return false;
        saver_hurry(server, open_job, request);
        return true;
    default:
        return error_set(error, ERROR_BAD_JOB, "job %" PRIu64 " has not ended: cancel it first",
                         open_job->id);
    }
}

/* ---- Jobs that only the store has ---- */

static bool extend_stored(struct request *request, struct error *error)
{
    struct stored_job *stored = &request->job;
    struct run *run = stored->snapshot.run;
    stored->state = JOB_QUEUED;
    stored->failure = (struct error){0};
    struct job job;
    bool ok = changed_job(request, run, &job, error) && run_extend(run, &job, error) &&
              store_save(request->server->store, stored, 1, error);
    job_free(&job);
    return ok;
}

/* Leaves no reply if the job turns out to be open: an earlier request has extended it. */
static bool serve_stored(struct task *task, struct error *error)
{
    struct request *request = (struct request *)task;
    struct store *store = request->server->store;
    struct stored_job *job = &request->job;
    if (!store_load(store, request->message.job_id, job, error))
        return false;
    if (state_is_open(job->state))
        return true;
    request->reply = (struct message){.kind = MESSAGE_ACCEPTED, .job_id = job->id};
    switch (request->message.kind) {
    case MESSAGE_STATUS:
    case MESSAGE_WATCH:
        return set_result(request, stored_job_result(job, error));
    case MESSAGE_EXPORT:
        return pack_checkpoint(task, error);
    case MESSAGE_EXTEND:
        return extend_stored(request, error);
    default:
        return true; /* There is nothing left to cancel. */
    }
}

static void served_stored(struct task *task)
{
    struct request *request = (struct request *)task;
    bool answered = request->reply.kind != MESSAGE_HEARTBEAT;
    if (task->ok && answered && request->message.kind == MESSAGE_EXTEND)
        log_line("job %" PRIu64 ": extended", request->job.id);
    if (task->ok && state_is_open(request->job.state)) {
        struct open_job *open_job = open_job_add(request->server, &request->job, &task->error);
        if (open_job && !answered && serve_open(request, open_job, &task->error))
            return;
        task->ok = open_job && answered;
    }
    request_done(task);
}

static bool remove_stored(struct task **tasks, size_t count, struct error *error)
{
    uint64_t ids[MAX_GROUPED_TASKS];
    for (size_t i = 0; i < count; i++)
        ids[i] = ((struct request *)tasks[i])->message.job_id;
    return store_remove(((struct request *)tasks[0])->server->store, ids, count, error);
}

static void removed_stored(struct task *task)
{
    struct request *request = (struct request *)task;
    request->reply = (struct message){.kind = MESSAGE_ACCEPTED, .job_id = request->message.job_id};
    if (task->ok)
        log_line("job %" PRIu64 ": removed", request->message.job_id);
    request_done(task);
}

static void serve_job(struct request *request)
{
    struct open_job *open_job = open_job_find(request->server, request->message.job_id);
    struct error error;
    if (!open_job && request->message.kind == MESSAGE_REMOVE)
        task_queue_push_grouped(request->server->store_queue, &request->task, remove_stored,
                                removed_stored);
    else if (!open_job)
        task_queue_push(request->server->store_queue, &request->task, serve_stored, served_stored);
    else if (!serve_open(request, open_job, &error))
        request_fail(request, &error);
}

/* ---- The list of jobs ---- */

static bool list_stored(struct task *task, struct error *error)
{
    struct request *request = (struct request *)task;
    request->reply.kind = MESSAGE_JOBS;
    return store_list(request->server->store, &request->message.query, &request->reply.jobs, error);
}

static void listed_stored(struct task *task)
{
    struct request *request = (struct request *)task;
    struct job_page *page = &request->reply.jobs;
    for (size_t i = 0; i < page->count; i++) {
        const struct open_job *open_job = open_job_find(request->server, page->items[i].id);
        if (!open_job)
            continue;
        const struct listing stored = page->items[i].listing;
        page->items[i] = open_job_summary(request->server, open_job);
        page->items[i].listing = stored;
    }
    if (request->message.query.wants_counts)
        open_jobs_count(request->server, page);
    request_done(task);
}

void requests_serve(struct request *request)
{
    struct task *task = &request->task;
    switch (request->message.kind) {
    case MESSAGE_SUBMIT:
        submit_serve(request);
        break;
    case MESSAGE_FILE:
        files_serve(request);
        break;
    case MESSAGE_LIST_JOBS:
        task_queue_push(request->server->store_queue, task, list_stored, listed_stored);
        break;
    case MESSAGE_LIST_WORKERS:
        request->reply.kind = MESSAGE_WORKERS;
        task->ok = workers_list(request->server, &request->reply.workers, &task->error);
        request_done(task);
        break;
    case MESSAGE_STATUS:
    case MESSAGE_WATCH:
    case MESSAGE_EXPORT:
    case MESSAGE_CANCEL:
    case MESSAGE_EXTEND:
    case MESSAGE_REMOVE:
        serve_job(request);
        break;
    default:
        error_set(&task->error, ERROR_PROTOCOL, "this server knows no such request");
        request_fail(request, &task->error);
    }
}
