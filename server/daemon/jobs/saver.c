#include "server/daemon/jobs/saver.h"

#include "server/daemon/clients/watch.h"
#include "server/daemon/server.h"
#include "support/clock.h"
#include "support/log.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct save {
    struct open_job *open_job; /* stays, as only a finished write releases a job */
    uint64_t run_version;      /* of the copy */
    struct requests awaiting;
    bool ok;
    struct error error;
};

struct write {
    struct task task;
    struct server *server;
    size_t count;
    struct stored_job jobs[MAX_SAVED_AT_ONCE];
    struct save saves[MAX_SAVED_AT_ONCE];
};

void saver_hurry(struct server *server, struct open_job *job, struct request *request)
{
    if (request)
        STAILQ_INSERT_TAIL(&job->awaiting, request, entry);
    if (job->due)
        TAILQ_REMOVE(&server->saver.due, job, entry);
    job->due = true;
    TAILQ_INSERT_HEAD(&server->saver.due, job, entry);
}

void saver_mark_changed(struct server *server)
{
    for (size_t i = 0; i < server->jobs.count; i++) {
        struct open_job *job = server->jobs.items[i];
        if (job->due || job->saved_version == open_job_version(server, job))
            continue;
        job->due = true;
        TAILQ_INSERT_TAIL(&server->saver.due, job, entry);
    }
}

static void note_failure(struct open_job *job, struct requests *awaiting, struct error *error)
{
    if (!job->save_failure) {
        log_line("job %" PRIu64 ": cannot be saved, and will be tried again: %s", job->id,
                 error->message);
        job->save_failure = strdup(error->message);
    }
    job->saved_version = UINT64_MAX;
    error_prefix(error, "the change to job %" PRIu64 " is made, but a restart would undo it",
                 job->id);
    for (struct request *request; (request = requests_take(awaiting));)
        request_fail(request, error);
}

static void accept_all(struct requests *awaiting, uint64_t job_id)
{
    for (struct request *request; (request = requests_take(awaiting));)
        request_accept(request, job_id);
}

/* Its end is durable. A cancellation that came meanwhile has changed nothing, and must not keep it
 * for another write: others have been told that it has ended. */
static void release_ended(struct server *server, struct open_job *open_job,
                          const struct stored_job *job)
{
    if (open_job->due)
        TAILQ_REMOVE(&server->saver.due, open_job, entry);
    accept_all(&open_job->awaiting, open_job->id);
    watch_end(server, job);
    open_job_release(server, open_job);
}

static void note_success(struct server *server, struct save *save, const struct stored_job *job)
{
    struct open_job *open_job = save->open_job;
    if (open_job->save_failure)
        log_line("job %" PRIu64 ": saved again", open_job->id);
    free(open_job->save_failure);
    open_job->save_failure = NULL;
    accept_all(&save->awaiting, open_job->id);
    /* If the run has changed since, a client has extended it. */
    if (!state_is_open(job->state) &&
        open_job_report(server, open_job).run_version == save->run_version)
        release_ended(server, open_job, job);
}

static bool write_jobs(struct task *task, struct error *error)
{
    struct write *write = (struct write *)task;
    struct store *store = write->server->store;
    /* After a failure each is tried alone, so that one large job cannot keep the others out. */
    bool together = write->count > 1 && store_save(store, write->jobs, write->count, error);
    for (size_t i = 0; i < write->count; i++) {
        struct save *save = &write->saves[i];
        save->ok = together || store_save(store, &write->jobs[i], 1, &save->error);
    }
    return true;
}

static void written(struct task *task)
{
    struct write *write = (struct write *)task;
    struct server *server = write->server;
    for (size_t i = 0; i < write->count; i++) {
        struct save *save = &write->saves[i];
        if (save->ok)
            note_success(server, save, &write->jobs[i]);
        else
            note_failure(save->open_job, &save->awaiting, &save->error);
        snapshot_free(&write->jobs[i].snapshot);
    }
    free(write);
    server->saver.writing = false;
}

static bool copy_job(struct write *write, struct open_job *open_job, struct error *error)
{
    struct server *server = write->server;
    struct job_report report = open_job_report(server, open_job);
    struct stored_job *job = &write->jobs[write->count];
    *job =
        (struct stored_job){.id = open_job->id, .state = report.state, .failure = *report.failure};
    if (!farmer_snapshot(server->farmer, clock_seconds(), open_job->id, &job->snapshot, error))
        return false;
    open_job->saved_version = open_job_version(server, open_job);
    struct save *save = &write->saves[write->count++];
    save->open_job = open_job;
    save->run_version = report.run_version;
    STAILQ_INIT(&save->awaiting);
    STAILQ_CONCAT(&save->awaiting, &open_job->awaiting);
    return true;
}

void saver_start(struct server *server)
{
    struct saver *saver = &server->saver;
    if (saver->writing || TAILQ_EMPTY(&saver->due))
        return;
    struct write *write = malloc(sizeof *write);
    if (!write)
        return; /* They stay due. */
    write->server = server;
    write->count = 0;
    while (write->count < MAX_SAVED_AT_ONCE && !TAILQ_EMPTY(&saver->due)) {
        struct open_job *job = TAILQ_FIRST(&saver->due);
        TAILQ_REMOVE(&saver->due, job, entry);
        job->due = false;
        struct error error;
        if (!copy_job(write, job, &error))
            note_failure(job, &job->awaiting, &error);
    }
    saver->writing = true;
    task_queue_push(server->store_queue, &write->task, write_jobs, written);
}

bool saver_check(const struct server *server, struct error *error)
{
    for (size_t i = 0; i < server->jobs.count; i++) {
        const struct open_job *job = server->jobs.items[i];
        if (job->save_failure)
            return error_set(error, ERROR_STORAGE,
                             "job %" PRIu64 " will go on from an earlier point: %s", job->id,
                             job->save_failure);
    }
    return true;
}
