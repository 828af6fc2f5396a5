#include "server/daemon/jobs/open_jobs.h"

#include "server/daemon/server.h"
#include "support/clock.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Where the job is, or would go. */
static size_t place_of(const struct open_jobs *jobs, uint64_t id)
{
    size_t low = 0;
    size_t high = jobs->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (jobs->items[middle]->id < id)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct open_job *open_job_find(const struct server *server, uint64_t id)
{
    const struct open_jobs *jobs = &server->jobs;
    size_t place = place_of(jobs, id);
    return place < jobs->count && jobs->items[place]->id == id ? jobs->items[place] : NULL;
}

static bool make_room(struct open_jobs *jobs)
{
    if (jobs->count < jobs->capacity)
        return true;
    size_t capacity = jobs->capacity ? 2 * jobs->capacity : 16;
    struct open_job **items = realloc(jobs->items, capacity * sizeof *items);
    if (!items)
        return false;
    jobs->items = items;
    jobs->capacity = capacity;
    return true;
}

struct open_job *open_job_add(struct server *server, struct stored_job *job, struct error *error)
{
    struct open_jobs *jobs = &server->jobs;
    struct open_job *open_job = open_job_find(server, job->id);
    if (open_job)
        return open_job;
    if (!make_room(jobs) || !(open_job = calloc(1, sizeof *open_job))) {
        error_no_memory(error);
        return NULL;
    }
    if (!farmer_add_job(server->farmer, clock_seconds(), job->id, &job->snapshot, error)) {
        free(open_job);
        return NULL;
    }
    open_job->id = job->id;
    open_job->saved_version = open_job_version(server, open_job);
    STAILQ_INIT(&open_job->awaiting);
    size_t place = place_of(jobs, job->id);
    memmove(jobs->items + place + 1, jobs->items + place,
            (jobs->count++ - place) * sizeof *jobs->items);
    jobs->items[place] = open_job;
    return open_job;
}

static void free_open(struct open_job *job)
{
    free(job->save_failure);
    free(job);
}

void open_job_release(struct server *server, struct open_job *job)
{
    struct open_jobs *jobs = &server->jobs;
    size_t place = place_of(jobs, job->id);
    memmove(jobs->items + place, jobs->items + place + 1,
            (--jobs->count - place) * sizeof *jobs->items);
    farmer_forget_job(server->farmer, clock_seconds(), job->id);
    free_open(job);
}

static bool resume_job(struct server *server, uint64_t id, struct error *error)
{
    struct stored_job job;
    bool ok = store_load(server->store, id, &job, error) && open_job_add(server, &job, error);
    snapshot_free(&job.snapshot);
    return ok || error_prefix(error, "cannot resume job %" PRIu64, id);
}

bool open_jobs_resume(struct server *server, struct error *error)
{
    struct job_query query = {.limit = MAX_LISTED_JOBS, .active_only = true};
    bool ok = true;
    for (bool more = true; ok && more;) {
        struct job_page page;
        ok = store_list(server->store, &query, &page, error);
        for (size_t i = 0; ok && i < page.count; i++) {
            query.from_id = page.items[i].id;
            ok = resume_job(server, query.from_id, error);
        }
        more = page.more;
        job_page_free(&page);
    }
    return ok;
}

void open_jobs_free(struct server *server)
{
    for (size_t i = 0; i < server->jobs.count; i++)
        free_open(server->jobs.items[i]);
    free(server->jobs.items);
}

struct job_report open_job_report(struct server *server, const struct open_job *job)
{
    struct job_report report;
    struct error error;
    if (!farmer_report_job(server->farmer, clock_seconds(), job->id, &report, &error))
        abort(); /* It fails only for a job that the farmer does not hold. */
    return report;
}

uint64_t open_job_version(struct server *server, const struct open_job *job)
{
    struct job_report report = open_job_report(server, job);
    return report.run_version + report.partials_version;
}

static void show_save_failure(const struct open_job *job, struct progress *progress)
{
    if (job->save_failure)
        (void)snprintf(progress->waiting, sizeof progress->waiting,
                       "it cannot be saved, and cannot end until it is: %.300s", job->save_failure);
}

struct result *open_job_result(struct server *server, const struct open_job *job,
                               struct error *error)
{
    struct job_report report = open_job_report(server, job);
    struct result *result =
        result_new(report.run, report.state == JOB_QUEUED ? JOB_QUEUED : JOB_RUNNING, error);
    if (!result)
        return NULL;
    result->id = job->id;
    result->set_aside = *report.set_aside;
    result->progress = report.progress;
    show_save_failure(job, &result->progress);
    return result;
}

struct summary open_job_summary(struct server *server, const struct open_job *job)
{
    struct job_report report = open_job_report(server, job);
    struct summary summary;
    summary_of_run(&summary, report.run);
    summary.id = job->id;
    summary.state = report.state == JOB_QUEUED ? JOB_QUEUED : JOB_RUNNING;
    summary.progress = report.progress;
    show_save_failure(job, &summary.progress);
    return summary;
}

void open_jobs_count(struct server *server, struct job_page *page)
{
    for (size_t i = 0; i < server->jobs.count; i++)
        page->queued_count += open_job_report(server, server->jobs.items[i]).state == JOB_QUEUED;
    page->running_count = server->jobs.count - page->queued_count;
}
