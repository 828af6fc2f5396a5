/* What each of a pool's threads does. */
#include "worker/pool/pool_state.h"

#include "support/host.h"
#include "worker/pool/helper.h"
#include "worker/pool/lease.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>

static void close_runner(struct pool_thread *thread, struct runner *runner)
{
    LIST_REMOVE(runner, entry);
    pthread_mutex_unlock(&thread->pool->lock);
    helper_free(runner->helper);
    if (runner->shape)
        integrand_close(&runner->evaluator);
    lookahead_free(runner->lookahead);
    pthread_mutex_lock(&thread->pool->lock);
    pool_job_release(runner->job);
    free(runner);
}

static struct runner *runner_to_close(const struct pool_thread *thread)
{
    struct runner *runner = LIST_FIRST(&thread->runners);
    /* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): LIST_REMOVE has unlinked the freed one. */
    while (runner && !runner->job->dropped)
        runner = LIST_NEXT(runner, entry);
    return runner;
}

void pool_thread_close_dropped(struct pool_thread *thread)
{
    for (struct runner *runner; (runner = runner_to_close(thread));)
        close_runner(thread, runner);
}

static struct runner *find_runner(const struct pool_thread *thread, const struct pool_job *job)
{
    struct runner *runner = LIST_FIRST(&thread->runners);
    while (runner && runner->job != job)
        runner = LIST_NEXT(runner, entry);
    return runner;
}

static struct runner *add_runner(struct pool_thread *thread, struct pool_job *job)
{
    struct runner *runner = calloc(1, sizeof *runner);
    if (!runner)
        return NULL;
    if (job->job->plugin || job->job->command) {
        runner->helper = helper_new(job->job, &job->folder, thread->pool->options.simd);
        if (!runner->helper) {
            free(runner);
            return NULL;
        }
    }
    runner->job = job;
    job->references++;
    LIST_INSERT_HEAD(&thread->runners, runner, entry);
    return runner;
}

static const struct integrand *compile(const struct pool *pool, struct pool_job *job,
                                       struct error *error)
{
    if (pool->options.integrand)
        return pool->options.integrand;
    pthread_mutex_lock(&job->compiling);
    if (!job->integrand)
        job->integrand = integrand_new(job->job, error);
    const struct integrand *integrand = job->integrand;
    pthread_mutex_unlock(&job->compiling);
    return integrand;
}

/* The evaluator puts the standard mode back. */
static bool call_back(void *self, size_t count, const double *x, const double *weight, double *f,
                      struct error *error)
{
    const struct pool_thread *thread = self;
    float_mode_restore(thread->callback_mode);
    return thread->callback->evaluate(thread->callback->self, count, x, weight, f, error);
}

static bool open_evaluator(struct pool_thread *thread, struct runner *runner, struct error *error)
{
    enum simd simd = thread->pool->options.simd;
    bool has_formula = runner->job->job->formula != NULL;
    if (!has_formula && !thread->callback)
        return error_set(error, ERROR_PROTOCOL, "the job has no integrand");
    if (!thread->sampler && !(thread->sampler = sampler_new(simd)))
        return error_no_memory(error);
    const struct integrand *integrand = compile(thread->pool, runner->job, error);
    if (!integrand)
        return false;
    struct native callback = {thread, call_back};
    size_t batch = thread->pool->options.callback_batch;
    if (!has_formula && batch > 0) {
        lookahead_free(runner->lookahead); /* of an attempt that failed */
        runner->lookahead = lookahead_new(integrand, simd, &callback, batch, error);
        if (!runner->lookahead)
            return false;
        callback = lookahead_native(runner->lookahead);
    }
    if (!integrand_open(integrand, simd, has_formula ? NULL : &callback, &runner->evaluator, error))
        return false;
    runner->shape = integrand_shape(integrand);
    return true;
}

/* The first thread that comes fills the folder. */
static bool provide_folder(const struct pool *pool, struct pool_job *job, struct error *error)
{
    pthread_mutex_lock(&job->compiling);
    struct error *failure = &job->folder_failure;
    if (!job->folder.path && failure->code == ERROR_NONE && job_folder_open(&job->folder, failure))
        job_folder_fill(&job->folder, job->job, job->sources ? job->sources : job->job->files.items,
                        pool->options.files_are_cached, failure);
    bool provided = failure->code == ERROR_NONE;
    if (!provided)
        error_set(error, ERROR_INTEGRAND, "%s", failure->message);
    pthread_mutex_unlock(&job->compiling);
    return provided;
}

/* Without the lock. */
static struct answer run_task(struct pool_thread *thread, struct runner *runner, struct task *task)
{
    struct error error;
    struct pool_job *job = runner->job;
    if (runner->helper && job->job->files.count > 0 && !provide_folder(thread->pool, job, &error))
        return lease_fault(task->lease.id, ANSWER_UNABLE, &error);
    if (runner->helper)
        return helper_do(runner->helper, task->plan_id, task->plan, &task->lease, &task->revoked);
    if (!runner->shape && !open_evaluator(thread, runner, &error))
        return lease_error(task->lease.id, &error);
    const struct sampling sampling = {thread->sampler, runner->shape, runner->evaluator,
                                      &task->revoked, runner->lookahead};
    return lease_do(&sampling, task->plan, &task->lease);
}

static struct answer do_task(struct pool_thread *thread, struct task *task)
{
    if (task->job->why_unable.code != ERROR_NONE)
        return lease_fault(task->lease.id, ANSWER_UNABLE, &task->job->why_unable);
    struct runner *runner = find_runner(thread, task->job);
    if (!runner && !(runner = add_runner(thread, task->job))) {
        struct error error;
        error_no_memory(&error);
        return lease_error(task->lease.id, &error);
    }
    thread->task = task;
    pthread_mutex_unlock(&thread->pool->lock);
    struct answer answer = run_task(thread, runner, task);
    pthread_mutex_lock(&thread->pool->lock);
    thread->task = NULL;
    return answer;
}

bool pool_thread_work(struct pool_thread *thread)
{
    struct pool *pool = thread->pool;
    struct task *task = TAILQ_FIRST(&pool->queued);
    while (task && (task->job->awaits_plugin || task->job->awaited_files > 0))
        task = TAILQ_NEXT(task, entry);
    if (!task)
        return false;
    TAILQ_REMOVE(&pool->queued, task, entry);
    pool_answer(pool, task, do_task(thread, task));
    return true;
}

static void *thread_main(void *argument)
{
    struct pool_thread *thread = argument;
    struct pool *pool = thread->pool;
    (void)float_mode_standard();
    pthread_mutex_lock(&pool->lock);
    for (;;) {
        pool_thread_close_dropped(thread);
        if (pool->closing)
            break;
        if (!pool_thread_work(thread))
            pthread_cond_wait(&pool->work_changed, &pool->lock);
    }
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

bool pool_thread_start(struct pool_thread *thread, struct error *error)
{
    /* A blocked fault would kill the program without the handlers of its debugger or sanitizer. */
    static const int faults[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP, SIGSYS};
    sigset_t blocked, before;
    sigfillset(&blocked);
    for (size_t i = 0; i < sizeof faults / sizeof faults[0]; i++)
        sigdelset(&blocked, faults[i]);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    size_t stack = thread->callback ? host_thread_stack(thread->pool->options.threads) : 0;
    if (stack > 0)
        pthread_attr_setstacksize(&attributes, stack);
    pthread_sigmask(SIG_SETMASK, &blocked, &before);
    int failure = pthread_create(&thread->id, &attributes, thread_main, thread);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
    return failure == 0 ||
           error_set(error, ERROR_RESOURCES, "cannot start a thread: %s", strerror(failure));
}

void pool_thread_revoke(struct pool_thread *thread)
{
    atomic_store(&thread->task->revoked, true);
    const struct runner *runner = find_runner(thread, thread->task->job);
    if (runner->helper)
        helper_revoke(runner->helper);
}

void pool_thread_dismiss(struct pool_thread *thread, const struct pool_job *job)
{
    if (thread->task && thread->task->job == job)
        pool_thread_revoke(thread);
    const struct runner *runner = find_runner(thread, job);
    if (runner && runner->helper)
        helper_dismiss(runner->helper);
}
