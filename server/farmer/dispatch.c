/* Which job a worker gets. Free threads are served before queues, and of the jobs with work for a
 * worker, the one with the highest priority, and then the one that has had the least time. */
#include "server/farmer/parts.h"

#include <inttypes.h>

/* A job that had no work to give, as at a barrier, may catch up by this much on each thread. */
#define CATCH_UP_SECONDS 1.0

void dispatch_file(struct farmer *farmer, struct farmer_worker *worker)
{
    list_remove(&worker->queue_link);
    list_remove(&worker->idle_link);
    if (worker->state != WORKER_TAKING || !pace_has_room(farmer, worker))
        return;
    /* In front, so that a small job stays with the workers that have it loaded, and a worker's
     * threads get neighbouring nodes, which end together and so do not wait long to be merged. */
    if (has_free_thread(worker)) {
        list_prepend(&farmer->asking.to_run, &worker->queue_link);
        list_prepend(&farmer->idle, &worker->idle_link);
    } else {
        list_prepend(&farmer->asking.to_queue, &worker->queue_link);
    }
}

void dispatch_wake(struct farmer *farmer)
{
    list_splice(&farmer->asking.to_run, &farmer->passed.to_run);
    list_splice(&farmer->asking.to_queue, &farmer->passed.to_queue);
}

bool dispatch_allows(const struct farmer_job *job, const struct farmer_worker *worker)
{
    const struct assignment *assignment = worker->assignments[job->slot];
    return (worker->allow_code || !job->needs_code) && !(assignment && assignment->set_aside);
}

/* Crashed work is tried elsewhere, if there is an elsewhere. */
static uint64_t shunned_crash(const struct farmer_job *job, const struct farmer_worker *worker)
{
    return usable_workers(job).workers > 1 ? worker->id : 0;
}

/* The first of the job's rounds with a piece to give, or round_count. */
static uint32_t round_with_work(const struct farmer_job *job, uint64_t shunned)
{
    uint32_t i = 0;
    while (i < job->round_count && !stock_has_piece(&job->rounds[i]->stock, shunned))
        i++;
    return i;
}

static bool has_work(const struct farmer_job *job, uint64_t shunned)
{
    return !turns_is_yielding(job) && round_with_work(job, shunned) < job->plannable;
}

static bool any_job_has_work(const struct farmer *farmer)
{
    LIST_EACH (at, &farmer->active) {
        if (has_work(OWNER(at, struct farmer_job, link), 0))
            return true;
    }
    return false;
}

static bool comes_first(const struct farmer_job *job, const struct farmer_job *other)
{
    return priority_of(job) != priority_of(other) ? priority_of(job) > priority_of(other)
                                                  : job->service < other->service;
}

/* A job that waits at a barrier needs its threads again soon, so no lower one is queued for them.
 */
static bool may_be_queued(const struct farmer_job *job, const struct farmer_worker *worker)
{
    if (!is_outranked(job))
        return true;
    LIST_EACH (at, &job->farmer->active) {
        const struct farmer_job *other = OWNER(at, struct farmer_job, link);
        if (priority_of(other) > priority_of(job) && dispatch_allows(other, worker))
            return false;
    }
    return true;
}

static struct farmer_job *choose_job(struct farmer *farmer, const struct farmer_worker *worker)
{
    struct farmer_job *chosen = NULL;
    LIST_EACH (at, &farmer->active) {
        struct farmer_job *job = OWNER(at, struct farmer_job, link);
        if ((!chosen || comes_first(job, chosen)) && dispatch_allows(job, worker) &&
            has_work(job, shunned_crash(job, worker)))
            chosen = job;
    }
    if (chosen && !has_free_thread(worker) && !may_be_queued(chosen, worker))
        return NULL;
    if (chosen) {
        double credit = CATCH_UP_SECONDS * (double)farmer->takers[0].threads;
        chosen->service = fmax(chosen->service, farmer->service - credit);
        farmer->service = fmax(farmer->service, chosen->service);
    }
    return chosen;
}

static bool open_round(struct farmer_job *job, struct error *error)
{
    struct round *round = rounds_open(job, error);
    return round && (stock_add(round, NULL, 0, round->plan->fractions) || error_no_memory(error));
}

/* False if the worker gets nothing, and the job is as it was. */
static bool serve(struct farmer_job *job, struct farmer_worker *worker)
{
    struct error error;
    struct lease_limits limits = {.shunned_crash = shunned_crash(job, worker),
                                  .in_order = usable_workers(job).workers == 1};
    uint32_t index = round_with_work(job, limits.shunned_crash);
    if (index == job->round_count && !open_round(job, &error)) {
        jobs_abandon(job, &error);
        return true;
    }
    if (!pace_size(job->rounds[index], worker, &limits))
        return false;
    if (job->state == JOB_QUEUED) {
        job->state = JOB_RUNNING;
        outbox_log(job->farmer, "job %" PRIu64 ": running", job->entry.id);
    }
    struct piece *piece = stock_take(job->rounds[index], limits);
    if (piece) {
        lease_grant(piece, worker);
    } else {
        error_no_memory(&error);
        jobs_fail(job, &error);
    }
    return true;
}

bool dispatch_next(struct farmer *farmer)
{
    bool to_run = !list_is_empty(&farmer->asking.to_run);
    struct list_node *queue = to_run ? &farmer->asking.to_run : &farmer->asking.to_queue;
    if (list_is_empty(queue) || !any_job_has_work(farmer))
        return false;
    struct farmer_worker *worker = OWNER(queue->next, struct farmer_worker, queue_link);
    struct farmer_job *job = choose_job(farmer, worker);
    if (!job || !serve(job, worker))
        list_append(to_run ? &farmer->passed.to_run : &farmer->passed.to_queue,
                    &worker->queue_link);
    return true;
}
