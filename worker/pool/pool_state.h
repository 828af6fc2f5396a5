/* The inside of a pool, which pool.c (orders), pool_tasks.c (leases) and pool_thread.c (the work)
 * share. The pool's lock guards all of it, and is held for the functions here unless they say
 * otherwise. */
#ifndef WORKER_POOL_POOL_STATE_H
#define WORKER_POOL_POOL_STATE_H

#include "core/sample/sampler.h"
#include "integrand/float_mode.h"
#include "worker/pool/assembly.h"
#include "worker/pool/job_folder.h"
#include "worker/pool/pool.h"

#include <pthread.h>
#include <sys/queue.h>

struct pool_plan {
    LIST_ENTRY(pool_plan) entry;
    uint64_t id;
    struct plan *plan;
};

struct pool_job {
    LIST_ENTRY(pool_job) entry;
    uint64_t id;
    size_t references; /* from the pool's list, from tasks and from runners */
    struct job *job;   /* read-only once it no longer awaits its plugin */
    LIST_HEAD(, pool_plan) plans;
    bool awaits_plugin, dropped;
    char **sources; /* of its files, as they are provided; NULL if they are not awaited */
    size_t awaited_files;
    struct error why_unable; /* why it cannot run here; ERROR_NONE if it can */

    pthread_mutex_t compiling;   /* guards the next three, instead of the pool's lock */
    struct integrand *integrand; /* compiled by the first thread that needs it */
    struct job_folder folder;    /* likewise filled, if the job has files */
    struct error folder_failure;
};

/* A lease on its way from the queue, through a thread, to the answers. */
struct task {
    TAILQ_ENTRY(task) entry;
    struct pool_job *job;
    uint64_t plan_id;
    struct plan *plan;
    struct lease lease;
    atomic_bool revoked;
    bool forgotten;
    struct answer answer;
    struct split *split; /* that it is a part of, and lies in; or NULL */
};

/* A wide lease. Its parts go through the queue and the threads in its place. */
struct split {
    struct task *whole;
    struct assembly assembly;
    uint32_t unanswered;
    struct task parts[];
};

TAILQ_HEAD(tasks, task);

/* One thread's means of evaluating one job: a helper process, or else an evaluator. Only that
 * thread changes it. */
struct runner {
    LIST_ENTRY(runner) entry;
    struct pool_job *job;
    struct helper *helper;
    struct evaluator evaluator;
    struct lookahead *lookahead; /* for a callback's large batches; or NULL */
    const struct shape *shape;   /* NULL until the evaluator is open */
};

/* Without threads there is one of these, for the caller of pool_step. */
struct pool_thread {
    struct pool *pool;
    pthread_t id;
    struct sampler *sampler;
    const struct native *callback;
    femode_t callback_mode;
    struct task *task;
    LIST_HEAD(, runner) runners;
};

struct pool {
    struct pool_options options;
    pthread_mutex_t lock;
    pthread_cond_t work_changed, answers_changed;
    LIST_HEAD(, pool_job) jobs;
    struct tasks queued, answered;
    size_t open_leases, unanswered_tasks;
    bool stopped, closing;
    size_t started_threads, thread_count;
    struct pool_thread threads[];
};

void pool_job_release(struct pool_job *job);

/* Takes the order's lease. `plan` is NULL if the pool has no such plan, which is an error. */
bool pool_add_lease(struct pool *pool, struct pool_job *job, const struct pool_plan *plan,
                    struct order *order, struct error *error);
void pool_revoke_lease(struct pool *pool, uint64_t id);
/* Revokes the job's leases, and ends its processes. */
void pool_stop_job(struct pool *pool, const struct pool_job *job);
/* Takes over a task that is in no list. */
void pool_answer(struct pool *pool, struct task *task, struct answer answer);

bool pool_thread_start(struct pool_thread *thread, struct error *error);
/* Does the oldest lease that can start, if any, and lets go of the lock meanwhile. */
bool pool_thread_work(struct pool_thread *thread);
/* Closes the runners of dropped jobs, and lets go of the lock meanwhile. */
void pool_thread_close_dropped(struct pool_thread *thread);
/* From another thread: asks it to give up its task. */
void pool_thread_revoke(struct pool_thread *thread);
/* From another thread: revokes its task if that is of `job`, and ends the job's processes. */
void pool_thread_dismiss(struct pool_thread *thread, const struct pool_job *job);

#endif
