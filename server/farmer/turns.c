/* Which jobs are active. Each active job costs plans here and processes on every worker, so their
 * number is bounded, and when more wait they take turns, or make room for a higher priority. */
#include "server/farmer/parts.h"

#include <inttypes.h>

#define TURN_SECONDS 10.0         /* that a job may stay active while others wait */
#define BETWEEN_TURNS_SECONDS 1.0 /* so that jobs do not all yield at once */

/* Behind all of the same or a higher priority. */
void turns_wait(struct farmer_job *job)
{
    struct list_node *line = &job->farmer->waiting[job->needs_code];
    list_remove(&job->link);
    struct list_node *before = line->previous;
    while (before != line && priority_of(OWNER(before, struct farmer_job, link)) < priority_of(job))
        before = before->previous;
    job->ticket = ++job->farmer->last_ticket;
    list_prepend(before, &job->link);
}

void turns_reorder(struct farmer_job *job)
{
    if (!job->active && !farmer_job_has_ended(job))
        turns_wait(job);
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
    job->farmer->formula_slots &= ~(1U << job->slot);
    job->active = job->yielding = false;
    job->crew = (struct crew){0};
    job->host_trouble.code = ERROR_NONE;
}

/* A job's claim to a slot: its priority, unless that would leave workers with nothing to do. Those
 * that run no code need one formula, and without the others a job with code is of no use. */
static int64_t rank_of(const struct farmer_job *job)
{
    const struct farmer *farmer = job->farmer;
    if (job->needs_code)
        return farmer->takers[1].workers > 0 ? priority_of(job) : INT64_MIN;
    bool is_only_formula = farmer->formula_slots == (job->active ? 1U << job->slot : 0);
    return is_only_formula && farmer->takers[0].workers > farmer->takers[1].workers
               ? INT64_MAX
               : priority_of(job);
}

bool turns_is_yielding(const struct farmer_job *job)
{
    return job->yielding || rank_of(job) < job->farmer->waiting_rank;
}

/* Of the jobs that some worker could run, the highest in rank that has waited longest. */
static struct farmer_job *next_in_line(const struct farmer *farmer)
{
    struct farmer_job *next = NULL;
    for (int code = 0; code < 2; code++) {
        if (list_is_empty(&farmer->waiting[code]) || farmer->takers[code].workers == 0)
            continue;
        struct farmer_job *job = OWNER(farmer->waiting[code].next, struct farmer_job, link);
        if (!next || rank_of(job) > rank_of(next) ||
            (rank_of(job) == rank_of(next) && job->ticket < next->ticket))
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
    farmer->formula_slots |= job->needs_code ? 0 : 1U << job->slot;
    job->active = true;
    job->give_up_at = INFINITY;
    job->active_since = farmer->now;
    job->service = farmer->service;
    job->meter = meter_start(farmer->now);
    list_append(&farmer->active, &job->link);
    dispatch_wake(farmer);
}

static void fill_slots(struct farmer *farmer)
{
    struct farmer_job *next = next_in_line(farmer);
    for (; next && !turns_are_full(farmer); next = next_in_line(farmer))
        activate(next);
    int64_t rank = next ? rank_of(next) : INT64_MIN;
    if (rank < farmer->waiting_rank)
        dispatch_wake(farmer);
    farmer->waiting_rank = rank;
}

/* The lowest in rank of the jobs that yield and have no lease left. */
static struct farmer_job *ready_to_leave(const struct farmer *farmer)
{
    struct farmer_job *lowest = NULL;
    LIST_EACH (at, &farmer->active) {
        struct farmer_job *job = OWNER(at, struct farmer_job, link);
        if (job->lease_count == 0 && turns_is_yielding(job) &&
            (!lowest || rank_of(job) < rank_of(lowest)))
            lowest = job;
    }
    return lowest;
}

static void find_top_priority(struct farmer *farmer)
{
    int64_t top = INT64_MIN;
    LIST_EACH (at, &farmer->active) {
        const struct farmer_job *job = OWNER(at, struct farmer_job, link);
        if (priority_of(job) > top && usable_workers(job).workers > 0)
            top = priority_of(job);
    }
    if (top < farmer->top_priority)
        dispatch_wake(farmer);
    farmer->top_priority = top;
}

void turns_admit(struct farmer *farmer)
{
    fill_slots(farmer);
    for (struct farmer_job *job; (job = ready_to_leave(farmer)); fill_slots(farmer)) {
        turns_withdraw(job);
        turns_wait(job);
    }
    find_top_priority(farmer);
}

/* The job that should make room next for one of the same rank. Half of them go on in any case,
 * since one that yields may need long to finish its leases. */
static struct farmer_job *next_to_yield(const struct farmer *farmer)
{
    const struct farmer_job *next = turns_are_full(farmer) ? next_in_line(farmer) : NULL;
    if (!next)
        return NULL;
    int yielding = 0;
    LIST_EACH (at, &farmer->active) {
        struct farmer_job *job = OWNER(at, struct farmer_job, link);
        if (!job->yielding && rank_of(job) <= rank_of(next))
            return job;
        yielding += job->yielding;
        if (yielding == MAX_ACTIVE_JOBS / 2)
            break;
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
