#include "client/pages/dashboard/overview.h"

#include <stdlib.h>

static bool holds(const struct job_page *page, uint64_t id)
{
    for (size_t i = 0; i < page->count; i++) {
        if (page->items[i].id == id)
            return true;
    }
    return false;
}

static void take(struct job_page *jobs, struct summary *job)
{
    jobs->items[jobs->count++] = *job;
    job->listing = (struct listing){0};
}

/* A job may end between the two requests, and is then in both lists. */
static bool join(struct job_page *jobs, struct job_page *open, struct job_page *recent,
                 struct error *error)
{
    jobs->items = calloc(open->count + recent->count + 1, sizeof *jobs->items);
    if (!jobs->items)
        return error_no_memory(error);
    for (size_t i = 0; i < open->count; i++)
        take(jobs, &open->items[i]);
    for (size_t i = 0; i < recent->count; i++) {
        if (!holds(open, recent->items[i].id))
            take(jobs, &recent->items[i]);
    }
    jobs->more = open->more || recent->more;
    return true;
}

void overview_fetch(struct overview *overview, vf_farm *farm)
{
    const struct message open_query = {.kind = MESSAGE_LIST_JOBS,
                                       .query = {.limit = MAX_LISTED_JOBS, .active_only = true}};
    const struct message recent_query = {.kind = MESSAGE_LIST_JOBS,
                                         .query = {.limit = MAX_RECENT_JOBS, .newest_first = true}};
    struct message open = {0};
    struct message recent = {0};
    struct message workers = {0};
    struct error error;
    if (farm_request(farm, &open_query, &open, &error) &&
        farm_request(farm, &recent_query, &recent, &error) &&
        farm_list_workers(farm, &workers, &error) &&
        join(&overview->jobs, &open.jobs, &recent.jobs, &error)) {
        overview->workers = workers.workers;
        workers.workers = (struct worker_list){0};
    } else {
        overview->away = error;
    }
    message_free(&open);
    message_free(&recent);
    message_free(&workers);
}

void overview_free(struct overview *overview)
{
    job_page_free(&overview->jobs);
    free(overview->workers.items);
}

size_t overview_count(const struct overview *overview, enum job_state state)
{
    size_t count = 0;
    for (size_t i = 0; i < overview->jobs.count; i++)
        count += overview->jobs.items[i].state == state;
    return count;
}

uint64_t overview_calls(const struct summary *job)
{
    return job->progress.calls > job->calls ? job->progress.calls : job->calls;
}

double overview_progress(const struct summary *job)
{
    return progress_share(&job->progress, job->state);
}
