#include "worker/pool/pool.h"

#include "core/sample/tree.h"
#include "tests/core/fixture.h"
#include "tests/harness.h"

#include <fenv.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define PATIENCE_SECONDS 90
#define JOB 7
#define PLAN 9
#define MOST_THREADS 3

/* A callback that shows where it ran, and can be held in mid-batch. */
struct probe {
    bool gated;
    sem_t entered, gate;
    atomic_uint batches, on_test_thread, with_signals, rounding_up;
    pthread_t test_thread;
};

struct bench {
    struct job job;
    struct integrand *integrand;
    struct plan *plan;
    struct probe probe;
    struct native callbacks[MOST_THREADS];
    struct pool *pool;
    struct error error;
};

static bool evaluate(void *self, size_t count, const double *x, const double *weight, double *f,
                     struct error *error)
{
    (void)weight;
    (void)error;
    struct probe *probe = self;
    sigset_t blocked;
    pthread_sigmask(SIG_BLOCK, NULL, &blocked);
    probe->batches++;
    probe->on_test_thread += pthread_equal(pthread_self(), probe->test_thread) != 0;
    probe->with_signals += !sigismember(&blocked, SIGINT);
    probe->rounding_up += fegetround() == FE_UPWARD;
    if (probe->gated) {
        sem_post(&probe->entered);
        sem_wait(&probe->gate);
    }
    memcpy(f, x, count * sizeof *f);
    fesetround(FE_DOWNWARD);
    return true;
}

static void give(struct bench *bench, struct order order)
{
    CHECK(pool_give(bench->pool, &order, &bench->error), "%s", bench->error.message);
}

static struct order job_order(struct bench *bench)
{
    struct job *job = malloc(sizeof *job);
    REQUIRE(job && job_copy(job, &bench->job, &bench->error));
    return (struct order){ORDER_JOB, JOB, .job = job};
}

static struct order plan_order(struct bench *bench)
{
    return (struct order){ORDER_PLAN, JOB, PLAN, .plan = plan_retain(bench->plan)};
}

static struct order lease_order(struct bench *bench, uint64_t id, uint64_t first, uint64_t count)
{
    return (struct order){
        ORDER_LEASE, JOB, PLAN,
        .lease = {id, .portion = portion_of(bench->plan, &bench->plan->whole, first, count)}};
}

static struct order whole_order(struct bench *bench, uint64_t id)
{
    return lease_order(bench, id, 0, bench->plan->fractions);
}

/* With a NULL key the integrand is the probe, which gives x[1] as the formula "x[1]" does. */
static void prepare(struct bench *bench, const char *key, const char *value)
{
    *bench = (struct bench){.probe.test_thread = pthread_self()};
    sem_init(&bench->probe.entered, 0, 0);
    sem_init(&bench->probe.gate, 0, 0);
    for (size_t i = 0; i < MOST_THREADS; i++)
        bench->callbacks[i] = (struct native){&bench->probe, evaluate};
    job_init(&bench->job);
    REQUIRE(job_set(&bench->job, "variables", "x[2]=0:3", &bench->error));
    REQUIRE(!key || job_set(&bench->job, key, value, &bench->error));
    bench->integrand = integrand_new(&bench->job, &bench->error);
    REQUIRE(bench->integrand != NULL);
    struct run *run = run_of(integrand_shape(bench->integrand), "method=plus calls=4000 grain=500");
    bench->plan = run_plan(run, 0, &bench->error);
    run_free(run);
    REQUIRE(bench->plan && bench->plan->fractions > 4);
}

static void start(struct bench *bench, struct pool_options options)
{
    options.callbacks = bench->callbacks;
    bench->pool = pool_new(&options, &bench->error);
    REQUIRE(bench->pool != NULL);
    give(bench, job_order(bench));
    give(bench, plan_order(bench));
}

static void finish(struct bench *bench)
{
    pool_free(bench->pool);
    plan_release(bench->plan);
    integrand_free(bench->integrand);
    job_free(&bench->job);
}

static struct answer next_answer(struct bench *bench)
{
    struct answer answer;
    REQUIRE(pool_wait(bench->pool, PATIENCE_SECONDS) && pool_take(bench->pool, &answer));
    return answer;
}

static void expect(struct bench *bench, uint64_t id, enum answer_kind kind, const char *words)
{
    struct answer answer = next_answer(bench);
    const char *message = answer.error ? answer.error->message : "";
    CHECK(answer.lease_id == id && answer.kind == kind && strstr(message, words),
          "lease %d gave kind %d: %s", (int)answer.lease_id, (int)answer.kind, message);
    answer_free(&answer);
}

static void first_coordinate(const struct shape *shape, const double *unit, double *columns)
{
    (void)shape;
    columns[0] = 3 * unit[0] * 9;
}

static void check_bits(struct bench *bench, const struct sums *sums)
{
    struct problem problem = {*integrand_shape(bench->integrand), first_coordinate, 1};
    struct sums *expected = sample_whole(bench->plan, &problem, SIMD_PORTABLE);
    CHECK(sums && same_sums(sums, expected), "the sums differ");
    sums_free(expected);
}

static void check_fraction_by_fraction(const char *key, const char *value, size_t threads)
{
    struct bench bench;
    prepare(&bench, key, value);
    start(&bench, (struct pool_options){.threads = threads, .allow_code = true});
    uint64_t fractions = bench.plan->fractions;
    for (uint64_t i = 0; i < fractions; i++)
        give(&bench, lease_order(&bench, i, i, 1));
    give(&bench, (struct order){ORDER_DROP_PLAN, JOB, .plan_id = PLAN});
    while (threads == 0 && pool_step(bench.pool))
        continue;
    struct tree tree = {0};
    for (uint64_t i = 0; i < fractions; i++) {
        struct answer answer = next_answer(&bench);
        REQUIRE(answer.kind == ANSWER_SUMS && answer.seconds > 0);
        REQUIRE(tree_add(&tree, bench.plan, answer.sums, &bench.error));
    }
    CU_ASSERT_EQUAL(pool_open_leases(bench.pool), 0);
    struct sums *root = tree_take(&tree, 0, fractions);
    check_bits(&bench, root);
    sums_free(root);
    tree_free(&tree);
    finish(&bench);
}

static void gives_the_same_bits_however_it_evaluates(void)
{
    for (size_t threads = 0; threads <= MOST_THREADS; threads++) {
        check_fraction_by_fraction("formula", "x[1]", threads);
        check_fraction_by_fraction(NULL, NULL, threads);
        check_fraction_by_fraction("command", "while read x y; do echo $x; done", threads);
    }
}

static struct order wide_order(struct bench *bench, uint64_t id, uint32_t width)
{
    struct order order = whole_order(bench, id);
    order.lease.width = width;
    return order;
}

static void check_wide_leases(const char *key, const char *value)
{
    struct bench bench;
    prepare(&bench, key, value);
    start(&bench, (struct pool_options){.threads = MOST_THREADS, .allow_code = true});
    struct answer narrow = {0};
    for (uint32_t width = 1; width <= 9; width++) {
        give(&bench, wide_order(&bench, 1, width));
        struct answer node = next_answer(&bench);
        CU_ASSERT(node.kind == ANSWER_SUMS && node.lease_id == 1 && node.seconds > 0);
        check_bits(&bench, node.sums);
        answer_free(&node);

        struct order slice = lease_order(&bench, 2, 3, 1);
        slice.lease = (struct lease){2, slice.lease.portion, 250, 8, width};
        give(&bench, slice);
        struct answer values = next_answer(&bench);
        REQUIRE(values.kind == ANSWER_VALUES && values.value_count == 8);
        if (width == 1)
            narrow = values;
        for (size_t i = 0; i < 8; i++)
            CU_ASSERT(values.values[i] == narrow.values[i]);
        if (width > 1)
            answer_free(&values);
    }
    CU_ASSERT_EQUAL(pool_open_leases(bench.pool), 0);
    answer_free(&narrow);
    finish(&bench);
}

static void a_wide_lease_has_the_bits_of_a_narrow_one(void)
{
    check_wide_leases("formula", "x[1]");
    check_wide_leases("command", "while read x y; do echo $x; done");
}

/* Returns once every thread is inside a part of lease 1, with more parts queued. */
static void hold_wide_lease(struct bench *bench)
{
    prepare(bench, NULL, NULL);
    bench->probe.gated = true;
    start(bench, (struct pool_options){.threads = MOST_THREADS});
    give(bench, wide_order(bench, 1, 8));
    for (size_t i = 0; i < MOST_THREADS; i++)
        sem_wait(&bench->probe.entered);
}

static void release_threads(struct bench *bench)
{
    for (size_t i = 0; i < MOST_THREADS; i++)
        sem_post(&bench->probe.gate);
}

static void a_wide_lease_is_revoked_or_forgotten_as_one(void)
{
    struct bench bench;
    hold_wide_lease(&bench);
    give(&bench, (struct order){ORDER_REVOKE, .lease.id = 1});
    CU_ASSERT_FALSE(pool_wait(bench.pool, 0));
    release_threads(&bench);
    expect(&bench, 1, ANSWER_RETURNED, "");
    CU_ASSERT(bench.probe.batches == MOST_THREADS && pool_open_leases(bench.pool) == 0);
    finish(&bench);

    hold_wide_lease(&bench);
    pool_reset(bench.pool);
    give(&bench, job_order(&bench));
    give(&bench, plan_order(&bench));
    struct order slice = lease_order(&bench, 2, 0, 1);
    slice.lease.slice_count = 1;
    give(&bench, slice);
    release_threads(&bench);
    sem_post(&bench.probe.gate);
    expect(&bench, 2, ANSWER_VALUES, "");
    CU_ASSERT_EQUAL(pool_open_leases(bench.pool), 0);
    finish(&bench);
}

static void a_wide_lease_fails_with_any_of_its_parts(void)
{
    struct bench bench;
    prepare(&bench, "formula", "sqrt(abs(x[1]-1.5)-0.1)");
    start(&bench, (struct pool_options){.threads = 2});
    give(&bench, wide_order(&bench, 1, 8));
    expect(&bench, 1, ANSWER_FAILED, "NaN");
    struct order outside = lease_order(&bench, 2, 0, 1);
    outside.lease = (struct lease){2, outside.lease.portion, 1, UINT64_MAX, 4};
    give(&bench, outside);
    expect(&bench, 2, ANSWER_UNABLE, "outside");
    CU_ASSERT_EQUAL(pool_open_leases(bench.pool), 0);
    finish(&bench);
}

static void slices_replay_to_the_bits_of_a_node(void)
{
    struct bench bench;
    prepare(&bench, "formula", "x[1]");
    start(&bench, (struct pool_options){.threads = 1});
    struct order slice = lease_order(&bench, 1, 0, 1);
    slice.lease.slice_count = plan_fraction_start(bench.plan, &bench.plan->whole, 1);
    give(&bench, slice);
    give(&bench, lease_order(&bench, 2, 0, 1));
    struct answer values = next_answer(&bench), node = next_answer(&bench);
    REQUIRE(values.kind == ANSWER_VALUES && node.kind == ANSWER_SUMS);
    struct sampler *sampler = sampler_new(SIMD_PORTABLE);
    struct sums *replayed = sample_replay(
        sampler, (struct sample){bench.plan, &bench.plan->whole, 0}, values.values, &bench.error);
    CU_ASSERT(replayed && same_sums(replayed, node.sums));
    sums_free(replayed);
    sampler_free(sampler);
    answer_free(&values);
    answer_free(&node);
    finish(&bench);
}

static void keeps_each_sides_floating_point_mode_and_signals(void)
{
    for (size_t threads = 0; threads <= 1; threads++) {
        struct bench bench;
        prepare(&bench, NULL, NULL);
        fesetround(FE_UPWARD);
        start(&bench, (struct pool_options){.threads = threads});
        give(&bench, whole_order(&bench, 1));
        CU_ASSERT(threads > 0 || pool_step(bench.pool));
        struct answer answer = next_answer(&bench);
        CU_ASSERT_EQUAL(fegetround(), FE_UPWARD);
        fesetround(FE_TONEAREST);
        check_bits(&bench, answer.sums);
        unsigned batches = bench.probe.batches;
        CU_ASSERT_EQUAL(bench.probe.rounding_up, batches);
        CU_ASSERT_EQUAL(bench.probe.on_test_thread, threads == 0 ? batches : 0);
        CU_ASSERT_EQUAL(bench.probe.with_signals, threads == 0 ? batches : 0);
        answer_free(&answer);
        finish(&bench);
    }
}

/* Lease 1 is then in its first batch, and lease 2 is queued. */
static void start_and_hold(struct bench *bench)
{
    prepare(bench, NULL, NULL);
    bench->probe.gated = true;
    start(bench, (struct pool_options){.threads = 1});
    give(bench, whole_order(bench, 1));
    give(bench, whole_order(bench, 2));
    sem_wait(&bench->probe.entered);
}

static void check_both_returned(struct bench *bench)
{
    expect(bench, 2, ANSWER_RETURNED, "");
    sem_post(&bench->probe.gate);
    expect(bench, 1, ANSWER_RETURNED, "");
    CU_ASSERT_EQUAL(bench->probe.batches, 1);
}

static void revoking_returns_a_lease_after_its_batch(void)
{
    struct bench bench;
    start_and_hold(&bench);
    for (uint64_t id = 1; id <= 3; id++)
        give(&bench, (struct order){ORDER_REVOKE, .lease.id = id});
    check_both_returned(&bench);
    finish(&bench);
}

static void a_dropped_job_returns_its_leases_and_may_come_again(void)
{
    struct bench bench;
    start_and_hold(&bench);
    give(&bench, (struct order){ORDER_DROP_JOB, .job_id = JOB});
    give(&bench, job_order(&bench));
    check_both_returned(&bench);
    bench.probe.gated = false;
    give(&bench, plan_order(&bench));
    give(&bench, whole_order(&bench, 3));
    expect(&bench, 3, ANSWER_SUMS, "");
    finish(&bench);
}

static void a_stopped_pool_returns_later_leases_too(void)
{
    struct bench bench;
    start_and_hold(&bench);
    pool_stop(bench.pool);
    check_both_returned(&bench);
    give(&bench, whole_order(&bench, 3));
    expect(&bench, 3, ANSWER_RETURNED, "");
    finish(&bench);
}

static void no_answer_survives_a_reset(void)
{
    struct bench bench;
    start_and_hold(&bench);
    pool_reset(bench.pool);
    CU_ASSERT_EQUAL(pool_open_leases(bench.pool), 0);
    bench.probe.gated = false;
    give(&bench, job_order(&bench));
    give(&bench, plan_order(&bench));
    give(&bench, whole_order(&bench, 1));
    sem_post(&bench.probe.gate);
    expect(&bench, 1, ANSWER_SUMS, "");
    CU_ASSERT_EQUAL(pool_open_leases(bench.pool), 0);
    finish(&bench);
}

static void refuses_orders_that_make_no_sense(void)
{
    struct bench bench;
    prepare(&bench, "formula", "x[1]");
    start(&bench, (struct pool_options){.threads = 1});
    struct order bad[] = {job_order(&bench), plan_order(&bench), plan_order(&bench),
                          whole_order(&bench, 1), whole_order(&bench, 2)};
    bad[2].job_id++;
    bad[3].job_id++;
    bad[4].plan_id++;
    for (size_t i = 0; i < sizeof bad / sizeof bad[0]; i++)
        CHECK(!pool_give(bench.pool, &bad[i], &bench.error) && bench.error.code == ERROR_PROTOCOL,
              "order %zu", i);

    give(&bench, lease_order(&bench, 3, 1, 2));
    expect(&bench, 3, ANSWER_UNABLE, "no node");
    struct order slice = lease_order(&bench, 4, 0, 1);
    slice.lease.slice_first = 1;
    slice.lease.slice_count = UINT64_MAX;
    give(&bench, slice);
    expect(&bench, 4, ANSWER_UNABLE, "outside its fraction");
    finish(&bench);
}

static void runs_no_code_unless_allowed(void)
{
    struct bench bench;
    prepare(&bench, "command", "while read x y; do echo $x; done");
    start(&bench, (struct pool_options){.threads = 1});
    give(&bench, whole_order(&bench, 1));
    expect(&bench, 1, ANSWER_UNABLE, "--allow-code");
    finish(&bench);
}

static void a_plugins_leases_wait_for_its_file(void)
{
    struct bench bench;
    prepare(&bench, "plugin", "libabsent.so");
    memset(bench.job.plugin_hash, 'a', HASH_TEXT_BYTES - 1);
    start(&bench, (struct pool_options){.allow_code = true, .await_plugins = true});
    give(&bench, whole_order(&bench, 1));
    pool_provide(bench.pool, "another", "/dev/null", NULL);
    CU_ASSERT_FALSE(pool_step(bench.pool));
    pool_provide(bench.pool, bench.job.plugin_hash, "/dev/null", NULL);
    CU_ASSERT_TRUE(pool_step(bench.pool));
    expect(&bench, 1, ANSWER_UNABLE, "/dev/null has changed");
    finish(&bench);
}

static void a_long_evaluation_that_is_revoked_is_ended(void)
{
    struct bench bench;
    sigset_t begun;
    sigemptyset(&begun);
    sigaddset(&begun, SIGUSR1);
    pthread_sigmask(SIG_BLOCK, &begun, NULL);
    char command[100];
    (void)snprintf(command, sizeof command, "read x; echo 1; read x && kill -USR1 %d && sleep 1000",
                   getpid());
    prepare(&bench, "command", command);
    start(&bench, (struct pool_options){.threads = 1, .allow_code = true});
    for (uint64_t id = 1; id <= 3; id++) {
        struct order slice = lease_order(&bench, id, 0, 1);
        slice.lease.slice_count = 1;
        give(&bench, slice);
    }
    expect(&bench, 1, ANSWER_VALUES, "");
    CU_ASSERT_EQUAL(sigwaitinfo(&begun, NULL), SIGUSR1);
    give(&bench, (struct order){ORDER_REVOKE, .lease.id = 2});
    expect(&bench, 2, ANSWER_RETURNED, "");
    expect(&bench, 3, ANSWER_VALUES, "");
    finish(&bench);
}

TEST_MAIN(TEST(gives_the_same_bits_however_it_evaluates), TEST(slices_replay_to_the_bits_of_a_node),
          TEST(a_wide_lease_has_the_bits_of_a_narrow_one),
          TEST(a_wide_lease_is_revoked_or_forgotten_as_one),
          TEST(a_wide_lease_fails_with_any_of_its_parts),
          TEST(keeps_each_sides_floating_point_mode_and_signals),
          TEST(revoking_returns_a_lease_after_its_batch),
          TEST(a_dropped_job_returns_its_leases_and_may_come_again),
          TEST(a_stopped_pool_returns_later_leases_too), TEST(no_answer_survives_a_reset),
          TEST(refuses_orders_that_make_no_sense), TEST(runs_no_code_unless_allowed),
          TEST(a_plugins_leases_wait_for_its_file),
          TEST(a_long_evaluation_that_is_revoked_is_ended))
