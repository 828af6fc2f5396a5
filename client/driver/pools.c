#include "client/driver/pools.h"

#include "client/driver/callback.h"
#include "client/driver/processes.h"
#include "support/clock.h"
#include "support/host.h"
#include "worker/pool/pool.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* Remote pools cannot wake the driver, so it polls them, less often the longer they are silent. */
#define FIRST_POLL_SECONDS 20e-6
#define LONGEST_POLL_SECONDS 2e-3
#define POLL_SHARE_OF_SILENCE 0.05
#define LONGEST_WAIT_SECONDS 60.0

struct pools {
    struct pool *pool;
    enum simd simd;
    uint32_t threads;
    bool on_calling_thread;
    struct bound_callback callback;
    struct native *natives;      /* [threads], for a callback */
    struct processes *processes; /* that stand behind them; or NULL */
    struct sampler *sampler;     /* for replays; made when the first one comes */
    struct remotes remotes;
    double last_answer_time;
    /* The own pool, then the remote ones. The address of each is its peer for the farmer. */
    struct farmer_worker *workers[];
};

static bool choose_threads(struct pools *pools, const vf_job *job, struct error *error)
{
    if (callback_is_set(&job->callback) && job->processes > 0) {
        pools->threads = job->processes;
        return pools->remotes.count == 0 ||
               error_set(error, ERROR_BAD_JOB, "under MPI, start more ranks instead of processes");
    }
    /* A callback need not be thread-safe until its owner says so. */
    const bool cautious = callback_is_set(&job->callback) && !job->has_threads;
    if (!host_threads(cautious ? 1 : job->threads, &pools->threads, error))
        return false;
    /* The calling thread must stay free to stop a helper process, and to serve remote pools. */
    const bool has_helpers = job->job.plugin || job->job.command;
    pools->on_calling_thread = pools->threads == 1 && !has_helpers && pools->remotes.count == 0;
    return true;
}

static bool bind_callback(struct pools *pools, const vf_job *job, const struct compiled *compiled,
                          struct error *error)
{
    if (!callback_is_set(&job->callback))
        return true;
    pools->callback.callback = job->callback;
    pools->callback.dims = integrand_shape(compiled->integrand)->dims;
    pools->natives = calloc(pools->threads, sizeof *pools->natives);
    if (!pools->natives)
        return error_no_memory(error);
    const struct native callback = callback_native(&pools->callback);
    if (job->processes > 0) {
        pools->processes =
            processes_start(job, compiled->integrand, &callback, pools->natives, error);
        return pools->processes;
    }
    for (uint32_t i = 0; i < pools->threads; i++)
        pools->natives[i] = callback;
    return true;
}

struct pools *pools_new(const vf_job *job, const struct compiled *compiled,
                        const struct remotes *remotes, struct error *error)
{
    const size_t count = 1 + (!remotes ? 0 : remotes->count);
    struct pools *pools = calloc(1, sizeof *pools + count * sizeof(struct farmer_worker *));
    if (!pools) {
        error_no_memory(error);
        return NULL;
    }
    if (remotes)
        pools->remotes = *remotes;
    if (host_simd(&pools->simd, error) && choose_threads(pools, job, error) &&
        bind_callback(pools, job, compiled, error)) {
        const struct pool_options options = {
            .threads = pools->on_calling_thread ? 0 : pools->threads,
            .simd = pools->simd,
            .allow_code = true,
            .integrand = compiled->integrand,
            .callbacks = pools->natives,
            .callback_batch = job->batch_size,
        };
        pools->pool = pool_new(&options, error);
    }
    if (pools->pool)
        return pools;
    pools_free(pools);
    return NULL;
}

void pools_free(struct pools *pools)
{
    if (!pools)
        return;
    processes_hang_up(pools->processes);
    pool_free(pools->pool);
    processes_free(pools->processes);
    sampler_free(pools->sampler);
    free(pools->natives);
    free(pools);
}

struct pool *pools_own(const struct pools *pools, uint32_t *threads)
{
    *threads = pools->on_calling_thread ? 0 : pools->threads;
    return pools->pool;
}

bool pools_join(struct pools *pools, struct farmer *farmer, struct error *error)
{
    pools->last_answer_time = clock_seconds();
    for (size_t i = 0; i <= pools->remotes.count; i++) {
        char name[32] = "this process";
        if (pools->remotes.count > 0)
            (void)snprintf(name, sizeof name, "process %zu", i);
        const struct worker_offer offer = {
            .name = name,
            .threads = i == 0 ? pools->threads : pools->remotes.threads[i - 1],
            .allow_code = true,
            .peer = &pools->workers[i],
            .splits_leases = true,
        };
        pools->workers[i] = farmer_join(farmer, pools->last_answer_time, &offer, error);
        if (!pools->workers[i])
            return false;
    }
    return true;
}

bool pools_give(struct pools *pools, void *peer, struct order *order, struct error *error)
{
    const size_t index = (size_t)((struct farmer_worker **)peer - pools->workers);
    if (index == 0)
        return pool_give(pools->pool, order, error);
    const bool sent = pools->remotes.send(pools->remotes.self, index - 1, order, error);
    order_free(order);
    return sent;
}

void pools_replay(struct pools *pools, struct farmer *farmer, struct replay *replay)
{
    if (!pools->sampler)
        pools->sampler = sampler_new(pools->simd);
    if (pools->sampler)
        replay_run(replay, pools->sampler);
    farmer_replayed(farmer, clock_seconds(), replay); /* fails the job if it was not run */
}

/* On a farm, a host that cannot run a job is set aside in the hope of others. None will come. */
static bool deliver(struct pools *pools, struct farmer *farmer, size_t index, struct answer *answer,
                    struct error *error)
{
    if (answer->kind == ANSWER_UNABLE && answer->error) {
        *error = *answer->error;
        answer_free(answer);
        return false;
    }
    pools->last_answer_time = clock_seconds();
    farmer_answer(farmer, pools->last_answer_time, pools->workers[index], answer);
    return true;
}

/* Counts the answers that it delivers in *count. */
static bool collect_remote(struct pools *pools, struct farmer *farmer, size_t *count,
                           struct error *error)
{
    const struct remotes *remotes = &pools->remotes;
    while (remotes->count > 0) {
        struct answer answer = {0};
        size_t pool = remotes->count;
        if (!remotes->receive(remotes->self, &pool, &answer, error))
            return false;
        if (pool == remotes->count)
            break;
        if (!deliver(pools, farmer, 1 + pool, &answer, error))
            return false;
        ++*count;
    }
    return true;
}

double remotes_pause_seconds(double silent_seconds)
{
    return fmin(FIRST_POLL_SECONDS + POLL_SHARE_OF_SILENCE * silent_seconds, LONGEST_POLL_SECONDS);
}

static double longest_wait(const struct pools *pools, double now)
{
    if (pools->remotes.count == 0)
        return LONGEST_WAIT_SECONDS;
    return remotes_pause_seconds(now - pools->last_answer_time);
}

bool pools_collect(struct pools *pools, struct farmer *farmer, double deadline, struct error *error)
{
    size_t remote_answers = 0;
    if (!collect_remote(pools, farmer, &remote_answers, error))
        return false;
    if (remote_answers == 0 && !(pools->on_calling_thread && pool_step(pools->pool))) {
        const double now = clock_seconds();
        pool_wait(pools->pool, fmax(0, fmin(deadline - now, longest_wait(pools, now))));
    }
    struct answer answer;
    while (pool_take(pools->pool, &answer))
        if (!deliver(pools, farmer, 0, &answer, error))
            return false;
    return true;
}
