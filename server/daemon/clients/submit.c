#include "server/daemon/clients/submit.h"

#include "integrand/integrand.h"
#include "proto/checkpoint.h"
#include "server/daemon/server.h"
#include "support/hash.h"
#include "support/log.h"

#include <inttypes.h>
#include <string.h>

static bool check_code(const struct submission *submission, struct error *error)
{
    const struct job *job = &submission->job;
    const struct bytes *plugin = &submission->plugin;
    if (!job->formula && !job->plugin && !job->command)
        return error_set(error, ERROR_BAD_JOB,
                         "a job for the farm needs a formula, a plugin or a command");
    if (!job->plugin)
        return (plugin->size == 0 && !job->plugin_hash[0]) ||
               error_set(error, ERROR_BAD_JOB, "a plugin came with a job that has none");
    if (submission->omits_plugin && job->plugin_hash[0])
        return true;
    char hash[HASH_TEXT_BYTES];
    if (!hash_text(plugin->data, plugin->size, hash, error))
        return false;
    return (plugin->size > 0 && strcmp(hash, job->plugin_hash) == 0) ||
           error_set(error, ERROR_BAD_JOB, "the plugin is missing, or does not match its hash");
}

/* Compiling shows that the job is sound, and gives its shape. Nothing is evaluated or loaded. */
static bool compile(struct task *task, struct error *error)
{
    struct request *request = (struct request *)task;
    const struct submission *submission = &request->message.submission;
    if (!check_code(submission, error) || !job_check(&submission->job, error))
        return false;
    struct integrand *integrand = integrand_new(&submission->job, error);
    if (!integrand)
        return false;
    const struct grid *grid = submission->grid;
    struct run *run = integrand_new_run(integrand, &submission->job, grid, error);
    integrand_free(integrand);
    request->job = (struct stored_job){.state = JOB_QUEUED, .snapshot.run = run};
    return run && (!grid || grid_hash(grid, run->grid_hash, error));
}

static bool add_to_store(struct task **tasks, size_t count, struct error *error)
{
    struct store *store = ((struct request *)tasks[0])->server->store;
    struct new_job jobs[MAX_GROUPED_TASKS];
    for (size_t i = 0; i < count; i++) {
        struct request *request = (struct request *)tasks[i];
        jobs[i] = (struct new_job){&request->job, &request->message.submission, false};
    }
    bool ok = store_add(store, jobs, count, error);
    for (size_t i = 0; ok && i < count; i++) {
        ((struct request *)tasks[i])->repeated = jobs[i].repeated;
        if (!jobs[i].repeated)
            continue;
        /* A write that reported a failure may yet have stored the job, and then nobody holds it. */
        snapshot_free(&jobs[i].job->snapshot);
        ok = store_load(store, jobs[i].job->id, jobs[i].job, error);
    }
    return ok;
}

static void stored(struct task *task)
{
    struct request *request = (struct request *)task;
    struct stored_job *job = &request->job;
    if (!task->ok) {
        request_fail(request, &task->error);
        return;
    }
    const struct link *link = request->peer->link;
    log_line("job %" PRIu64 ": %s by the client at %s", job->id,
             request->repeated ? "submitted once more, and kept as it is," : "submitted",
             link ? link_peer(link) : "a lost connection");
    if (state_is_open(job->state) && !open_job_add(request->server, job, &task->error))
        request_fail(request, &task->error);
    else
        request_accept(request, job->id);
}

static void compiled(struct task *task)
{
    struct request *request = (struct request *)task;
    if (task->ok)
        task_queue_push_grouped(request->server->store_queue, task, add_to_store, stored);
    else
        request_fail(request, &task->error);
}

void submit_serve(struct request *request)
{
    task_queue_push(request->server->compile_queue, &request->task, compile, compiled);
}
