/* Fuzzes frames and messages. An input is a stream of frames, and is also tried as one message. */
#include "core/sample/tree.h"
#include "proto/frame.h"
#include "tests/fuzz/use.h"

#include <stdlib.h>
#include <string.h>

#define MOST_MESSAGES 16
#define FRAME_LIMIT_BYTES (1U << 20)

/* What earlier messages of the stream have left. */
struct peer {
    struct plan *plan; /* as a worker has it */
    struct run *run;   /* of a submission, with its first plan as the farmer has it */
    struct plan *farmers_plan;
    struct tree tree;
    struct result *watched;
};

static void take_order(struct peer *peer, const struct order *order)
{
    if (order->kind == ORDER_PLAN) {
        plan_release(peer->plan);
        peer->plan = plan_retain(order->plan);
    } else if (order->kind == ORDER_LEASE && peer->plan) {
        struct answer answer = use_lease(peer->plan, &order->lease);
        answer_free(&answer);
    }
}

static void take_submission(struct peer *peer, const struct submission *submission)
{
    struct error error;
    use_job(&submission->job, submission->grid);
    if (peer->run || !peer->plan)
        return;
    peer->run = run_new(&submission->job, &peer->plan->shape, submission->grid, &error);
    if (peer->run && run_can_plan(peer->run, 0))
        peer->farmers_plan = run_plan(peer->run, 0, &error);
}

static void take_sums(struct peer *peer, struct answer *answer)
{
    struct error error;
    const struct plan *plan = peer->farmers_plan;
    if (!plan || peer->run->iteration_count > 0 ||
        !sums_check(plan, &plan->whole, answer->sums, &error))
        return;
    tree_add(&peer->tree, plan, answer->sums, &error);
    answer->sums = NULL;
    struct sums *root = tree_take(&peer->tree, 0, plan->fractions);
    if (root && run_record(peer->run, plan, root, &error))
        use_snapshot(&(struct snapshot){.run = run_copy(peer->run, &error)});
    sums_free(root);
}

static void check_it_can_be_sent_on(const struct message *message)
{
    struct error error;
    struct bytes bytes;
    struct message copy;
    MUST(message_encode(message, &bytes, &error));
    MUST(message_decode(bytes.data, bytes.size, &copy, &error) && copy.kind == message->kind);
    message_free(&copy);
    free(bytes.data);
}

static void take(struct peer *peer, struct message *message)
{
    struct error error;
    check_it_can_be_sent_on(message);
    if (message->kind == MESSAGE_ORDER) {
        take_order(peer, &message->order);
    } else if (message->kind == MESSAGE_SUBMIT) {
        take_submission(peer, &message->submission);
    } else if (message->kind == MESSAGE_ANSWER && message->answer.sums) {
        take_sums(peer, &message->answer);
    } else if (message->kind == MESSAGE_RESULT) {
        use_result(message->result);
        result_free(peer->watched);
        peer->watched = message->result;
        message->result = NULL;
    } else if (message->kind == MESSAGE_UPDATE && peer->watched &&
               update_apply(&message->update, peer->watched, &error)) {
        use_result(peer->watched);
    }
    message_free(message);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error error;
    struct message message;
    struct peer peer = {0};
    if (message_decode(data, size, &message, &error))
        take(&peer, &message);

    struct frame_reader reader = {.limit = FRAME_LIMIT_BYTES};
    enum frame_status status = FRAME_INCOMPLETE;
    for (size_t done = 0, taken = 0;
         done < size && status != FRAME_FAILED && taken < MOST_MESSAGES;) {
        size_t count = 0;
        uint8_t *space = frame_reader_space(&reader, &count);
        count = count < size - done ? count : size - done;
        memcpy(space, data + done, count);
        done += count;
        status = frame_reader_advance(&reader, count, &message, &error);
        if (status == FRAME_MESSAGE) {
            take(&peer, &message);
            taken++;
        }
    }
    frame_reader_free(&reader);
    plan_release(peer.plan);
    tree_free(&peer.tree);
    plan_release(peer.farmers_plan);
    run_free(peer.run);
    result_free(peer.watched);
    return 0;
}
