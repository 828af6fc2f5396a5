#include "server/daemon/saver.h"

#include "server/daemon/server.h"
#include "server/daemon/watch.h"
#include "support/clock.h"
#include "support/log.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct save {
    struct held_job *held; /* stays, as only a finished write releases a job */
    uint64_t run_version;  /* of the copy */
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

void saver_hurry(struct server *server, struct held_job *job, struct request *request)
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
        struct held_job *job = server->jobs.items[i];
        if (job->due || job->saved_version == held_version(server, job))
            continue;
        job->due = true;
        TAILQ_INSERT_TAIL(&server->saver.due, job, entry);
    }
}

static void note_failure(struct held_job *job, struct requests *awaiting, struct error *error)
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
static void release_ended(struct server *server, struct held_job *held,
                          const struct stored_job *job)
{
    if (held->due)
        TAILQ_REMOVE(&server->saver.due, held, entry);
    accept_all(&held->awaiting, held->id);
    watch_end(server, job);
    held_release(server, held);
}

static void note_success(struct server *server, struct save *save, const struct stored_job *job)
{
    struct held_job *held = save->held;
    if (held->save_failure)
        log_line("job %" PRIu64 ": saved again", held->id);
    free(held->save_failure);
    held->save_failure = NULL;
    accept_all(&save->awaiting, held->id);
    /* If the run has changed since, a client has extended it. */
    if (!state_is_open(job->state) && held_report(server, held).run_version == save->run_version)
        release_ended(server, held, job);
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
            note_failure(save->held, &save->awaiting, &save->error);
        snapshot_free(&write->jobs[i].snapshot);
    }
    free(write);
    server->saver.writing = false;
}

static bool copy_job(struct write *write, struct held_job *held, struct error *error)
{
    struct server *server = write->server;
    struct job_report report = held_report(server, held);
    struct stored_job *job = &write->jobs[write->count];
    *job = (struct stored_job){.id = held->id, .state = report.state, .failure = *report.failure};
    if (!farmer_snapshot(server->farmer, clock_seconds(), held->id, &job->snapshot, error))
        return false;
    held->saved_version = held_version(server, held);
    struct save *save = &write->saves[write->count++];
    save->held = held;
    save->run_version = report.run_version;
    STAILQ_INIT(&save->awaiting);
    STAILQ_CONCAT(&save->awaiting, &held->awaiting);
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
        struct held_job *job = TAILQ_FIRST(&saver->due);
        TAILQ_REMOVE(&saver->due, job, entry);
        job->due = false;
        struct error error;
        if (!copy_job(write, job, &error))
            note_failure(job, &job->awaiting, &error);
    }
    saver->writing = true;
    lane_push(server->store_lane, &write->task, write_jobs, written);
}

bool saver_check(const struct server *server, struct error *error)
{
    for (size_t i = 0; i < server->jobs.count; i++) {
        const struct held_job *job = server->jobs.items[i];
        if (job->save_failure)
            return error_set(error, ERROR_STORAGE,
                             "job %" PRIu64 " will go on from an earlier point: %s", job->id,
                             job->save_failure);
    }
    return true;
}
