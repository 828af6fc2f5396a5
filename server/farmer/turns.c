/* Which jobs are active. Each active job costs plans here and processes on every worker, so their
 * number is bounded, and when more wait they take turns. */
#include "server/farmer/parts.h"

#include <inttypes.h>

#define TURN_SECONDS 10.0         /* that a job may stay active while others wait */
#define BETWEEN_TURNS_SECONDS 1.0 /* so that jobs do not all yield at once */

void turns_wait(struct farmer_job *job)
{
    job->ticket = ++job->farmer->last_ticket;
    list_append(&job->farmer->waiting[job->needs_code], &job->link);
}

void turns_withdraw(struct farmer_job *job)
{
    list_remove(&job->link);
    if (!job->active)
        return;
    LIST_EACH (at, &job->assignments)
        assignment_end(OWNER(at, struct assignment, link));
    rounds_trim(job);
    job->farmer->used_slots &= ~(1U << job->slot);
    job->active = job->yielding = false;
    job->crew = (struct crew){0};
    job->host_trouble.code = ERROR_NONE;
}

/* The job that has waited longest, of those that some worker could run. */
static struct farmer_job *next_in_line(const struct farmer *farmer)
{
    struct farmer_job *next = NULL;
    for (int code = 0; code < 2; code++) {
        if (list_is_empty(&farmer->waiting[code]) || farmer->takers[code].workers == 0)
            continue;
        struct farmer_job *job = OWNER(farmer->waiting[code].next, struct farmer_job, link);
        if (!next || job->ticket < next->ticket)
            next = job;
    }
    return next;
}

bool turns_are_full(const struct farmer *farmer)
{
    return __builtin_popcount(farmer->used_slots) == MAX_ACTIVE_JOBS;
}

static void activate(struct farmer_job *job)
{
    struct farmer *farmer = job->farmer;
    job->slot = (uint32_t)__builtin_ctz(~farmer->used_slots);
    farmer->used_slots |= 1U << job->slot;
    job->active = true;
    job->give_up_at = INFINITY;
    job->active_since = farmer->now;
    job->service = farmer->service;
    job->meter = meter_start(farmer->now);
    list_append(&farmer->active, &job->link);
    dispatch_wake(farmer);
}

void turns_admit(struct farmer *farmer)
{
    /* Jobs yield in the order of the list, so those that do are at its front. */
    LIST_EACH (at, &farmer->active) {
        struct farmer_job *job = OWNER(at, struct farmer_job, link);
        if (!job->yielding)
            break;
        if (job->lease_count == 0) {
            turns_withdraw(job);
            turns_wait(job);
        }
    }
    for (struct farmer_job *job = next_in_line(farmer); job && !turns_are_full(farmer);
         job = next_in_line(farmer))
        activate(job);
}

/* The job that should make room next. Half of them go on in any case, since one that yields may
 * need long to finish its leases. */
static struct farmer_job *next_to_yield(const struct farmer *farmer)
{
    if (!turns_are_full(farmer) || !next_in_line(farmer))
        return NULL;
    const struct list_node *at = farmer->active.next;
    for (int i = 0; i < MAX_ACTIVE_JOBS / 2; i++, at = at->next) {
        struct farmer_job *job = OWNER(at, struct farmer_job, link);
        if (!job->yielding)
            return job;
    }
    return NULL;
}

double turns_deadline(const struct farmer *farmer)
{
    const struct farmer_job *job = next_to_yield(farmer);
    return job ? fmax(job->active_since + TURN_SECONDS, farmer->next_turn_at) : INFINITY;
}

void turns_tick(struct farmer *farmer)
{
    struct farmer_job *job = next_to_yield(farmer);
    if (!job || farmer->now < turns_deadline(farmer))
        return;
    job->yielding = true;
    farmer->next_turn_at = farmer->now + BETWEEN_TURNS_SECONDS;
    outbox_log(farmer, "job %" PRIu64 ": gives its turn to a job that waits", job->entry.id);
}
