#include "mpi/ranks.h"

#include "client/driver/callback.h"
#include "client/driver/driver.h"
#include "integrand/fingerprint.h"
#include "mpi/files.h"
#include "proto/checkpoint.h"

#include <stdlib.h>

struct root {
    struct transport *transport;
    struct job job; /* once it has been sent, if it has files */
};

static bool send_order(void *self, size_t pool, const struct order *order, struct error *error)
{
    struct root *root = self;
    if (order->kind == ORDER_JOB && order->job->file_hashes && !root->job.file_hashes &&
        !job_copy(&root->job, order->job, error))
        return false;
    return transport_send(root->transport, (int)pool + 1,
                          &(struct message){.kind = MESSAGE_ORDER, .order = *order}, error);
}

/* Frees a message that is not of the kind. */
static bool expect(int rank, struct message *message, enum message_kind kind, struct error *error)
{
    if (message->kind == kind)
        return true;
    if (message->kind == MESSAGE_FAILURE)
        *error = message->failure;
    else
        error_set(error, ERROR_PROTOCOL, "an unexpected %s", message_name(message->kind));
    message_free(message);
    return error_prefix(error, "rank %d", rank);
}

static bool receive_answer(void *self, size_t *pool, struct answer *answer, struct error *error)
{
    const struct root *root = self;
    struct transport *transport = root->transport;
    struct message message;
    int rank;
    *pool = (size_t)transport->size - 1;
    if (!transport_poll(transport, &rank, &message))
        return true;
    if (message.kind == MESSAGE_FETCH_FILE) {
        bool sent = root_send_piece(transport, rank, &root->job, &message.file, error);
        message_free(&message);
        return sent;
    }
    if (!expect(rank, &message, MESSAGE_ANSWER, error))
        return false;
    *answer = message.answer;
    *pool = (size_t)rank - 1;
    if (answer->kind == ANSWER_UNABLE)
        error_prefix(answer->error, "rank %d", rank);
    return true;
}

static bool exchange_hellos(struct transport *transport, uint32_t asked, uint32_t *threads,
                            struct error *error)
{
    struct message ours = {.kind = MESSAGE_HELLO, .hello = hello_for(ROLE_CLIENT)};
    ours.hello.threads = asked;
    ours.hello.arithmetic = transport->size > 1 ? arithmetic_fingerprint(SIMD_PORTABLE) : 0;
    if (!transport_send_to_all(transport, &ours, error))
        return false;
    for (int heard = 1; heard < transport->size; heard++) {
        struct message theirs;
        int rank = transport_wait(transport, &theirs);
        if (!expect(rank, &theirs, MESSAGE_HELLO, error))
            return false;
        if (theirs.hello.engine != ours.hello.engine)
            return error_set(error, ERROR_REFUSED,
                             "rank %d has version %s, which gives other bits than rank 0's %s",
                             rank, theirs.hello.version, ours.hello.version);
        if (theirs.hello.arithmetic != ours.hello.arithmetic)
            return error_set(error, ERROR_REFUSED,
                             "the arithmetic of rank %d gives other bits than rank 0's; install "
                             "the same versions of SLEEF and vegasfarm on all hosts",
                             rank);
        threads[rank - 1] = theirs.hello.threads;
    }
    return true;
}

static vf_result *integrate(struct transport *transport, const vf_job *job, uint32_t cpus)
{
    struct error error;
    if (!job_is_sound(job, &error))
        return result_of_failure(&error);
    uint32_t *threads = calloc((size_t)transport->size, sizeof *threads);
    if (!threads)
        return NULL;
    struct root root = {.transport = transport};
    job_init(&root.job);
    const struct remotes remotes = {&root, (size_t)transport->size - 1, threads, send_order,
                                    receive_answer};
    vf_job borrowed = *job;
    borrowed.has_threads = true;
    uint32_t asked = job->has_threads || !callback_is_set(&job->callback) ? job->threads : 1;
    bool ready = rank_threads(job, asked, cpus, &borrowed.threads, &error) &&
                 exchange_hellos(transport, asked, threads, &error);
    vf_result *result = ready ? driver_integrate(&borrowed, &remotes) : result_of_failure(&error);
    job_free(&root.job);
    free(threads);
    return result;
}

static bool share_snapshot(struct transport *transport, const struct snapshot *snapshot,
                           struct error *error)
{
    struct message message = {.kind = MESSAGE_CHECKPOINT};
    if (!snapshot->run)
        return true;
    if (!snapshot_encode(snapshot, &message.checkpoint, error))
        return false;
    bool sent = transport_send_to_all(transport, &message, error);
    free(message.checkpoint.data);
    return sent;
}

static void share_result(struct transport *transport, const vf_result *result)
{
    struct message failure = {.kind = MESSAGE_FAILURE, .failure = result_unwrap(result)->failure};
    bool shared =
        result && result->result->shape.components > 0 &&
        share_snapshot(transport, &result->snapshot, &failure.failure) &&
        transport_send_to_all(transport,
                              &(struct message){.kind = MESSAGE_RESULT, .result = result->result},
                              &failure.failure);
    for (int rank = 1; rank < transport->size && !shared; rank++)
        transport_send_or_abort(transport, rank, &failure);
}

vf_result *root_integrate(struct transport *transport, const vf_job *job, uint32_t cpus)
{
    vf_result *result = integrate(transport, job, cpus);
    if (transport->size > 1)
        share_result(transport, result);
    for (int drained = 1; drained < transport->size;) {
        struct message message;
        (void)transport_wait(transport, &message);
        drained += message.kind == MESSAGE_DRAIN;
        message_free(&message);
    }
    return result;
}
