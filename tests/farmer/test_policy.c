/* What the farmer's decisions achieve, in simulated time, which no load on the machine changes. */
#include "tests/farmer/audit.h"
#include "tests/harness.h"

#include <math.h>
#include <string.h>

#define LAN_SECONDS 1e-4
#define PLUS "method=plus bins=8 warmup_iterations=0 alpha=0.5 "

static const struct shape shape = {.dims = 2, .components = 1};

static void add_hosts(struct world *world, size_t count, struct host_spec spec)
{
    spec.delay_seconds = spec.delay_seconds > 0 ? spec.delay_seconds : LAN_SECONDS;
    for (size_t i = 0; i < count; i++)
        world_join(world, spec);
}

static struct world *farm_of(size_t hosts, struct host_spec spec)
{
    struct world *world = world_new((struct farmer_options){.workers_come_and_go = true});
    add_hosts(world, hosts, spec);
    return world;
}

static void add_job(struct world *world, uint64_t id, const char *settings, double point_seconds)
{
    world_add_job(world, id, run_of(&shape, settings),
                  (struct task){.point_seconds = point_seconds});
}

static struct job_report report(struct world *world, uint64_t id)
{
    struct job_report found;
    struct error error;
    REQUIRE(farmer_report_job(world->farmer, world->now, id, &found, &error));
    return found;
}

/* Runs job 1 from time 0. Returns the time that it takes at the hosts' full speed, over its own. */
static double efficiency(struct world *world)
{
    double speed = 0;
    for (size_t i = 0; i < world->host_count; i++)
        speed += world->hosts[i]->spec.threads / world->hosts[i]->spec.slowness;
    REQUIRE(world_run(world, 1, INFINITY) && report(world, 1).state == JOB_DONE);
    const struct task *task = &world->tasks[1];
    return (double)report(world, 1).progress.calls * task->point_seconds / speed / task->ended_at;
}

static void expect_efficiency(struct world *world, double least)
{
    double found = efficiency(world);
    CHECK(found >= least, "%.4f with %zu hosts", found, world->host_count);
    world_free(world);
}

static void any_number_of_workers_is_kept_busy(void)
{
    for (size_t hosts = 1; hosts <= 48; hosts++) {
        struct world *world = farm_of(hosts, (struct host_spec){.threads = 1});
        add_job(world, 1, PLUS "calls=100000 iterations=2", 2e-5 * (double)hosts);
        expect_efficiency(world, 0.98);
    }
}

static void whole_fractions_give_the_sawtooth(void)
{
    for (size_t hosts = 40; hosts <= 48; hosts++) {
        struct world *world = world_new((struct farmer_options){.whole_fractions = true});
        add_hosts(world, hosts, (struct host_spec){.threads = 1});
        add_job(world, 1,
                "method=classic calls=882 parallel_dims=2 iterations=1 "
                "warmup_iterations=0",
                0.1);
        double ideal = 441.0 / (double)hosts;
        CU_ASSERT_DOUBLE_EQUAL(efficiency(world), ideal / ceil(ideal), 0.005);
        world_free(world);
    }
}

static void unequal_workers_are_kept_busy(void)
{
    struct world *world = farm_of(24, (struct host_spec){.threads = 1});
    add_hosts(world, 24, (struct host_spec){.threads = 1, .slowness = 10});
    add_job(world, 1, PLUS "calls=1000000 iterations=2", 5e-5);
    expect_efficiency(world, 0.97);
}

static void a_far_slower_worker_holds_nothing_up(void)
{
    const struct {
        const char *settings;
        double point_seconds, least;
    } cases[] = {{PLUS "calls=1e7 iterations=3 formula=1", 1e-7, 0.85},
                 {PLUS "calls=100000 iterations=3", 1e-4, 0.97},
                 {PLUS "calls=200 iterations=3", 0.05, 0.9}};
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        struct world *world = farm_of(4, (struct host_spec){.threads = 1});
        add_hosts(world, 1, (struct host_spec){.threads = 1, .slowness = 100});
        add_job(world, 1, cases[i].settings, cases[i].point_seconds);
        expect_efficiency(world, cases[i].least);
    }
}

static void a_frozen_worker_holds_nothing_up(void)
{
    struct world *world = farm_of(4, (struct host_spec){.threads = 2});
    add_job(world, 1, PLUS "calls=100000 iterations=2", 1e-4);
    world_run(world, 1, 0.5);
    world_freeze(world, world->hosts[0]);
    CU_ASSERT(world_run(world, 1, 5));
    world_free(world);
}

static void few_slow_calls_fill_many_threads(void)
{
    for (uint32_t threads = 1; threads <= 16; threads *= 4) {
        struct world *world = farm_of(16 / threads, (struct host_spec){.threads = threads});
        add_job(world, 1, PLUS "calls=400 iterations=3", 0.05);
        expect_efficiency(world, 0.95);
    }
}

static void no_thread_waits_on_a_slow_network(void)
{
    for (uint32_t threads = 1; threads <= 16; threads *= 16) {
        struct world *world =
            farm_of(8, (struct host_spec){.threads = threads, .delay_seconds = 0.05});
        add_job(world, 1, PLUS "calls=1e6 iterations=3", 8e-5 * threads);
        expect_efficiency(world, 0.96);
    }
}

/* The farmer takes a tenth of a millisecond for each answer, and no other time. */
static double stopped_clock(void)
{
    return 0;
}

static void wide_leases_keep_a_large_farm_busy(void)
{
    const struct {
        const char *settings;
        double point_seconds;
        uint32_t threads;
    } cases[] = {{PLUS "calls=1e10 iterations=2 formula=1", 1e-5, 64},
                 {PLUS "calls=1e10 iterations=2", 1e-5, 48},
                 {PLUS "calls=1e7 iterations=2", 1e-2, 64}};
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        struct world *world = farm_of(150, (struct host_spec){.threads = cases[i].threads});
        add_hosts(world, 2, (struct host_spec){.threads = 16, .never_splits = true});
        world->cpu_clock = stopped_clock;
        world->message_seconds = 1e-4;
        add_job(world, 1, cases[i].settings, cases[i].point_seconds);
        double found = efficiency(world);
        CHECK(found >= 0.95 && !world->violation[0], "case %zu: %.3f %s", i, found,
              world->violation);
        CHECK(world->farmer_seconds < 0.2 * world->now, "case %zu: busy for %.2f of %.2f seconds",
              i, world->farmer_seconds, world->now);
        world_free(world);
    }
}

static void the_last_leases_of_a_large_farm_end_together(void)
{
    struct world *world = farm_of(0, (struct host_spec){0});
    for (int i = 0; i < 1000; i++)
        add_hosts(world, 1, (struct host_spec){.threads = 1, .slowness = 1 + i / 2000.0});
    add_job(world, 1, "method=plus warmup_iterations=0 alpha=0.5 calls=1e6 iterations=3", 4e-3);
    expect_efficiency(world, 0.99);
}

/* A long iteration, and then short ones whose plans take from `least` to `most` seconds to load. */
static struct world *farm_with_slow_plans(double least, double most)
{
    struct world *world = farm_of(0, (struct host_spec){0});
    for (int i = 0; i < 100; i++)
        add_hosts(world, 1,
                  (struct host_spec){1, .plan_seconds = least + (most - least) * i / 100});
    add_job(world, 1,
            "method=plus bins=8 alpha=0.5 warmup_iterations=1 warmup_calls=40000 "
            "calls=800 iterations=40",
            0.01);
    return world;
}

static void a_slow_plan_is_no_reason_to_hoard_leases(void)
{
    expect_efficiency(farm_with_slow_plans(0.1, 0.3), 0.4);
}

static void nothing_is_repeated_while_all_answers_are_late(void)
{
    struct world *world = farm_with_slow_plans(0.3, 0.4);
    REQUIRE(world_run(world, 1, INFINITY));
    CHECK(world->revokes < world->plans_sent / 10, "%d repeats", (int)world->revokes);
    world_free(world);
}

static void a_frozen_grid_needs_no_barrier(void)
{
    struct world *world = farm_of(4, (struct host_spec){.threads = 1, .delay_seconds = 0.05});
    add_job(world, 1, "method=sobol warmup_iterations=0 calls=8192 iterations=100", 1e-4);
    /* With a round trip after each iteration of 0.2 seconds, it would be 0.67. */
    expect_efficiency(world, 0.9);
}

static void a_small_job_takes_few_leases(void)
{
    struct world *world = farm_of(1, (struct host_spec){.threads = 2, .delay_seconds = 1e-5});
    add_job(world, 1, PLUS "calls=1000 iterations=1", 2e-8);
    CU_ASSERT(world_run(world, 1, 2e-4));
    CHECK(world->leases <= 12, "%d leases", (int)world->leases);
    world_free(world);
}

static void a_crowd_of_jobs_takes_few_leases_and_leaves_no_gaps(void)
{
    for (uint64_t jobs = 4; jobs < WORLD_JOBS; jobs = 2 * jobs - 1) {
        for (size_t hosts = 2; hosts <= 32; hosts *= 4) {
            struct world *world = farm_of(hosts, (struct host_spec){.threads = 1});
            double work = 0;
            for (uint64_t id = 0; id < jobs; id++) {
                double point_seconds = 2e-8 * (double)hosts * (double)(1 + id % 3);
                add_job(world, id, PLUS "calls=50000 iterations=10 formula=1", point_seconds);
                work += 5e5 * point_seconds / (double)hosts;
            }
            for (uint64_t id = 0; id < jobs; id++)
                REQUIRE(world_run(world, id, INFINITY));
            double leases = (double)world->leases / (double)(10 * jobs);
            double threads_a_job = (double)hosts / fmin((double)jobs, MAX_ACTIVE_JOBS);
            CHECK(work / world->now > 0.85 && leases < 2 + 24 * threads_a_job,
                  "%zu hosts: efficiency %.3f, with %.1f leases an iteration", hosts,
                  work / world->now, leases);
            world_free(world);
        }
    }
}

static void a_crash_of_the_server_would_lose_little(void)
{
    struct world *world = farm_of(3, (struct host_spec){.threads = 2});
    add_job(world, 1, PLUS "calls=1e6 iterations=1", 0.02);
    world_run(world, 1, 100);
    CU_ASSERT(world->longest_lease_seconds <= 1);
    CU_ASSERT(report(world, 1).progress.calls >= 99 * 6 * 50);
    CU_ASSERT_DOUBLE_EQUAL(report(world, 1).progress.calls_per_second, 6 * 50, 30);
    world_free(world);
}

static void a_lease_that_turns_out_slow_is_shared_out(void)
{
    struct world *world = farm_of(1, (struct host_spec){.threads = 16});
    struct task task = {.point_seconds = 1e-7, .heavy_from = 99000, .heavy_seconds = 1};
    world_add_job(world, 1, run_of(&shape, PLUS "calls=100000 iterations=1"), task);
    CU_ASSERT(world_run(world, 1, 2 * 1000.0 / 16));
    world_free(world);
}

static void a_stretch_of_cheap_points_does_not_make_leases_long(void)
{
    struct world *world = farm_of(2, (struct host_spec){.threads = 1});
    struct task task = {.point_seconds = 1e-7, .heavy_from = 4000, .heavy_seconds = 0.01};
    world_add_job(world, 1, run_of(&shape, PLUS "calls=50000 iterations=3"), task);
    CU_ASSERT_FALSE(world_run(world, 1, 200));
    world->longest_lease_seconds = 0;
    CU_ASSERT(world_run(world, 1, INFINITY));
    CHECK(world->longest_lease_seconds <= 1, "%g s", world->longest_lease_seconds);
    world_free(world);
}

static void a_callback_sees_each_point_once(void)
{
    struct world *world = world_new((struct farmer_options){.each_point_once = true});
    add_hosts(world, 2, (struct host_spec){.threads = 2});
    add_hosts(world, 1, (struct host_spec){.threads = 1, .slowness = 100});
    struct task task = {.point_seconds = 1e-6, .heavy_from = 9900, .heavy_seconds = 1};
    world_add_job(world, 1, run_of(&shape, PLUS "calls=10000 iterations=2"), task);
    CU_ASSERT(world_run(world, 1, INFINITY));
    CU_ASSERT(world->revokes == 0 && world->tasks[1].evaluated == report(world, 1).progress.calls);
    world_free(world);
}

static void jobs_share_the_time_whatever_their_points_cost(void)
{
    struct world *world = farm_of(2, (struct host_spec){.threads = 2});
    add_job(world, 1, PLUS "calls=1e10 formula=1", 1e-7);
    world_run(world, 1, 50);
    double before = (double)report(world, 1).progress.calls;
    add_job(world, 2, PLUS "calls=10000", 2);
    world_run(world, 1, 150);
    CU_ASSERT_DOUBLE_EQUAL(((double)report(world, 1).progress.calls - before) * 1e-7, 200, 15);
    CU_ASSERT_DOUBLE_EQUAL((double)report(world, 2).progress.calls * 2, 200, 15);
    world_free(world);
}

static void a_small_job_passes_a_large_one(void)
{
    struct world *world = farm_of(1, (struct host_spec){.threads = 1});
    add_job(world, 1, PLUS "calls=1e11 formula=1", 1e-8);
    world_run(world, 1, 10);
    add_job(world, 2, PLUS "calls=10000 iterations=15 formula=1", 1e-8);
    CU_ASSERT(world_run(world, 2, 11.5));
    world_free(world);
}

static void jobs_beyond_the_limit_get_turns(void)
{
    struct world *world = farm_of(1, (struct host_spec){.threads = 2});
    for (uint64_t id = 1; id <= 34; id++)
        add_job(world, id, PLUS "calls=1e11 formula=1", 1e-8);
    add_job(world, 35, PLUS "calls=1000 iterations=1 formula=1", 1e-8);
    world_run(world, 35, 1);
    CU_ASSERT(strstr(report(world, 35).progress.waiting, "turn") != NULL);
    CU_ASSERT(world_run(world, 35, 20));
    world_free(world);
}

static void a_crash_that_repeats_fails_its_job_alone(void)
{
    for (size_t hosts = 1; hosts <= 16; hosts *= 2) {
        for (uint64_t call = 0; call < 10000; call += 3333) {
            struct world *world = farm_of(hosts, (struct host_spec){.threads = 2});
            struct task task = {.point_seconds = 1e-4, .crashes = true, .crash_at = call};
            world_add_job(world, 1, run_of(&shape, PLUS "calls=10000"), task);
            add_job(world, 2, PLUS "calls=10000 iterations=2", 1e-4);
            CU_ASSERT(world_run(world, 1, 10) && world_run(world, 2, 10));
            const struct error *failure = report(world, 1).failure;
            CHECK(failure->code == ERROR_INTEGRAND && strstr(failure->message, "SIGSEGV") &&
                      strstr(failure->message, "iteration 1"),
                  "%s", failure->message);
            CU_ASSERT(report(world, 2).state == JOB_DONE);
            world_free(world);
        }
    }
}

static void broken_hosts_are_set_aside(void)
{
    for (enum answer_kind fault = ANSWER_CRASHED; fault <= ANSWER_UNABLE; fault++) {
        struct world *world = farm_of(1, (struct host_spec){.threads = 1});
        add_hosts(world, 5, (struct host_spec){.threads = 8, .fault = fault});
        add_job(world, 1, PLUS "calls=1000 iterations=3", 1e-3);
        world_run(world, 1, 1.5);
        CU_ASSERT(report(world, 1).state == JOB_RUNNING && report(world, 1).progress.workers == 1);

        /* Even after a restart that only they come back from, the job waits for a sound host. */
        struct snapshot snapshot;
        struct error error;
        REQUIRE(farmer_snapshot(world->farmer, world->now, 1, &snapshot, &error));
        world_kill(world, world->hosts[0]);
        world_restart(world);
        REQUIRE(farmer_add_job(world->farmer, world->now, 1, &snapshot, &error));
        CU_ASSERT(!world_run(world, 1, 100));
        CU_ASSERT(strstr(report(world, 1).progress.waiting, "on worker host") != NULL);
        add_hosts(world, 1, (struct host_spec){.threads = 1});
        CU_ASSERT(world_run(world, 1, 200) && report(world, 1).state == JOB_DONE);
        world_free(world);
    }
}

static void a_job_that_runs_nowhere_fails(void)
{
    for (enum answer_kind fault = ANSWER_CRASHED; fault <= ANSWER_UNABLE; fault++) {
        struct world *world = farm_of(3, (struct host_spec){.threads = 4, .fault = fault});
        add_job(world, 1, PLUS "calls=1000", 1e-3);
        CU_ASSERT(world_run(world, 1, 1) && report(world, 1).failure->code == ERROR_INTEGRAND);
        world_free(world);
    }
}

static void the_first_worker_to_arrive_does_not_decide(void)
{
    for (size_t sound = 0; sound < 2; sound++) {
        struct world *world = farm_of(0, (struct host_spec){0});
        add_job(world, 1, PLUS "calls=1000", 1e-3);
        world_run(world, 1, 60);
        add_hosts(world, 1, (struct host_spec){.threads = 1, .fault = ANSWER_UNABLE});
        world_run(world, 1, 62);
        add_hosts(world, sound, (struct host_spec){.threads = 1});
        CU_ASSERT(world_run(world, 1, 100));
        CU_ASSERT(report(world, 1).state == (sound ? JOB_DONE : JOB_FAILED));
        world_free(world);
    }
}

static void lost_workers_are_not_blamed_on_the_job(void)
{
    struct world *world = farm_of(1, (struct host_spec){.threads = 1});
    add_job(world, 1, PLUS "calls=10 iterations=1", 100);
    for (size_t i = 0; i < 20; i++) {
        world_run(world, 1, world->now + 1);
        world_kill(world, world->hosts[i]);
        add_hosts(world, 1, (struct host_spec){.threads = 1});
    }
    CU_ASSERT(world_run(world, 1, INFINITY) && report(world, 1).state == JOB_DONE);
    world_free(world);
}

TEST_MAIN(TEST(any_number_of_workers_is_kept_busy), TEST(whole_fractions_give_the_sawtooth),
          TEST(unequal_workers_are_kept_busy), TEST(a_far_slower_worker_holds_nothing_up),
          TEST(a_frozen_worker_holds_nothing_up), TEST(few_slow_calls_fill_many_threads),
          TEST(no_thread_waits_on_a_slow_network), TEST(wide_leases_keep_a_large_farm_busy),
          TEST(the_last_leases_of_a_large_farm_end_together),
          TEST(a_slow_plan_is_no_reason_to_hoard_leases),
          TEST(nothing_is_repeated_while_all_answers_are_late),
          TEST(a_frozen_grid_needs_no_barrier), TEST(a_small_job_takes_few_leases),
          TEST(a_crowd_of_jobs_takes_few_leases_and_leaves_no_gaps),
          TEST(a_crash_of_the_server_would_lose_little),
          TEST(a_lease_that_turns_out_slow_is_shared_out),
          TEST(a_stretch_of_cheap_points_does_not_make_leases_long),
          TEST(a_callback_sees_each_point_once),
          TEST(jobs_share_the_time_whatever_their_points_cost),
          TEST(a_small_job_passes_a_large_one), TEST(jobs_beyond_the_limit_get_turns),
          TEST(a_crash_that_repeats_fails_its_job_alone), TEST(broken_hosts_are_set_aside),
          TEST(a_job_that_runs_nowhere_fails), TEST(the_first_worker_to_arrive_does_not_decide),
          TEST(lost_workers_are_not_blamed_on_the_job))
