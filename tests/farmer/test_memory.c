/* Fails the farmer's Nth allocation, for each N. That may cost a job or a worker, but nothing more:
 * the job goes on afterwards to the same bits. */
#include "tests/farmer/audit.h"
#include "tests/harness.h"

void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *old, size_t size);

static struct world *world;
static uint64_t countdown;

static bool fails(void)
{
    return world && world->in_farmer && countdown > 0 && --countdown == 0;
}

void *__wrap_malloc(size_t size)
{
    return fails() ? NULL : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size)
{
    return fails() ? NULL : __real_calloc(count, size);
}

void *__wrap_realloc(void *old, size_t size)
{
    return fails() ? NULL : __real_realloc(old, size);
}

static void run_to_rest(uint64_t allocation)
{
    const char *broken = NULL;
    while (!broken && world_step(world))
        broken = audit(world);
    CHECK(!broken, "allocation %d: %s", (int)allocation, broken);
}

/* Returns whether the job got as far as that allocation. */
static bool survives_failure_of(uint64_t allocation)
{
    struct problem problem = {{.dims = 2, .components = 1}, bumpy, 1};
    const char *settings = "method=plus calls=60 grain=8 warmup_iterations=1 iterations=1";
    struct run *start = run_of(&problem.shape, settings);
    world = world_new((struct farmer_options){.log = true});
    world_join(world, (struct host_spec){.threads = 2});
    world_join(world, (struct host_spec){.threads = 1, .slowness = 50});
    world_add_job(world, 1, run_of(&problem.shape, settings),
                  (struct task){.point_seconds = 0.01, .evaluator = evaluator_of(&problem)});
    countdown = allocation;
    run_to_rest(allocation);
    bool reached = countdown == 0;
    countdown = 0;

    struct job_report report;
    struct error error;
    REQUIRE(farmer_report_job(world->farmer, world->now, 1, &report, &error));
    CHECK(report.state == JOB_DONE || report.failure->code == ERROR_RESOURCES, "allocation %d",
          (int)allocation);
    REQUIRE(farmer_extend_job(world->farmer, world->now, 1, &start->job, &error));
    run_to_rest(allocation);
    CHECK(has_undisturbed_bits(world, 1, start, &problem), "allocation %d", (int)allocation);
    world_free(world);
    world = NULL;
    run_free(start);
    return reached;
}

static void any_allocation_may_fail(void)
{
    uint64_t allocation = 1;
    while (survives_failure_of(allocation))
        allocation++;
    CU_ASSERT(allocation > 100);
}

TEST_MAIN(TEST(any_allocation_may_fail))
