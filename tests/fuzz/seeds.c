/* Writes the seeds of the targets whose inputs are encodings. */
#include "core/base/text.h"
#include "support/file.h"
#include "tests/harness.h"
#include "tests/proto/samples.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

static void write_seed(const char *target, const void *data, size_t size)
{
    static unsigned count;
    struct error error;
    char path[PATH_MAX];
    (void)snprintf(path, sizeof path, SEEDS "/%s", target);
    REQUIRE(file_make_folder(path, 0777, &error));
    (void)snprintf(path, sizeof path, SEEDS "/%s/%u", target, count++);
    CHECK(file_write(path, data, size, 0666, &error), "%s", error.message);
}

static void append_frame(struct text *stream, const struct message *message)
{
    struct error error;
    struct frame *frame = frame_new(message, &error);
    REQUIRE(frame != NULL);
    text_append_bytes(stream, frame->data, frame->size);
    frame_release(frame);
}

/* Messages that mean something only after others. */
struct streams {
    struct text orders, replies;
    bool each_alone;
};

static void take_message(const struct message *message, void *context)
{
    struct streams *streams = context;
    if (message->kind == MESSAGE_ORDER)
        append_frame(&streams->orders, message);
    if (message->kind == MESSAGE_RESULT || message->kind == MESSAGE_UPDATE)
        append_frame(&streams->replies, message);
    if (streams->each_alone) {
        struct text alone = {0};
        append_frame(&alone, message);
        write_seed("messages", alone.data + FRAME_HEADER_BYTES, alone.length - FRAME_HEADER_BYTES);
        text_free(&alone);
    }
}

/* A plan, which gives the shape; a job; and the sums of its whole first iteration. */
static void write_iteration(size_t which)
{
    struct error error;
    struct problem problem;
    struct run *run = sample_run(which, 0, &problem);
    struct plan *plan = run_plan(run, 0, &error);
    struct sums *sums = sample_whole(plan, &problem, SIMD_PORTABLE);
    struct text stream = {0};
    append_frame(&stream, &(struct message){MESSAGE_ORDER, .order = {ORDER_PLAN, .plan = plan}});
    append_frame(&stream, &(struct message){MESSAGE_SUBMIT, .submission = {.job = run->job}});
    append_frame(&stream, &(struct message){MESSAGE_ANSWER, .answer = {ANSWER_SUMS, .sums = sums}});
    write_seed("messages", stream.data, stream.length);
    text_free(&stream);
    sums_free(sums);
    plan_release(plan);
    run_free(run);
}

static void write_checkpoints(size_t which)
{
    for (size_t iterations = 0; iterations < 4; iterations++) {
        struct error error;
        struct bytes bytes;
        struct snapshot snapshot = sample_snapshot(which, iterations);
        REQUIRE((iterations == 2 ? checkpoint_encode : snapshot_encode)(&snapshot, &bytes, &error));
        write_seed("checkpoints", bytes.data, bytes.size);
        free(bytes.data);
        snapshot_free(&snapshot);
    }
}

static void write_seeds(void)
{
    for (size_t which = 0; which < SAMPLE_RUNS; which++) {
        struct streams streams = {.each_alone = which == 1};
        sample_messages(which, take_message, &streams);
        write_seed("messages", streams.orders.data, streams.orders.length);
        write_seed("messages", streams.replies.data, streams.replies.length);
        text_free(&streams.orders);
        text_free(&streams.replies);
        write_iteration(which);
        write_checkpoints(which);
    }
}

TEST_MAIN(TEST(write_seeds))
