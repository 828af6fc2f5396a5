/* The farmer's contract, event by event. Each check lists the actions that must follow. */
#include "core/base/text.h"
#include "tests/farmer/audit.h"
#include "tests/harness.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Four fractions of 8 calls, whatever the engine's tuning. */
#define SMALL "method=classic parallel_dims=1 calls=32 grain=8 warmup_iterations=0 "
#define FORMULA SMALL "formula=1 "

static struct {
    struct farmer *farmer;
    double now;
    struct plan *plan; /* the last that was sent */
    struct lease leases[64];
    struct replay *replay;
    struct text trace;
    struct error error;
} farm;

static const struct shape shape = {.dims = 2, .components = 1};

static void begin(struct farmer_options options)
{
    memset(&farm, 0, sizeof farm);
    farm.farmer = farmer_new(&options);
    REQUIRE(farm.farmer != NULL);
}

static void finish(void)
{
    farmer_free(farm.farmer);
    plan_release(farm.plan);
    text_free(&farm.trace);
}

static void add(uint64_t id, const char *settings)
{
    struct snapshot snapshot = {.run = run_of(&shape, settings)};
    REQUIRE(farmer_add_job(farm.farmer, farm.now, id, &snapshot, &farm.error));
}

static struct farmer_worker *join(const char *name, bool allow_code)
{
    struct worker_offer offer = {name, 1, allow_code, (void *)name};
    struct farmer_worker *worker = farmer_join(farm.farmer, farm.now, &offer, &farm.error);
    REQUIRE(worker != NULL);
    return worker;
}

static void trace_order(const char *peer, struct order *order)
{
    static const char *const names[] = {"job", "plan", "lease", "revoke", "drop-plan", "drop-job"};
    const struct lease *lease = &order->lease;
    text_printf(&farm.trace, "%s:%s", peer, names[order->kind]);
    if (order->kind == ORDER_PLAN) {
        plan_release(farm.plan);
        farm.plan = plan_retain(order->plan);
    }
    if (order->kind == ORDER_LEASE || order->kind == ORDER_REVOKE)
        text_printf(&farm.trace, "%" PRIu64, lease->id);
    if (order->kind == ORDER_LEASE) {
        farm.leases[lease->id] = *lease;
        bool sliced = lease->slice_count > 0;
        text_printf(&farm.trace, sliced ? "(points %d+%d)" : "(%d+%d)",
                    (int)(sliced ? lease->slice_first : lease->portion.first_fraction),
                    (int)(sliced ? lease->slice_count : lease->portion.fraction_count));
    }
    order_free(order);
}

static const char *actions(void)
{
    text_free(&farm.trace);
    struct action action;
    while (farmer_next(farm.farmer, &action)) {
        text_append(&farm.trace, farm.trace.length > 0 ? " " : "");
        if (action.kind == ACTION_ORDER)
            trace_order(action.peer, &action.order);
        else if (action.kind == ACTION_DISMISS)
            text_printf(&farm.trace, "%s:dismiss", (const char *)action.peer);
        else if (action.kind == ACTION_LOG)
            text_printf(&farm.trace, "[%s]", action.text);
        else if (action.kind == ACTION_ITERATION)
            text_printf(&farm.trace, "iteration%zu", action.iteration);
        else
            text_append(&farm.trace, action.kind == ACTION_REPLAY ? "replay" : "ended");
        farm.replay = action.kind == ACTION_REPLAY ? action.replay : farm.replay;
    }
    return farm.trace.length > 0 ? farm.trace.data : "";
}

#define EXPECT(expected) CHECK(strcmp(actions(), expected) == 0, "got \"%s\"", farm.trace.data)

static struct answer delivery(uint64_t id)
{
    const struct lease *lease = &farm.leases[id];
    struct answer answer = {.kind = ANSWER_VALUES, .lease_id = id, .seconds = 1e-6};
    if (lease->slice_count > 0) {
        answer.value_count = lease->slice_count;
        answer.values = calloc(answer.value_count, sizeof *answer.values);
    } else {
        answer.kind = ANSWER_SUMS;
        answer.sums =
            blank_sums(farm.plan, lease->portion.first_fraction, lease->portion.fraction_count);
    }
    return answer;
}

static void send(struct farmer_worker *worker, struct answer answer)
{
    farmer_answer(farm.farmer, farm.now, worker, &answer);
}

static struct job_report report(uint64_t id)
{
    struct job_report found;
    REQUIRE(farmer_report_job(farm.farmer, farm.now, id, &found, &farm.error));
    return found;
}

static void a_job_and_each_plan_are_sent_once(void)
{
    begin((struct farmer_options){0});
    struct farmer_worker *a = join("a", false);
    add(1, FORMULA "iterations=2");
    EXPECT("a:job a:plan a:lease1(0+1)");
    send(a, delivery(1));
    EXPECT("a:lease2(1+1) a:lease3(2+2)");
    send(a, delivery(3));
    EXPECT("");
    send(a, delivery(2));
    EXPECT("iteration0 a:drop-plan a:plan a:lease4(0+4)");
    send(a, delivery(4));
    EXPECT("iteration1 a:drop-job ended");
    CU_ASSERT(report(1).state == JOB_DONE && report(1).progress.calls == 64);
    CU_ASSERT(farmer_deadline(farm.farmer) == INFINITY);
    finish();
}

static void code_starts_on_one_point_and_its_replay_outlives_the_job(void)
{
    begin((struct farmer_options){0});
    struct farmer_worker *a = join("a", false);
    add(1, SMALL "iterations=1");
    EXPECT("a:job a:plan a:lease1(points 0+1)");
    send(a, delivery(1));
    EXPECT("a:lease2(points 1+7)");
    send(a, delivery(2));
    EXPECT("replay a:lease3(1+1) a:lease4(2+2)");
    farmer_forget_job(farm.farmer, farm.now, 1);
    EXPECT("a:drop-job");
    struct sampler *sampler = sampler_new(SIMD_PORTABLE);
    replay_run(farm.replay, sampler);
    sampler_free(sampler);
    farmer_replayed(farm.farmer, farm.now, farm.replay);
    send(a, delivery(3));
    EXPECT("");
    finish();
}

static void the_first_answer_to_a_repeat_counts(void)
{
    begin((struct farmer_options){0});
    struct farmer_worker *a = join("a", false);
    add(1, FORMULA "iterations=2");
    EXPECT("a:job a:plan a:lease1(0+1)");
    struct farmer_worker *b = join("b", false);
    EXPECT("b:job b:plan b:lease2(1+1)");
    send(b, delivery(2));
    EXPECT("b:lease3(2+2)");
    send(b, delivery(3));
    EXPECT("");
    farm.now = farmer_deadline(farm.farmer);
    farmer_tick(farm.farmer, farm.now);
    EXPECT("b:lease4(0+1)");
    struct answer late = delivery(1);
    send(b, delivery(4));
    EXPECT("a:revoke1 iteration0 b:drop-plan b:plan b:lease5(0+4)");
    send(a, late);
    send(b, delivery(1));
    EXPECT("");
    CU_ASSERT(report(1).progress.calls == 32);

    struct worker_report workers[2];
    REQUIRE(farmer_worker_count(farm.farmer) == 2);
    farmer_list_workers(farm.farmer, farm.now + 1, workers);
    CU_ASSERT(strcmp(workers[0].name, "a") == 0 && workers[0].calls == 0);
    CU_ASSERT(workers[1].calls == 32 && workers[1].calls_per_second > 0);
    CU_ASSERT_DOUBLE_EQUAL(workers[1].silent_seconds, 1, 1e-9);
    farmer_list_workers(farm.farmer, farm.now + 300, workers);
    CU_ASSERT(workers[1].calls_per_second == 0);
    finish();
}

static struct answer malformed(int kind)
{
    struct answer answer = delivery(1);
    REQUIRE(answer.sums != NULL);
    if (kind == 0)
        answer.sums->total[0] = INFINITY;
    if (kind == 1)
        answer.sums->calls++;
    if (kind == 2)
        answer.sums->first_fraction++;
    if (kind == 3)
        answer.seconds = NAN;
    if (kind > 3)
        answer.kind = kind == 4 ? ANSWER_VALUES : ANSWER_CRASHED;
    return answer;
}

static void a_malformed_answer_costs_only_its_worker(void)
{
    for (int kind = 0; kind < 6; kind++) {
        begin((struct farmer_options){0});
        struct farmer_worker *a = join("a", false);
        add(1, FORMULA "iterations=1");
        EXPECT("a:job a:plan a:lease1(0+1)");
        send(a, malformed(kind));
        send(a, delivery(1));
        join("b", false);
        EXPECT("a:dismiss b:job b:plan b:lease2(0+1)");
        CU_ASSERT(report(1).progress.calls == 0);
        finish();
    }
}

static void no_action_names_what_has_gone(void)
{
    begin((struct farmer_options){0});
    struct farmer_worker *a = join("a", false);
    add(1, FORMULA "iterations=1");
    EXPECT("a:job a:plan a:lease1(0+1)");
    REQUIRE(farmer_stop_job(farm.farmer, farm.now, 1, NULL, &farm.error));
    CU_ASSERT(report(1).state == JOB_CANCELLED);
    farmer_leave(farm.farmer, farm.now, a, "gone");
    farmer_forget_job(farm.farmer, farm.now, 1);
    EXPECT("");
    CU_ASSERT(!farmer_stop_job(farm.farmer, farm.now, 1, NULL, &farm.error));
    CU_ASSERT(farm.error.code == ERROR_NO_SUCH_JOB);
    finish();
}

static void a_stopping_worker_still_delivers(void)
{
    begin((struct farmer_options){0});
    struct farmer_worker *a = join("a", false);
    add(1, FORMULA "iterations=1");
    EXPECT("a:job a:plan a:lease1(0+1)");
    farmer_drain(farm.farmer, farm.now, a);
    uint64_t version = report(1).partials_version;
    send(a, delivery(1));
    EXPECT("");
    CU_ASSERT(report(1).progress.calls == 8 && report(1).partials_version > version);
    CU_ASSERT_STRING_EQUAL(report(1).progress.waiting, "every worker is stopping");
    finish();
}

static void a_job_says_what_it_waits_for(void)
{
    begin((struct farmer_options){0});
    add(1, SMALL "command=true");
    CU_ASSERT(strstr(report(1).progress.waiting, "no worker is connected") != NULL);
    join("a", false);
    EXPECT("");
    CU_ASSERT(strstr(report(1).progress.waiting, "--allow-code") != NULL);
    farm.now = 100;
    CU_ASSERT(report(1).state == JOB_QUEUED && report(1).run->seconds == 0);
    join("b", true);
    EXPECT("b:job b:plan b:lease1(points 0+1)");
    CU_ASSERT(report(1).state == JOB_RUNNING && report(1).progress.waiting[0] == '\0');
    finish();
}

static void time_runs_out_in_mid_iteration_and_an_extension_goes_on_there(void)
{
    begin((struct farmer_options){.each_point_once = true});
    struct farmer_worker *a = join("a", false);
    add(1, FORMULA "iterations=1 max_seconds=5");
    EXPECT("a:job a:plan a:lease1(0+1)");
    send(a, delivery(1));
    EXPECT("a:lease2(1+1) a:lease3(2+2)");
    farm.now = farmer_deadline(farm.farmer);
    CU_ASSERT_DOUBLE_EQUAL(farm.now, 5, 1e-3);
    farmer_tick(farm.farmer, farm.now);
    EXPECT("a:drop-job ended");
    CU_ASSERT(report(1).state == JOB_DONE);

    farmer_leave(farm.farmer, farm.now, a, "gone");
    join("b", false);
    struct run *longer = run_of(&shape, FORMULA "iterations=1 max_seconds=50");
    CU_ASSERT(farmer_extend_job(farm.farmer, farm.now, 1, &longer->job, &farm.error));
    run_free(longer);
    EXPECT("b:job b:plan b:lease4(1+1)");
    finish();
}

static void what_does_not_fit_a_plan_is_not_restored(void)
{
    for (int flaw = 0; flaw < 5; flaw++) {
        begin((struct farmer_options){0});
        struct farmer_worker *a = join("a", false);
        add(1, FORMULA "iterations=2");
        EXPECT("a:job a:plan a:lease1(0+1)");
        send(a, delivery(1));
        struct snapshot snapshot;
        REQUIRE(farmer_snapshot(farm.farmer, farm.now, 1, &snapshot, &farm.error));
        REQUIRE(snapshot.partial_count == 1 && snapshot.partials[0].node_count == 1);
        struct partial *partial = &snapshot.partials[0];
        partial->calls += flaw == 1;
        partial->iteration += flaw == 2;
        partial->method = flaw == 3 ? METHOD_SOBOL : partial->method;
        partial->nodes[0]->first_fraction = flaw == 4 ? 4 : 0;
        REQUIRE(farmer_add_job(farm.farmer, farm.now, 2, &snapshot, &farm.error));
        CHECK(report(2).progress.calls == (flaw == 0 ? 8 : 0), "flaw %d", flaw);
        finish();
    }
}

static void a_name_stays_text_in_the_log(void)
{
    begin((struct farmer_options){.log = true});
    join("a\nb\033[2J", false);
    CU_ASSERT(strstr(actions(), "joined with 1 thread") != NULL);
    CU_ASSERT(!strpbrk(farm.trace.data, "\n\033"));
    struct worker_offer offer = {.name = "c", .threads = MAX_THREADS + 1};
    CU_ASSERT(!farmer_join(farm.farmer, farm.now, &offer, &farm.error));
    finish();
}

TEST_MAIN(TEST(a_job_and_each_plan_are_sent_once),
          TEST(code_starts_on_one_point_and_its_replay_outlives_the_job),
          TEST(the_first_answer_to_a_repeat_counts), TEST(a_malformed_answer_costs_only_its_worker),
          TEST(no_action_names_what_has_gone), TEST(a_stopping_worker_still_delivers),
          TEST(a_job_says_what_it_waits_for),
          TEST(time_runs_out_in_mid_iteration_and_an_extension_goes_on_there),
          TEST(what_does_not_fit_a_plan_is_not_restored), TEST(a_name_stays_text_in_the_log))
