/* What drivers may ask about jobs and workers. */
#include "server/farmer/parts.h"

#include <stdio.h>

size_t farmer_worker_count(const struct farmer *farmer)
{
    return farmer->worker_count;
}

void farmer_list_workers(const struct farmer *farmer, double now, struct worker_report *reports)
{
    now = fmax(now, farmer->now);
    LIST_EACH (at, &farmer->workers) {
        const struct farmer_worker *worker = OWNER(at, struct farmer_worker, link);
        *reports++ = (struct worker_report){.id = worker->id,
                                            .name = worker->name,
                                            .threads = worker->threads,
                                            .leases = worker->lease_count,
                                            .allow_code = worker->allow_code,
                                            .draining = worker->state != WORKER_TAKING,
                                            .calls = worker->calls,
                                            .calls_per_second = meter_read(worker->meter, now),
                                            .connected_seconds = now - worker->joined_at,
                                            .silent_seconds = now - worker->heard_at};
    }
}

/* Why a job that has not ended cannot proceed, or NULL. */
static const char *obstacle(const struct farmer_job *job)
{
    const struct farmer *farmer = job->farmer;
    if (job->lease_count > 0)
        return NULL;
    if (farmer->worker_count == 0)
        return job->needs_code ? "no worker is connected: start vegasfarm-worker --allow-code"
                               : "no worker is connected: start vegasfarm-worker";
    if (farmer->takers[0].workers == 0)
        return "every worker is stopping";
    if (farmer->takers[job->needs_code].workers == 0)
        return "no worker runs plugins or commands: start vegasfarm-worker --allow-code";
    if (usable_workers(job).workers == 0)
        return "no connected worker can run it";
    if (is_outranked(job))
        return "it waits for jobs of a higher priority";
    if (!job->active && turns_are_full(farmer))
        return "it waits for its turn among many jobs";
    return job->state == JOB_QUEUED && job->active ? "every worker is busy with other jobs" : NULL;
}

static void explain_waiting(const struct farmer_job *job, char waiting[NOTE_BYTES])
{
    const char *reason = obstacle(job);
    if (!reason)
        return;
    bool troubled = job->host_trouble.code != ERROR_NONE && usable_workers(job).workers == 0;
    int length = snprintf(waiting, NOTE_BYTES, "%s%s%s", reason, troubled ? ": " : "",
                          troubled ? job->host_trouble.message : "");
    if (length < NOTE_BYTES)
        return;
    size_t end = NOTE_BYTES - 1; /* cut it between characters */
    while (end > 0 && (unsigned char)waiting[end - 1] >= 0x80U)
        end--;
    waiting[end] = '\0';
}

static struct progress progress_of(const struct farmer_job *job)
{
    struct progress progress = {.calls = jobs_calls(job),
                                .expected_calls = run_expected_calls(job->run),
                                .workers = (uint32_t)job->crew.working.workers};
    const struct run *run = job->run;
    if (job_has(&run->job, OPTION_MAX_SECONDS) && run->seconds > 0 && progress.calls > 0) {
        double in_time = (double)progress.calls * (run->job.max_seconds / run->seconds);
        if (in_time < (double)progress.expected_calls)
            progress.expected_calls = (uint64_t)in_time;
    }
    if (progress.expected_calls < progress.calls)
        progress.expected_calls = progress.calls;
    if (job->active)
        progress.calls_per_second = meter_read(job->meter, job->farmer->now);
    if (!farmer_job_has_ended(job))
        explain_waiting(job, progress.waiting);
    return progress;
}

bool farmer_report_job(struct farmer *farmer, double now, uint64_t id, struct job_report *report,
                       struct error *error)
{
    farmer_set_time(farmer, now);
    const struct farmer_job *job = jobs_find(farmer, id, error);
    if (!job)
        return false;
    *report = (struct job_report){.state = job->state,
                                  .run = job->run,
                                  .failure = &job->failure,
                                  .set_aside = &job->set_aside,
                                  .progress = progress_of(job),
                                  .run_version = job->run_version,
                                  .partials_version = job->partials_version};
    return true;
}

struct result *farmer_result(struct farmer *farmer, double now, uint64_t id, struct error *error)
{
    farmer_set_time(farmer, now);
    const struct farmer_job *job = jobs_find(farmer, id, error);
    struct result *result = job ? result_new(job->run, job->state, error) : NULL;
    if (!result)
        return NULL;
    result->id = id;
    result->failure = job->failure;
    result->set_aside = job->set_aside;
    result->progress = progress_of(job);
    return result;
}

bool farmer_snapshot(struct farmer *farmer, double now, uint64_t id, struct snapshot *snapshot,
                     struct error *error)
{
    farmer_set_time(farmer, now);
    *snapshot = (struct snapshot){0};
    const struct farmer_job *job = jobs_find(farmer, id, error);
    if (!job)
        return false;
    snapshot->set_aside = job->set_aside;
    snapshot->run = run_copy(job->run, error);
    if (snapshot->run && partials_copy(job, snapshot, error))
        return true;
    snapshot_free(snapshot);
    return false;
}
