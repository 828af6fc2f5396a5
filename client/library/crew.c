#include "client/library/crew.h"

#include "client/library/callback.h"
#include "support/clock.h"
#include "support/host.h"
#include "worker/pool.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* Remote pools cannot wake the driver, so it polls them, less often the longer they are silent. */
#define FIRST_POLL_SECONDS 20e-6
#define LONGEST_POLL_SECONDS 2e-3
#define POLL_SHARE_OF_SILENCE 0.05
#define LONGEST_WAIT_SECONDS 60.0

struct crew {
    struct pool *pool;
    enum simd simd;
    uint32_t threads;
    bool on_calling_thread;
    struct bound_callback callback;
    struct native *natives;  /* [threads], for a callback */
    struct sampler *sampler; /* for replays; made when the first one comes */
    struct remotes remotes;
    double last_answer_time;
    /* The own pool, then the remote ones. The address of each is its peer for the farmer. */
    struct farmer_worker *workers[];
};

static bool choose_threads(struct crew *crew, const vf_job *job, struct error *error)
{
    /* A callback need not be thread-safe until its owner says so. */
    const bool cautious = callback_is_set(&job->callback) && !job->has_threads;
    if (!host_threads(cautious ? 1 : job->threads, &crew->threads, error))
        return false;
    /* The calling thread must stay free to stop a helper process, and to serve remote pools. */
    const bool has_helpers = job->job.plugin != NULL || job->job.command != NULL;
    crew->on_calling_thread = crew->threads == 1 && !has_helpers && crew->remotes.count == 0;
    return true;
}

static bool bind_callback(struct crew *crew, const vf_job *job, const struct compiled *compiled,
                          struct error *error)
{
    if (!callback_is_set(&job->callback))
        return true;
    crew->callback.callback = job->callback;
    crew->callback.dims = integrand_shape(compiled->integrand)->dims;
    crew->natives = calloc(crew->threads, sizeof *crew->natives);
    if (crew->natives == NULL)
        return error_no_memory(error);
    for (uint32_t i = 0; i < crew->threads; i++)
        crew->natives[i] = callback_native(&crew->callback);
    return true;
}

struct crew *crew_new(const vf_job *job, const struct compiled *compiled,
                      const struct remotes *remotes, struct error *error)
{
    const size_t pools = 1 + (remotes == NULL ? 0 : remotes->count);
    struct crew *crew = calloc(1, sizeof *crew + pools * sizeof(struct farmer_worker *));
    if (crew == NULL) {
        error_no_memory(error);
        return NULL;
    }
    if (remotes != NULL)
        crew->remotes = *remotes;
    if (host_simd(&crew->simd, error) && choose_threads(crew, job, error) &&
        bind_callback(crew, job, compiled, error)) {
        const struct pool_options options = {
            .threads = crew->on_calling_thread ? 0 : crew->threads,
            .simd = crew->simd,
            .allow_code = true,
            .integrand = compiled->integrand,
            .callbacks = crew->natives,
        };
        crew->pool = pool_new(&options, error);
    }
    if (crew->pool != NULL)
        return crew;
    crew_free(crew);
    return NULL;
}

void crew_free(struct crew *crew)
{
    if (crew == NULL)
        return;
    pool_free(crew->pool);
    sampler_free(crew->sampler);
    free(crew->natives);
    free(crew);
}

bool crew_join(struct crew *crew, struct farmer *farmer, struct error *error)
{
    crew->last_answer_time = clock_seconds();
    for (size_t i = 0; i <= crew->remotes.count; i++) {
        char name[32] = "this process";
        if (crew->remotes.count > 0)
            (void)snprintf(name, sizeof name, "process %zu", i);
        const struct worker_offer offer = {
            .name = name,
            .threads = i == 0 ? crew->threads : crew->remotes.threads[i - 1],
            .allow_code = true,
            .peer = &crew->workers[i],
        };
        crew->workers[i] = farmer_join(farmer, crew->last_answer_time, &offer, error);
        if (crew->workers[i] == NULL)
            return false;
    }
    return true;
}

bool crew_give(struct crew *crew, void *peer, struct order *order, struct error *error)
{
    const size_t index = (size_t)((struct farmer_worker **)peer - crew->workers);
    if (index == 0)
        return pool_give(crew->pool, order, error);
    const bool sent = crew->remotes.send(crew->remotes.self, index - 1, order, error);
    order_free(order);
    return sent;
}

void crew_replay(struct crew *crew, struct farmer *farmer, struct replay *replay)
{
    if (crew->sampler == NULL)
        crew->sampler = sampler_new(crew->simd);
    if (crew->sampler != NULL)
        replay_run(replay, crew->sampler);
    farmer_replayed(farmer, clock_seconds(), replay); /* fails the job if it was not run */
}

/* On a farm, a host that cannot run a job is set aside in the hope of others. None will come. */
static bool deliver(struct crew *crew, struct farmer *farmer, size_t index, struct answer *answer,
                    struct error *error)
{
    if (answer->kind == ANSWER_UNABLE) {
        *error = *answer->error;
        answer_free(answer);
        return false;
    }
    crew->last_answer_time = clock_seconds();
    farmer_answer(farmer, crew->last_answer_time, crew->workers[index], answer);
    return true;
}

/* Counts the answers that it delivers in *count. */
static bool collect_remote(struct crew *crew, struct farmer *farmer, size_t *count,
                           struct error *error)
{
    const struct remotes *remotes = &crew->remotes;
    while (remotes->count > 0) {
        struct answer answer = {0};
        size_t pool = remotes->count;
        if (!remotes->receive(remotes->self, &pool, &answer, error))
            return false;
        if (pool == remotes->count)
            break;
        if (!deliver(crew, farmer, 1 + pool, &answer, error))
            return false;
        ++*count;
    }
    return true;
}

double remotes_pause_seconds(double silent_seconds)
{
    return fmin(FIRST_POLL_SECONDS + POLL_SHARE_OF_SILENCE * silent_seconds, LONGEST_POLL_SECONDS);
}

static double longest_wait(const struct crew *crew, double now)
{
    if (crew->remotes.count == 0)
        return LONGEST_WAIT_SECONDS;
    return remotes_pause_seconds(now - crew->last_answer_time);
}

bool crew_collect(struct crew *crew, struct farmer *farmer, double deadline, struct error *error)
{
    size_t remote_answers = 0;
    if (!collect_remote(crew, farmer, &remote_answers, error))
        return false;
    if (remote_answers == 0 && !(crew->on_calling_thread && pool_step(crew->pool))) {
        const double now = clock_seconds();
        pool_wait(crew->pool, fmax(0, fmin(deadline - now, longest_wait(crew, now))));
    }
    struct answer answer;
    while (pool_take(crew->pool, &answer))
        if (!deliver(crew, farmer, 0, &answer, error))
            return false;
    return true;
}
