#include "mpi/ranks.h"

#include "client/driver/callback.h"
#include "client/driver/driver.h"
#include "integrand/fingerprint.h"
#include "mpi/files.h"
#include "proto/checkpoint.h"
#include "support/clock.h"
#include "support/host.h"
#include "worker/pool/pool.h"

#include <stdlib.h>

struct rank {
    struct transport *transport;
    const vf_job *job;
    uint32_t cpus;
    struct pool *pool; /* NULL before the root's hello, and after a failure */
    struct bound_callback callback;
    struct native *natives;
    struct rank_files files;
    struct snapshot snapshot;
    bool has_ended;
    vf_result *result;
};

bool rank_threads(const vf_job *job, uint32_t asked, uint32_t cpus, uint32_t *threads,
                  struct error *error)
{
    uint32_t given = job->has_threads ? job->threads : asked;
    const char *variable = getenv("VEGASFARM_THREADS");
    bool by_cpus = given == 0 && (!variable || variable[0] == '\0');
    return host_threads(by_cpus ? cpus : given, threads, error);
}

static bool join(struct rank *rank, uint32_t asked, struct error *error)
{
    struct message reply = {.kind = MESSAGE_HELLO, .hello = hello_for(ROLE_WORKER)};
    struct pool_options options = {
        .allow_code = true, .await_files = true, .callback_batch = rank->job->batch_size};
    if (!job_is_sound(rank->job, error) || !host_simd(&options.simd, error) ||
        !rank_threads(rank->job, asked, rank->cpus, &reply.hello.threads, error))
        return false;
    reply.hello.arithmetic = arithmetic_fingerprint(options.simd);
    options.threads = reply.hello.threads;
    rank->callback.callback = rank->job->callback;
    if (callback_is_set(&rank->job->callback)) {
        options.callbacks = rank->natives = calloc(options.threads, sizeof *rank->natives);
        if (!rank->natives)
            return error_no_memory(error);
        for (size_t i = 0; i < options.threads; i++)
            rank->natives[i] = callback_native(&rank->callback);
    }
    rank->pool = pool_new(&options, error);
    return rank->pool && transport_send(rank->transport, ROOT, &reply, error);
}

static bool check_callback(const struct rank *rank, const struct job *job, struct error *error)
{
    const struct callback *callback = &rank->callback.callback;
    if (job->formula || job->plugin || job->command)
        return true;
    if (!callback_is_set(callback))
        return error_set(error, ERROR_BAD_JOB,
                         "rank 0's job has a callback, and this one has none");
    return callback->batch || (job->components == 1 && job->observables.count == 0) ||
           error_set(error, ERROR_BAD_JOB, "rank 0's job has more outputs than a vf_function");
}

static bool handle_order(struct rank *rank, struct order *order, struct error *error)
{
    if (order->kind == ORDER_JOB)
        return check_callback(rank, order->job, error) &&
               rank_files_expect(&rank->files, order->job, error) &&
               pool_give(rank->pool, order, error) &&
               rank_files_advance(&rank->files, NULL, rank->transport, rank->pool, error);
    /* No thread reads it before the first plan. */
    if (order->kind == ORDER_PLAN && rank->callback.dims == 0)
        rank->callback.dims = order->plan->shape.dims;
    return pool_give(rank->pool, order, error);
}

static void end(struct rank *rank, struct message *message)
{
    rank->has_ended = true;
    if (message->kind == MESSAGE_FAILURE) {
        rank->result = result_of_failure(&message->failure);
        return;
    }
    rank->result = result_wrap(message->result);
    message->result = NULL;
    if (rank->result) {
        rank->result->snapshot = rank->snapshot;
        rank->snapshot = (struct snapshot){0};
    }
}

static bool handle_message(struct rank *rank, struct message *message, struct error *error)
{
    switch (message->kind) {
    case MESSAGE_HELLO:
        return join(rank, message->hello.threads, error);
    case MESSAGE_ORDER:
        return !rank->pool || handle_order(rank, &message->order, error);
    case MESSAGE_FILE:
        return !rank->pool ||
               rank_files_advance(&rank->files, &message->file, rank->transport, rank->pool, error);
    case MESSAGE_CHECKPOINT:
        return snapshot_decode(message->checkpoint.data, message->checkpoint.size, &rank->snapshot,
                               error);
    case MESSAGE_RESULT:
    case MESSAGE_FAILURE:
        end(rank, message);
        return true;
    default:
        return error_set(error, ERROR_PROTOCOL, "an unexpected %s", message_name(message->kind));
    }
}

/* Passes on a message in each direction if there is one, and says so in *active. */
static bool pass_on(struct rank *rank, bool *active, struct error *error)
{
    struct message answer = {.kind = MESSAGE_ANSWER}, message = {0};
    int sender;
    bool has_answer = rank->pool && pool_take(rank->pool, &answer.answer);
    bool passed = !has_answer || transport_send(rank->transport, ROOT, &answer, error);
    bool has_message = passed && transport_poll(rank->transport, &sender, &message);
    if (has_message)
        passed = handle_message(rank, &message, error);
    message_free(&answer);
    message_free(&message);
    *active = has_answer || has_message;
    return passed;
}

static void leave_pool(struct rank *rank)
{
    pool_free(rank->pool);
    rank->pool = NULL;
}

vf_result *rank_work(struct transport *transport, const vf_job *job, uint32_t cpus)
{
    struct rank rank = {.transport = transport, .job = job, .cpus = cpus};
    for (double last_active = clock_seconds(); !rank.has_ended;) {
        struct message failure = {.kind = MESSAGE_FAILURE};
        bool active;
        if (!pass_on(&rank, &active, &failure.failure)) {
            transport_send_or_abort(transport, ROOT, &failure);
            leave_pool(&rank);
        } else if (active) {
            last_active = clock_seconds();
        } else if (rank.pool) {
            (void)pool_wait(rank.pool, remotes_pause_seconds(clock_seconds() - last_active));
        } else {
            transport_pause(last_active);
        }
    }
    leave_pool(&rank);
    transport_send_or_abort(transport, ROOT, &(struct message){.kind = MESSAGE_DRAIN});
    rank_files_free(&rank.files);
    snapshot_free(&rank.snapshot);
    free(rank.natives);
    return rank.result;
}
