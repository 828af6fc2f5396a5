/* What is sent is what arrives. */
#include "core/sample/tree.h"
#include "tests/harness.h"
#include "tests/proto/samples.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static struct message carry(const struct message *message)
{
    struct error error = {0};
    struct bytes bytes;
    struct message copy;
    REQUIRE(message_encode(message, &bytes, &error));
    bool decoded = message_decode(bytes.data, bytes.size, &copy, &error);
    CHECK(decoded, "%s: %s", message_name(message->kind), error.message);
    REQUIRE(decoded);
    free(bytes.data);
    return copy;
}

static bool same_encoding(const struct message *a, const struct message *b)
{
    struct error error;
    struct frame *first = frame_new(a, &error);
    struct frame *second = frame_new(b, &error);
    REQUIRE(first && second);
    bool same = first->size == second->size && memcmp(first->data, second->data, first->size) == 0;
    frame_release(first);
    frame_release(second);
    return same;
}

static void check_round_trip(const struct message *message, void *seen)
{
    struct message copy = carry(message);
    CHECK(copy.kind == message->kind && copy.request == message->request &&
              copy.job_id == message->job_id && same_encoding(message, &copy),
          "%s", message_name(message->kind));
    ((bool *)seen)[message->kind] = true;
    message_free(&copy);
}

static void every_kind_arrives_whole(void)
{
    bool seen[MESSAGE_KIND_COUNT] = {false};
    for (size_t which = 0; which < SAMPLE_RUNS; which++)
        sample_messages(which, check_round_trip, seen);
    for (int kind = 0; kind < MESSAGE_KIND_COUNT; kind++)
        CHECK(seen[kind], "no sample of %s", message_name((enum message_kind)kind));
}

/* The lists are packed by hand, and must be what `repeated uint64 starts = 8` gives elsewhere. */
static void a_lease_holds_a_packed_list_of_differences(void)
{
    uint64_t starts[] = {300, 302, 429, 557, 557 + (UINT64_C(1) << 35)};
    const uint8_t field[] = {8 << 3 | 2, 12, 0xac, 2, 2, 127, 128, 1, 128, 128, 128, 128, 128, 1};
    struct message message = {MESSAGE_ORDER, .order = {.kind = ORDER_LEASE}};
    message.order.lease.portion = (struct portion){.hypercube_count = 4, .starts = starts};
    struct error error;
    struct bytes bytes;
    REQUIRE(message_encode(&message, &bytes, &error));
    CU_ASSERT_PTR_NOT_NULL(memmem(bytes.data, bytes.size, field, sizeof field));
    struct message copy = carry(&message);
    CU_ASSERT(memcmp(copy.order.lease.portion.starts, starts, sizeof starts) == 0);
    message_free(&copy);
    free(bytes.data);
}

static void empty_bins_are_left_out_of_an_answer(void)
{
    struct sums *sums =
        sums_allocate(&(struct sums){.scale_count = 1, .total_count = 1, .training_count = 4096});
    REQUIRE(sums != NULL);
    sums->training[0] = 1.5;
    sums->training[19] = -0.0;
    sums->training[4095] = 2.5;
    struct message message = {MESSAGE_ANSWER, .answer = {.kind = ANSWER_SUMS, .sums = sums}};
    struct error error;
    struct bytes bytes;
    REQUIRE(message_encode(&message, &bytes, &error));
    CHECK(bytes.size < 1000, "%zu bytes", bytes.size);
    struct message copy = carry(&message);
    CU_ASSERT(same_sums(sums, copy.answer.sums));
    message_free(&copy);

    /* The mask comes last. One that promises another pair is refused. */
    REQUIRE(bytes.data[bytes.size - 1] == 0x80);
    bytes.data[bytes.size - 1] = 0x81;
    CU_ASSERT(!message_decode(bytes.data, bytes.size, &copy, &error));
    CU_ASSERT_PTR_NOT_NULL(strstr(error.message, "training mask"));
    free(bytes.data);
    message_free(&message);
}

/* The sums of a node, from a worker that knows only what it was sent. */
static struct sums *sample_remotely(struct plan *plan, const struct plan *remote_plan,
                                    uint64_t first, uint64_t count, struct problem *problem)
{
    struct error error;
    struct message order = {MESSAGE_ORDER, .order = {.kind = ORDER_LEASE}};
    order.order.lease.portion = portion_of(plan, &plan->whole, first, count);
    struct message lease = carry(&order);
    const struct portion *portion = &lease.order.lease.portion;
    REQUIRE(portion_check(portion, remote_plan, &error));

    struct sampler *sampler = sampler_new(SIMD_PORTABLE);
    struct evaluator evaluator = evaluator_of(problem);
    struct message answer = {MESSAGE_ANSWER, .answer = {.kind = ANSWER_SUMS}};
    answer.answer.sums =
        sample_node(sampler, (struct sample){remote_plan, portion, portion->first_fraction},
                    portion->fraction_count, &evaluator, &error);
    REQUIRE(answer.answer.sums != NULL);
    struct sums *sums = carry(&answer).answer.sums;
    sampler_free(sampler);
    message_free(&order);
    message_free(&lease);
    message_free(&answer);
    return sums;
}

static void iterate_remotely(struct run *run, struct problem *problem, uint64_t *random)
{
    struct error error;
    struct plan *plan = run_plan(run, 0, &error);
    REQUIRE(plan != NULL);
    struct message remote =
        carry(&(struct message){MESSAGE_ORDER, .order = {ORDER_PLAN, .plan = plan}});
    struct tree tree = {0};
    for (uint64_t first = 0; first < plan->fractions;) {
        uint64_t count = tree_node_size(plan->fractions, first, 1 + test_below(random, 40));
        struct sums *sums = sample_remotely(plan, remote.order.plan, first, count, problem);
        REQUIRE(sums_check(plan, &plan->whole, sums, &error) &&
                tree_add(&tree, plan, sums, &error));
        first += count;
    }
    struct sums *root = tree_take(&tree, 0, plan->fractions);
    REQUIRE(root && run_record(run, plan, root, &error));
    sums_free(root);
    tree_free(&tree);
    message_free(&remote);
    plan_release(plan);
}

static struct run *save_and_load(struct run *run)
{
    struct error error;
    struct bytes bytes;
    struct snapshot snapshot;
    REQUIRE(checkpoint_encode(&(struct snapshot){.run = run}, &bytes, &error));
    REQUIRE(checkpoint_decode(bytes.data, bytes.size, &snapshot, &error));
    free(bytes.data);
    run_free(run);
    return snapshot.run;
}

static bool same_bytes(const void *a, const void *b, size_t count)
{
    return memcmp(a, b, count) == 0;
}

static bool same_iterations(const struct result *a, const struct result *b)
{
    /* From `calls` on there is no padding, and a field that a conversion forgot shows here. */
    const size_t size = sizeof(struct iteration) - offsetof(struct iteration, calls);
    bool same = a->iteration_count == b->iteration_count;
    for (size_t i = 0; same && i < a->iteration_count; i++)
        same = a->iterations[i].warmup == b->iterations[i].warmup &&
               a->iterations[i].method == b->iterations[i].method &&
               same_bytes(&a->iterations[i].calls, &b->iterations[i].calls, size);
    return same;
}

static void a_run_over_the_wire_and_through_checkpoints_keeps_its_bits(void)
{
    for (uint64_t seed = 1; seed <= 60; seed++) {
        uint64_t random = seed;
        struct error error;
        struct problem problem;
        struct run *here = random_run(&random, &problem);
        struct run *there = run_copy(here, &error);
        while (iterate(here, &problem)) {
            there = save_and_load(there);
            iterate_remotely(there, &problem, &random);
        }
        there = save_and_load(there);
        struct result *expected = result_new(here, JOB_DONE, &error);
        struct message sent = {MESSAGE_RESULT, .result = result_new(there, JOB_DONE, &error)};
        REQUIRE(expected && sent.result);
        struct result *got = carry(&sent).result;
        CHECK(same_iterations(expected, got) && expected->calls == got->calls &&
                  expected->warning_count == got->warning_count &&
                  same_bytes(&expected->q, &got->q, sizeof got->q) &&
                  same_bytes(expected->outputs, got->outputs,
                             shape_outputs(&problem.shape) * sizeof *got->outputs),
              "seed %u", (unsigned)seed);
        result_free(expected);
        result_free(got);
        message_free(&sent);
        run_free(here);
        run_free(there);
    }
}

static void zero_keeps_its_sign_and_nan_stays_nan(void)
{
    struct iteration iteration = {.value = -0.0, .combined_value = -0.0, .error = NAN};
    struct update update = {{.value = -0.0, .iteration_count = 1}, 1, &iteration};
    struct message copy = carry(&(struct message){MESSAGE_UPDATE, .update = update});
    CU_ASSERT(signbit(copy.update.summary.value));
    CU_ASSERT(signbit(copy.update.iterations->value));
    CU_ASSERT(signbit(copy.update.iterations->combined_value));
    CU_ASSERT(isnan(copy.update.iterations->error));
    message_free(&copy);

    struct message extend = {MESSAGE_EXTEND, .job_id = 1};
    struct error error;
    job_init(&extend.changes);
    REQUIRE(job_set(&extend.changes, "params", "m=-0.0", &error));
    copy = carry(&extend);
    CU_ASSERT(signbit(copy.changes.params.values[0]));
    message_free(&copy);
    message_free(&extend);
}

static void an_error_that_is_not_utf8_still_arrives(void)
{
    struct message copy = carry(
        &(struct message){MESSAGE_FAILURE, .failure = {ERROR_INTEGRAND, "caf\xe9 \xcf\x80 \xcf"}});
    CU_ASSERT_STRING_EQUAL(copy.failure.message, "caf? \xcf\x80 ?");
}

static void a_page_of_jobs_is_bounded(void)
{
    static const uint32_t limits[][2] = {{0, MAX_LISTED_JOBS}, {5, 5}, {1U << 31, MAX_LISTED_JOBS}};
    for (size_t i = 0; i < 3; i++) {
        struct message request = {MESSAGE_LIST_JOBS, .query = {.limit = limits[i][0]}};
        CU_ASSERT_EQUAL(carry(&request).query.limit, limits[i][1]);
    }
}

static void feed_in_pieces(const struct message *message, void *random)
{
    struct error error;
    struct frame *frame = frame_new(message, &error);
    REQUIRE(frame != NULL);
    struct frame_reader reader = {.limit = frame->size - FRAME_HEADER_BYTES};
    struct message copy = {0};
    for (size_t done = 0; done < frame->size;) {
        size_t count = 0;
        uint8_t *space = frame_reader_space(&reader, &count);
        REQUIRE(count > 0 && count <= frame->size - done);
        count = 1 + test_below(random, count);
        memcpy(space, frame->data + done, count);
        done += count;
        REQUIRE(frame_reader_advance(&reader, count, &copy, &error) ==
                (done == frame->size ? FRAME_MESSAGE : FRAME_INCOMPLETE));
    }
    CHECK(same_encoding(message, &copy), "%s", message_name(message->kind));
    message_free(&copy);
    frame_release(frame);
}

static void frames_may_come_in_any_pieces(void)
{
    uint64_t random = 1;
    sample_messages(1, feed_in_pieces, &random);
}

static void updates_bring_a_watched_result_up_to_date(void)
{
    struct error error;
    struct problem problem;
    struct run *run = sample_run(1, 1, &problem);
    struct result *watched = result_new(run, JOB_RUNNING, &error);
    REQUIRE(iterate(run, &problem) && iterate(run, &problem));
    struct result *current = result_new(run, JOB_RUNNING, &error);
    REQUIRE(watched && current);

    struct update update = {.iteration_count = 1, .iterations = run->iterations + 2};
    summary_of_run(&update.summary, run);
    CU_ASSERT(!update_apply(&update, watched, &error) && error.code == ERROR_PROTOCOL);
    update.iteration_count = 2;
    update.iterations = run->iterations + 1;
    CU_ASSERT(update_apply(&update, watched, &error));
    CU_ASSERT(same_iterations(watched, current) && watched->calls == current->calls);
    CU_ASSERT(watched->outputs->value == current->outputs->value);
    CU_ASSERT(watched->outputs->error == current->outputs->error);
    result_free(watched);
    result_free(current);
    run_free(run);
}

static void a_summary_cuts_a_long_formula_between_characters(void)
{
    char formula[2 * EXCERPT_BYTES + 2] = "x";
    for (size_t i = 0; i < EXCERPT_BYTES; i++)
        memcpy(formula + 1 + 2 * i, "\xcf\x80", 3);
    struct summary summary;
    summary_of_result(&summary, &(struct result){.job.formula = formula});
    size_t length = strlen(summary.integrand);
    CU_ASSERT_STRING_EQUAL(summary.integrand + length - 5, "\xcf\x80...");
    CU_ASSERT(isnan(summary.value));
}

TEST_MAIN(TEST(every_kind_arrives_whole), TEST(empty_bins_are_left_out_of_an_answer),
          TEST(a_lease_holds_a_packed_list_of_differences),
          TEST(a_run_over_the_wire_and_through_checkpoints_keeps_its_bits),
          TEST(zero_keeps_its_sign_and_nan_stays_nan),
          TEST(an_error_that_is_not_utf8_still_arrives), TEST(a_page_of_jobs_is_bounded),
          TEST(frames_may_come_in_any_pieces), TEST(updates_bring_a_watched_result_up_to_date),
          TEST(a_summary_cuts_a_long_formula_between_characters))
