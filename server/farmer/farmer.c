/* The farmer as a whole: its life, its time, and the step from events to actions. */
#include "server/farmer/parts.h"

#include <stdlib.h>

struct farmer *farmer_new(const struct farmer_options *options)
{
    struct farmer *farmer = calloc(1, sizeof *farmer);
    if (!farmer)
        return NULL;
    farmer->options = *options;
    farmer->top_priority = farmer->waiting_rank = INT64_MIN;
    farmer->now = farmer->next_turn_at = -INFINITY;
    struct list_node *lists[] = {&farmer->outbox,        &farmer->active,
                                 &farmer->ended,         &farmer->waiting[0],
                                 &farmer->waiting[1],    &farmer->workers,
                                 &farmer->asking.to_run, &farmer->asking.to_queue,
                                 &farmer->passed.to_run, &farmer->passed.to_queue,
                                 &farmer->idle};
    for (size_t i = 0; i < sizeof lists / sizeof lists[0]; i++)
        list_init(lists[i]);
    if (!id_table_init(&farmer->jobs) || !id_table_init(&farmer->leases)) {
        farmer_free(farmer);
        return NULL;
    }
    return farmer;
}

void farmer_free(struct farmer *farmer)
{
    if (!farmer)
        return;
    farmer->options.log = false;
    LIST_EACH (at, &farmer->workers)
        farmer_leave(farmer, farmer->now, OWNER(at, struct farmer_worker, link), "");
    jobs_free(farmer);
    outbox_free(farmer);
    id_table_free(&farmer->jobs);
    id_table_free(&farmer->leases);
    alarms_free(&farmer->overdue);
    free(farmer);
}

bool farmer_clock_runs(const struct farmer_job *job)
{
    return job->state == JOB_RUNNING &&
           (job->lease_count > 0 || (usable_workers(job).workers > 0 && !is_outranked(job)));
}

void farmer_set_time(struct farmer *farmer, double now)
{
    if (!(now > farmer->now))
        return;
    LIST_EACH (at, &farmer->active) {
        struct farmer_job *job = OWNER(at, struct farmer_job, link);
        if (farmer_clock_runs(job))
            job->run->seconds += now - farmer->now;
    }
    farmer->now = now;
}

/* Leases are made only as the driver asks for actions, so they reflect every event so far, and the
 * outbox stays short however many workers wait. */
bool farmer_next(struct farmer *farmer, struct action *action)
{
    struct farmer_worker *worker = NULL;
    while (!outbox_take(farmer, action, &worker)) {
        turns_admit(farmer);
        if (list_is_empty(&farmer->outbox) && !dispatch_next(farmer) && !repeats_next(farmer))
            return false;
    }
    if (action->kind == ACTION_DISMISS)
        workers_take_back(farmer, worker);
    return true;
}

double farmer_deadline(const struct farmer *farmer)
{
    return fmin(jobs_deadline(farmer), fmin(turns_deadline(farmer), repeats_deadline(farmer)));
}

void farmer_tick(struct farmer *farmer, double now)
{
    farmer_set_time(farmer, now);
    jobs_tick(farmer);
    turns_tick(farmer);
}
