/* The pool as its driver sees it: orders in, and answers out. */
#include "worker/pool/pool_state.h"

#include "core/job/surroundings.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define LONGEST_WAIT_SECONDS 86400.0

static void forget_plan(struct pool_plan *plan)
{
    LIST_REMOVE(plan, entry);
    plan_release(plan->plan);
    free(plan);
}

void pool_job_release(struct pool_job *job)
{
    if (--job->references > 0)
        return;
    for (struct pool_plan *plan = LIST_FIRST(&job->plans), *next; plan; plan = next) {
        next = LIST_NEXT(plan, entry);
        forget_plan(plan);
    }
    integrand_free(job->integrand);
    job_folder_close(&job->folder);
    for (size_t i = 0; job->sources && i < job->job->files.count; i++)
        free(job->sources[i]);
    free((void *)job->sources);
    job_free(job->job);
    free(job->job);
    pthread_mutex_destroy(&job->compiling);
    free(job);
}

static struct pool_job *find_job(const struct pool *pool, uint64_t id)
{
    struct pool_job *job = LIST_FIRST(&pool->jobs);
    while (job && job->id != id)
        job = LIST_NEXT(job, entry);
    return job;
}

static struct pool_plan *find_plan(const struct pool_job *job, uint64_t id)
{
    struct pool_plan *plan = !job ? NULL : LIST_FIRST(&job->plans);
    while (plan && plan->id != id)
        plan = LIST_NEXT(plan, entry);
    return plan;
}

static void await_code(struct pool_job *job, const struct pool_options *options)
{
    size_t files = job->job->files.count;
    if (!job_check_surroundings(job->job, &job->why_unable))
        return;
    if (files > 0 && !job->job->file_hashes) {
        error_set(&job->why_unable, ERROR_PROTOCOL, "the job came without its files' hashes");
        return;
    }
    job->awaits_plugin = job->job->plugin && options->await_plugins;
    if (files == 0 || !options->await_files)
        return;
    job->sources = (char **)calloc(files, sizeof *job->sources);
    if (job->sources)
        job->awaited_files = files;
    else
        error_no_memory(&job->why_unable);
}

static bool add_job(struct pool *pool, struct order *order, struct error *error)
{
    if (find_job(pool, order->job_id))
        return error_set(error, ERROR_PROTOCOL, "a job came twice");
    struct pool_job *job = calloc(1, sizeof *job);
    if (!job)
        return error_no_memory(error);
    job->id = order->job_id;
    job->references = 1;
    job->job = order->job;
    order->job = NULL;
    pthread_mutex_init(&job->compiling, NULL);
    if ((job->job->plugin || job->job->command) && !pool->options.allow_code)
        error_set(&job->why_unable, ERROR_INTEGRAND,
                  "plugins and commands need a worker that was started with --allow-code");
    else if (job->job->plugin || job->job->command)
        await_code(job, &pool->options);
    LIST_INSERT_HEAD(&pool->jobs, job, entry);
    return true;
}

static bool add_plan(struct pool_job *job, struct order *order, struct error *error)
{
    if (!job || find_plan(job, order->plan_id))
        return error_set(error, ERROR_PROTOCOL, "a plan came twice, or before its job");
    struct pool_plan *plan = malloc(sizeof *plan);
    if (!plan)
        return error_no_memory(error);
    plan->id = order->plan_id;
    plan->plan = order->plan;
    order->plan = NULL;
    LIST_INSERT_HEAD(&job->plans, plan, entry);
    return true;
}

static void drop_job(struct pool *pool, struct pool_job *job)
{
    pool_stop_job(pool, job);
    job->dropped = true;
    LIST_REMOVE(job, entry);
    pool_job_release(job);
    pthread_cond_broadcast(&pool->work_changed);
}

static bool obey(struct pool *pool, struct order *order, struct error *error)
{
    struct pool_job *job = find_job(pool, order->job_id);
    struct pool_plan *plan = find_plan(job, order->plan_id);
    switch (order->kind) {
    case ORDER_JOB:
        return add_job(pool, order, error);
    case ORDER_PLAN:
        return add_plan(job, order, error);
    case ORDER_LEASE:
        return pool_add_lease(pool, job, plan, order, error);
    case ORDER_REVOKE:
        pool_revoke_lease(pool, order->lease.id);
        break;
    case ORDER_DROP_PLAN:
        if (plan)
            forget_plan(plan);
        break;
    case ORDER_DROP_JOB:
        if (job)
            drop_job(pool, job);
        break;
    }
    return true;
}

bool pool_give(struct pool *pool, struct order *order, struct error *error)
{
    bool is_wide = order->lease.width > 1;
    pthread_mutex_lock(&pool->lock);
    bool obeyed = obey(pool, order, error);
    pthread_mutex_unlock(&pool->lock);
    if (is_wide)
        pthread_cond_broadcast(&pool->work_changed);
    else if (order->kind == ORDER_LEASE)
        pthread_cond_signal(&pool->work_changed);
    order_free(order);
    return obeyed;
}

static bool take_answer(struct pool *pool, struct answer *answer)
{
    struct task *task = TAILQ_FIRST(&pool->answered);
    if (!task)
        return false;
    TAILQ_REMOVE(&pool->answered, task, entry);
    pool->open_leases--;
    *answer = task->answer;
    free(task);
    return true;
}

bool pool_take(struct pool *pool, struct answer *answer)
{
    pthread_mutex_lock(&pool->lock);
    bool taken = take_answer(pool, answer);
    pthread_mutex_unlock(&pool->lock);
    return taken;
}

static struct timespec deadline_after(double seconds)
{
    const int64_t billion = 1000000000;
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    int64_t ns = now.tv_nsec + (int64_t)(fmin(fmax(seconds, 0), LONGEST_WAIT_SECONDS) * 1e9);
    return (struct timespec){.tv_sec = now.tv_sec + ns / billion, .tv_nsec = ns % billion};
}

bool pool_wait(struct pool *pool, double timeout_seconds)
{
    struct timespec deadline = deadline_after(timeout_seconds);
    pthread_mutex_lock(&pool->lock);
    int late = 0;
    while (TAILQ_EMPTY(&pool->answered) && late == 0)
        late = pthread_cond_timedwait(&pool->answers_changed, &pool->lock, &deadline);
    bool waiting = !TAILQ_EMPTY(&pool->answered);
    pthread_mutex_unlock(&pool->lock);
    return waiting;
}

bool pool_step(struct pool *pool)
{
    femode_t mode = float_mode_standard();
    pthread_mutex_lock(&pool->lock);
    pool_thread_close_dropped(&pool->threads[0]);
    bool worked = pool_thread_work(&pool->threads[0]);
    pthread_mutex_unlock(&pool->lock);
    float_mode_restore(mode);
    return worked;
}

void pool_stop(struct pool *pool)
{
    pthread_mutex_lock(&pool->lock);
    pool->stopped = true;
    for (struct pool_job *job = LIST_FIRST(&pool->jobs); job; job = LIST_NEXT(job, entry))
        pool_stop_job(pool, job);
    pthread_mutex_unlock(&pool->lock);
}

void pool_reset(struct pool *pool)
{
    pthread_mutex_lock(&pool->lock);
    for (struct pool_job *job = LIST_FIRST(&pool->jobs), *next; job; job = next) {
        next = LIST_NEXT(job, entry);
        drop_job(pool, job);
    }
    for (size_t i = 0; i < pool->thread_count; i++)
        if (pool->threads[i].task)
            pool->threads[i].task->forgotten = true;
    for (struct answer answer; take_answer(pool, &answer);)
        answer_free(&answer);
    pool->open_leases = 0;
    pthread_mutex_unlock(&pool->lock);
}

size_t pool_open_leases(struct pool *pool)
{
    pthread_mutex_lock(&pool->lock);
    size_t count = pool->open_leases;
    pthread_mutex_unlock(&pool->lock);
    return count;
}

static void set_path(struct pool_job *job, char **place, const char *path,
                     const struct error *failure)
{
    char *copy = path ? strdup(path) : NULL;
    if (copy) {
        free(*place);
        *place = copy;
        return;
    }
    if (path)
        error_no_memory(&job->why_unable);
    else
        job->why_unable = *failure;
    job->awaits_plugin = false;
    job->awaited_files = 0;
}

static void provide(struct pool_job *job, const char *hash, const char *path,
                    const struct error *failure)
{
    if (job->awaits_plugin && strcmp(job->job->plugin_hash, hash) == 0) {
        job->awaits_plugin = false;
        set_path(job, &job->job->plugin, path, failure);
    }
    for (size_t i = 0; job->awaited_files > 0 && i < job->job->files.count; i++) {
        if (!job->sources[i] && strcmp(job->job->file_hashes[i], hash) == 0) {
            job->awaited_files--;
            set_path(job, &job->sources[i], path, failure);
        }
    }
}

void pool_provide(struct pool *pool, const char *hash, const char *path,
                  const struct error *failure)
{
    pthread_mutex_lock(&pool->lock);
    for (struct pool_job *job = LIST_FIRST(&pool->jobs); job; job = LIST_NEXT(job, entry))
        provide(job, hash, path, failure);
    pthread_cond_broadcast(&pool->work_changed);
    pthread_mutex_unlock(&pool->lock);
}

static void init_locks(struct pool *pool)
{
    pthread_condattr_t monotonic;
    pthread_condattr_init(&monotonic);
    pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->work_changed, NULL);
    pthread_cond_init(&pool->answers_changed, &monotonic);
    pthread_condattr_destroy(&monotonic);
}

struct pool *pool_new(const struct pool_options *options, struct error *error)
{
    size_t count = options->threads > 0 ? options->threads : 1;
    struct pool *pool = calloc(1, sizeof *pool + count * sizeof pool->threads[0]);
    if (!pool) {
        error_no_memory(error);
        return NULL;
    }
    pool->options = *options;
    pool->thread_count = count;
    init_locks(pool);
    TAILQ_INIT(&pool->queued);
    TAILQ_INIT(&pool->answered);
    for (size_t i = 0; i < count; i++) {
        struct pool_thread *thread = &pool->threads[i];
        thread->pool = pool;
        thread->callback = !options->callbacks ? NULL : &options->callbacks[i];
        (void)fegetmode(&thread->callback_mode);
    }
    return pool;
}

void pool_free(struct pool *pool)
{
    if (!pool)
        return;
    pthread_mutex_lock(&pool->lock);
    pool->options.wake = NULL;
    pthread_mutex_unlock(&pool->lock);
    pool_reset(pool);

    pthread_mutex_lock(&pool->lock);
    pool->closing = true;
    pthread_cond_broadcast(&pool->work_changed);
    if (pool->options.threads == 0)
        pool_thread_close_dropped(&pool->threads[0]);
    pthread_mutex_unlock(&pool->lock);

    for (size_t i = 0; i < pool->started_threads; i++)
        pthread_join(pool->threads[i].id, NULL);
    for (size_t i = 0; i < pool->thread_count; i++)
        sampler_free(pool->threads[i].sampler);
    pthread_cond_destroy(&pool->answers_changed);
    pthread_cond_destroy(&pool->work_changed);
    pthread_mutex_destroy(&pool->lock);
    free(pool);
}
