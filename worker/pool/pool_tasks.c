/* A lease in the pool: queued whole or in parts, revoked, and answered. */
#include "worker/pool/pool_state.h"

#include "worker/pool/lease.h"

#include <stdlib.h>

static void let_go(struct task *task)
{
    pool_job_release(task->job);
    plan_release(task->plan);
    portion_free(&task->lease.portion);
}

static void answer_lease(struct pool *pool, struct task *task, struct answer answer)
{
    let_go(task);
    if (task->forgotten) {
        answer_free(&answer);
        free(task);
        return;
    }
    task->answer = answer;
    bool first = TAILQ_EMPTY(&pool->answered);
    TAILQ_INSERT_TAIL(&pool->answered, task, entry);
    if (!first)
        return;
    pthread_cond_broadcast(&pool->answers_changed);
    if (pool->options.wake)
        pool->options.wake(pool->options.context);
}

static void answer_part(struct pool *pool, struct task *part, struct answer answer)
{
    struct split *split = part->split;
    struct task *whole = split->whole;
    whole->forgotten |= part->forgotten;
    if (assembly_add(&split->assembly, &part->lease, answer) && !whole->forgotten)
        pool_revoke_lease(pool, whole->lease.id);
    let_go(part);
    if (--split->unanswered > 0)
        return;
    answer_lease(pool, whole, assembly_finish(&split->assembly));
    free(split);
}

void pool_answer(struct pool *pool, struct task *task, struct answer answer)
{
    pool->unanswered_tasks--;
    if (task->split)
        answer_part(pool, task, answer);
    else
        answer_lease(pool, task, answer);
}

static void return_queued(struct pool *pool, struct task *task)
{
    TAILQ_REMOVE(&pool->queued, task, entry);
    pool_answer(pool, task, lease_returned(task->lease.id));
}

/* A pool that cannot start another thread makes do with those it has. */
static bool start_threads_for(struct pool *pool, size_t new_tasks, struct error *error)
{
    while (pool->started_threads < pool->options.threads &&
           pool->started_threads < pool->unanswered_tasks + new_tasks) {
        if (!pool_thread_start(&pool->threads[pool->started_threads], error))
            return pool->started_threads > 0;
        pool->started_threads++;
    }
    return true;
}

static void begin_task(struct task *task, struct pool_job *job, const struct pool_plan *plan,
                       struct lease lease)
{
    task->job = job;
    job->references++;
    task->plan_id = plan->id;
    task->plan = plan_retain(plan->plan);
    task->lease = lease;
}

static void enqueue(struct pool *pool, struct task *task)
{
    pool->unanswered_tasks++;
    TAILQ_INSERT_TAIL(&pool->queued, task, entry);
}

/* Without memory for the parts, one thread does it all. */
static bool enqueue_parts(struct pool *pool, struct task *whole, const struct pool_plan *plan,
                          uint32_t count)
{
    struct split *split = calloc(1, sizeof *split + count * sizeof split->parts[0]);
    if (!split)
        return false;
    split->whole = whole;
    split->assembly = (struct assembly){.plan = whole->plan, .lease = &whole->lease};
    split->unanswered = count;
    uint32_t i = 0;
    do {
        split->parts[i].split = split;
        begin_task(&split->parts[i], whole->job, plan, lease_part(plan->plan, &whole->lease, i));
        enqueue(pool, &split->parts[i]);
    } while (++i < count);
    return true;
}

bool pool_add_lease(struct pool *pool, struct pool_job *job, const struct pool_plan *plan,
                    struct order *order, struct error *error)
{
    if (!plan)
        return error_set(error, ERROR_PROTOCOL, "a lease came before its plan");
    /* The thread that gets a malformed one whole will say what is wrong. */
    bool splits =
        order->lease.width > 1 && !pool->stopped && lease_check(plan->plan, &order->lease, error);
    uint32_t parts = splits ? lease_part_count(&order->lease) : 1;
    if (!start_threads_for(pool, parts, error))
        return false;
    struct task *task = calloc(1, sizeof *task);
    if (!task)
        return error_no_memory(error);
    begin_task(task, job, plan, order->lease);
    order->lease = (struct lease){0};
    pool->open_leases++;
    if (parts == 1 || !enqueue_parts(pool, task, plan, parts))
        enqueue(pool, task);
    if (pool->stopped)
        return_queued(pool, task);
    return true;
}

void pool_revoke_lease(struct pool *pool, uint64_t id)
{
    for (struct task *task = TAILQ_FIRST(&pool->queued), *next; task; task = next) {
        next = TAILQ_NEXT(task, entry);
        if (task->lease.id == id)
            return_queued(pool, task);
    }
    for (size_t i = 0; i < pool->thread_count; i++) {
        const struct task *task = pool->threads[i].task;
        if (task && !task->forgotten && task->lease.id == id)
            pool_thread_revoke(&pool->threads[i]);
    }
}

void pool_stop_job(struct pool *pool, const struct pool_job *job)
{
    for (struct task *task = TAILQ_FIRST(&pool->queued), *next; task; task = next) {
        next = TAILQ_NEXT(task, entry);
        if (task->job == job)
            return_queued(pool, task);
    }
    for (size_t i = 0; i < pool->thread_count; i++)
        pool_thread_dismiss(&pool->threads[i], job);
}
