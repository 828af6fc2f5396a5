#include "client/pages/dashboard/overview.h"

#include "support/clock.h"

#include <stdlib.h>

struct collection {
    struct job_page *jobs;
    size_t room;
};

static bool collect(void *context, struct summary *job)
{
    struct collection *collection = context;
    struct job_page *jobs = collection->jobs;
    /* A job may end between the two requests, and is then in both lists. */
    for (size_t i = 0; !(OPEN_STATES >> job->state & 1) && i < jobs->count; i++) {
        if (jobs->items[i].id == job->id)
            return true;
    }
    if (collection->room == 0) {
        jobs->more = true;
        return false;
    }
    collection->room--;
    jobs->items[jobs->count++] = *job;
    job->listing = (struct listing){0};
    return true;
}

static bool fetch_jobs(struct job_page *jobs, vf_farm *farm, const struct filter *filter,
                       struct error *error)
{
    jobs->items = malloc((MAX_LISTED_JOBS + MAX_RECENT_JOBS) * sizeof *jobs->items);
    if (!jobs->items)
        return error_no_memory(error);
    struct collection collection = {jobs, MAX_LISTED_JOBS};
    struct job_visitor visitor = {collect, .context = &collection};
    struct job_query query = {.active_only = true, .wants_counts = true, .filter = *filter};
    if (!farm_visit_jobs(farm, query, &visitor, error))
        return false;
    jobs->queued_count = visitor.counts.queued_count;
    jobs->running_count = visitor.counts.running_count;
    for (size_t i = 0; visitor.counts.stored_count == 0 && i < jobs->count;
         i++) /* an older server */
        ++*(jobs->items[i].state == JOB_QUEUED ? &jobs->queued_count : &jobs->running_count);

    collection.room = MAX_RECENT_JOBS;
    query =
        (struct job_query){.limit = MAX_RECENT_JOBS + 1, .newest_first = true, .filter = *filter};
    query.filter.states = (filter->states ? filter->states : ~0U) & ENDED_STATES;
    return query.filter.states == 0 || farm_visit_jobs(farm, query, &visitor, error);
}

void overview_fetch(struct overview *overview, vf_farm *farm, const struct filter *filter)
{
    struct message workers = {0};
    struct error error;
    if (farm)
        farm->deadline = clock_seconds() + FARM_PATIENCE_SECONDS;
    if (fetch_jobs(&overview->jobs, farm, filter, &error) &&
        farm_list_workers(farm, &workers, &error)) {
        overview->workers = workers.workers;
    } else {
        overview->away = error;
        job_page_free(&overview->jobs);
    }
}

void overview_free(struct overview *overview)
{
    job_page_free(&overview->jobs);
    free(overview->workers.items);
}
