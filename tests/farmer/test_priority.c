/* Priorities, in simulated time. */
#include "tests/farmer/audit.h"
#include "tests/harness.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define CALLS 20000

static const struct shape shape = {.dims = 2, .components = 1};

static struct world *farm_of(uint32_t hosts, bool refuses_code)
{
    struct world *world =
        world_new((struct farmer_options){.workers_come_and_go = true, .records_elsewhere = true});
    while (hosts-- > 0)
        world_join(world,
                   (struct host_spec){2, .delay_seconds = 1e-4, .refuses_code = refuses_code});
    return world;
}

/* With a barrier after each iteration. `seconds` is for one of those, on one thread. */
static void add_job(struct world *world, uint64_t id, int iterations, double seconds,
                    const char *more)
{
    char settings[200];
    (void)snprintf(settings, sizeof settings,
                   "method=plus bins=10 calls=%d warmup_iterations=%d iterations=1 %s", CALLS,
                   iterations - 1, more);
    world_add_job(world, id, run_of(&shape, settings),
                  (struct task){.point_seconds = seconds / CALLS});
}

static struct job_report report_of(struct world *world, uint64_t id)
{
    struct job_report report;
    struct error error;
    REQUIRE(farmer_report_job(world->farmer, world->now, id, &report, &error));
    return report;
}

static double seconds_to_end(struct world *world, uint64_t id)
{
    double start = world->now;
    world_settle(world);
    while (!world->tasks[id].ended && world->now < start + 1000 && world_step(world)) {
        const char *broken = audit(world);
        REQUIRE(CHECK(!broken, "%s", broken));
    }
    return world->tasks[id].ended ? world->now - start : INFINITY;
}

static void a_higher_job_hardly_notices_lower_ones(void)
{
    struct world *world = farm_of(2, false);
    add_job(world, 0, 30, 1, "");
    double alone = seconds_to_end(world, 0);
    world_free(world);
    for (uint64_t others = 1; others <= 41; others += 40) {
        world = farm_of(2, false);
        for (uint64_t id = 1; id <= others; id++)
            add_job(world, id, 100, 100, "");
        world_run(world, 1, 3);
        add_job(world, 0, 30, 1, "priority=1");
        double seconds = seconds_to_end(world, 0);
        CHECK(seconds < 1.15 * alone + 1, "%g s, and alone %g s", seconds, alone);
        world_free(world);
    }
}

static void equal_ones_share_and_lower_ones_keep_their_time(void)
{
    struct world *world = farm_of(2, false);
    add_job(world, 0, 9, 100, "priority=-1 max_seconds=10");
    world_run(world, 0, 1);
    add_job(world, 1, 9, 100, "priority=3");
    add_job(world, 2, 90, 10, "priority=3");
    CU_ASSERT(!world_run(world, 0, 60));
    double ratio = 10.0 * (double)world->tasks[1].evaluated / (double)world->tasks[2].evaluated;
    CHECK(fabs(ratio - 1) < 0.1, "their times are in the ratio %g", ratio);
    CU_ASSERT(strstr(report_of(world, 0).progress.waiting, "higher priority") != NULL);

    struct job raised;
    struct error error;
    REQUIRE(job_copy(&raised, &report_of(world, 0).run->job, &error) &&
            job_set(&raised, "priority", "4", &error) &&
            farmer_extend_job(world->farmer, world->now, 0, &raised, &error));
    uint64_t before = world->tasks[0].evaluated;
    CU_ASSERT(seconds_to_end(world, 0) < 10);
    CU_ASSERT(world->tasks[0].evaluated - before > 4 * 6 * CALLS / 100);
    job_free(&raised);
    world_free(world);
}

static void workers_that_run_no_code_still_get_a_formula(void)
{
    struct world *world = farm_of(1, true);
    world_join(world, (struct host_spec){.threads = 1});
    for (uint64_t id = 1; id <= 40; id++)
        add_job(world, id, 100, 100, "priority=1 command=true");
    world_run(world, 1, 3);
    add_job(world, 0, 4, 1, "");
    CU_ASSERT(seconds_to_end(world, 0) < 5);
    world_free(world);
}

static void progress_counts_the_time_allowed(void)
{
    struct world *world = farm_of(1, false);
    add_job(world, 0, 100, 100, "max_seconds=6");
    world_run(world, 0, 5.5);
    struct job_report report = report_of(world, 0);
    CU_ASSERT(fabs(progress_share(&report.progress, report.state) - 5.5 / 6) < 0.01);
    world_free(world);
}

TEST_MAIN(TEST(a_higher_job_hardly_notices_lower_ones),
          TEST(equal_ones_share_and_lower_ones_keep_their_time),
          TEST(workers_that_run_no_code_still_get_a_formula),
          TEST(progress_counts_the_time_allowed))
