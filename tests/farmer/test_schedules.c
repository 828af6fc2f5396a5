/* Seeded schedules of joins, deaths, freezes, delays, repeats, bad answers and restarts. None may
 * break an invariant or change a bit. SCHEDULES sets how many, and FIRST_SCHEDULE where to start.
 */
#include "tests/farmer/audit.h"
#include "tests/harness.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define DEFAULT_SCHEDULES 1000
#define MOST_HOSTS 6      /* at a time */
#define MOST_UPSETS 40    /* after which the farm is left in peace */
#define MOST_STEPS 500000 /* far more than any schedule needs */

struct schedule {
    uint64_t random;
    struct world *world;
    uint64_t job_count;
    struct problem problems[WORLD_JOBS];
    struct run *starts[WORLD_JOBS];
    struct snapshot stored[WORLD_JOBS]; /* a zeroed one stands for the start */
    unsigned crashes;
    bool may_fail; /* since a host is broken, or the integrand has crashed often */
};

/* How often each part of the farmer was reached, over all schedules. */
static struct {
    uint64_t wide_leases, slices, replays, repeats, recuts, turns, set_aside, dismissals,
        restored_calls;
} reached;

static void note_decision(struct world *world, const char *line)
{
    (void)world;
    reached.repeats += strstr(line, "repeated by") != NULL;
    reached.recuts += strstr(line, "cut into") != NULL;
    reached.turns += strstr(line, "gives its turn") != NULL;
    reached.set_aside += strstr(line, "set aside") != NULL;
}

static uint64_t below(struct schedule *schedule, uint64_t bound)
{
    return test_below(&schedule->random, bound);
}

static double between(struct schedule *schedule, double low, double high)
{
    return low * pow(high / low, test_uniform(&schedule->random));
}

static struct run *make_run(struct schedule *schedule, struct problem *problem)
{
    static const char *const settings[] = {
        "method=plus calls=40 grain=4 warmup_iterations=0 iterations=2",
        "method=sobol calls=128 grain=16 warmup_iterations=1 iterations=7",
        "method=auto calls=200 warmup_iterations=3 iterations=4",
        "method=plus calls=200 warmup_iterations=1 rtol=0.01 max_calls=1500 command=true"};
    bool is_crowd = schedule->job_count > 3;
    if (!is_crowd && below(schedule, 5) == 0)
        return random_run(&schedule->random, problem);
    *problem = (struct problem){.shape = {.dims = 2, .components = 1}, bumpy, 1};
    return run_of(&problem->shape, settings[is_crowd ? 0 : below(schedule, 4)]);
}

static void add_job(struct schedule *schedule, uint64_t id)
{
    struct error error;
    struct run *run = make_run(schedule, &schedule->problems[id]);
    schedule->starts[id] = run_copy(run, &error);
    double iteration_seconds = between(schedule, 1e-4, 10);
    struct task task = {.point_seconds = iteration_seconds / (double)run->job.calls,
                        .evaluator = evaluator_of(&schedule->problems[id])};
    if (below(schedule, 4) == 0) {
        task.heavy_from = below(schedule, run->job.calls);
        task.heavy_seconds = between(schedule, 0.01, 30) / (double)run->job.calls;
    }
    world_add_job(schedule->world, id, run, task);
}

static void join(struct schedule *schedule)
{
    struct host_spec spec = {.threads = 1 + (uint32_t)below(schedule, 6),
                             .slowness = below(schedule, 3) ? 1 : between(schedule, 0.3, 100),
                             .delay_seconds = between(schedule, 1e-5, 0.1),
                             .refuses_code = below(schedule, 5) == 0,
                             .never_splits = below(schedule, 4) == 0};
    if (below(schedule, 12) == 0) {
        spec.fault = below(schedule, 2) ? ANSWER_UNABLE : ANSWER_CRASHED;
        schedule->may_fail = true;
    }
    if (farmer_worker_count(schedule->world->farmer) < MOST_HOSTS)
        world_join(schedule->world, spec);
}

static void store(struct schedule *schedule, uint64_t id)
{
    struct error error;
    snapshot_free(&schedule->stored[id]);
    REQUIRE(farmer_snapshot(schedule->world->farmer, schedule->world->now, id,
                            &schedule->stored[id], &error));
}

static struct job_report report_of(struct schedule *schedule, uint64_t id)
{
    struct job_report report;
    struct error error;
    REQUIRE(farmer_report_job(schedule->world->farmer, schedule->world->now, id, &report, &error));
    return report;
}

static void restore(struct schedule *schedule, uint64_t id)
{
    struct world *world = schedule->world;
    struct snapshot *stored = &schedule->stored[id];
    struct error error;
    if (!stored->run)
        stored->run = run_copy(schedule->starts[id], &error);
    uint64_t recorded = run_calls(stored->run);
    world->tasks[id].ended = false;
    REQUIRE(farmer_add_job(world->farmer, world->now, id, stored, &error));
    reached.restored_calls += report_of(schedule, id).progress.calls - recorded;
    store(schedule, id);
}

/* The store may be fresh or stale. What it does hold must all come back. */
static void restart(struct schedule *schedule)
{
    uint64_t fresh = below(schedule, schedule->job_count);
    uint64_t calls = report_of(schedule, fresh).progress.calls;
    store(schedule, fresh);
    world_restart(schedule->world);
    for (uint64_t id = 0; id < schedule->job_count; id++)
        restore(schedule, id);
    REQUIRE(report_of(schedule, fresh).progress.calls == calls);
}

static void resume(struct schedule *schedule, uint64_t id)
{
    struct world *world = schedule->world;
    struct error error;
    world->tasks[id].ended = false;
    REQUIRE(farmer_extend_job(world->farmer, world->now, id, &schedule->starts[id]->job, &error));
}

static void upset_job(struct schedule *schedule)
{
    struct world *world = schedule->world;
    uint64_t id = below(schedule, schedule->job_count);
    struct error error;
    switch (below(schedule, 6)) {
    case 0:
        restart(schedule);
        break;
    case 1:
        REQUIRE(farmer_stop_job(world->farmer, world->now, id, NULL, &error));
        break;
    case 2:
        resume(schedule, id);
        break;
    case 3:
        farmer_forget_job(world->farmer, world->now, id);
        restore(schedule, id);
        break;
    default:
        store(schedule, id);
    }
}

static void upset_host(struct schedule *schedule, struct host *host)
{
    struct world *world = schedule->world;
    uint64_t kind = below(schedule, 9);
    if (host->frozen && kind > 0)
        world_thaw(world, host);
    else if (kind == 0)
        world_kill(world, host);
    else if (kind == 1)
        world_stop(world, host);
    else if (kind <= 3)
        world_freeze(world, host);
    else if (kind == 4)
        host->spec.delay_seconds = between(schedule, 1e-5, 2);
    else if (kind == 5)
        host->spec.slowness = between(schedule, 0.3, 100);
    else
        host->mishap = (enum mishap)(kind - 5);
    if (host->mishap == MISHAP_CRASH && ++schedule->crashes > 2)
        schedule->may_fail = true;
}

static void upset(struct schedule *schedule)
{
    struct world *world = schedule->world;
    uint64_t kind = below(schedule, 4);
    if (kind == 0 || farmer_worker_count(world->farmer) == 0) {
        join(schedule);
    } else if (kind == 1) {
        upset_job(schedule);
    } else {
        size_t i = below(schedule, world->host_count);
        while (!world->hosts[i]->worker)
            i = (i + 1) % world->host_count;
        upset_host(schedule, world->hosts[i]);
    }
    world_settle(world);
}

/* Brings a sound host, and sets the jobs going that were cancelled or had cause to fail. */
static const char *calm(struct schedule *schedule)
{
    for (size_t i = 0; i < schedule->world->host_count; i++)
        schedule->world->hosts[i]->mishap = MISHAP_NONE;
    world_join(schedule->world, (struct host_spec){.threads = 2, .delay_seconds = 1e-4});
    for (uint64_t id = 0; id < schedule->job_count; id++) {
        enum job_state state = report_of(schedule, id).state;
        if (state == JOB_FAILED && !schedule->may_fail)
            return "a job was blamed without cause";
        if (state == JOB_FAILED || state == JOB_CANCELLED) {
            store(schedule, id); /* which forgets the crashes */
            farmer_forget_job(schedule->world->farmer, schedule->world->now, id);
            restore(schedule, id);
        }
    }
    world_settle(schedule->world);
    return NULL;
}

static const char *play(struct schedule *schedule)
{
    struct world *world = schedule->world;
    uint64_t steps_between = 1 + below(schedule, 30 * schedule->job_count);
    const char *broken = NULL;
    for (uint64_t upsets = below(schedule, MOST_UPSETS); !broken && upsets > 0; upsets--) {
        upset(schedule);
        broken = audit(world);
        for (uint64_t steps = below(schedule, steps_between + 1);
             !broken && steps > 0 && world_step(world); steps--)
            broken = audit(world);
    }
    broken = broken ? broken : calm(schedule);
    for (uint64_t steps = 0; !broken && world_step(world); steps++)
        broken = steps < MOST_STEPS ? audit(world) : "it never ends";
    for (uint64_t id = 0; !broken && id < schedule->job_count; id++) {
        if (!world->tasks[id].ended ||
            !has_undisturbed_bits(world, id, schedule->starts[id], &schedule->problems[id]))
            broken = "a job did not end with the bits of an undisturbed run";
    }
    return broken;
}

static bool run_schedule(uint64_t seed)
{
    static struct schedule schedule;
    schedule = (struct schedule){.random = seed};
    schedule.job_count = below(&schedule, 200) == 0 ? 36 : 1 + below(&schedule, 3);
    struct world *world = schedule.world = world_new((struct farmer_options){
        .workers_come_and_go = true, .whole_fractions = below(&schedule, 20) == 0, .log = true});
    world->log = note_decision;
    for (uint64_t id = 0; id < schedule.job_count; id++)
        add_job(&schedule, id);

    const char *broken = play(&schedule);
    CHECK(!broken, "%s. Replay with FIRST_SCHEDULE=%" PRIu64 " SCHEDULES=1", broken, seed);
    reached.wide_leases += world->wide_leases;
    reached.slices += world->slices;
    reached.replays += world->replays;
    reached.dismissals += world->dismissals;
    for (uint64_t id = 0; id < schedule.job_count; id++) {
        run_free(schedule.starts[id]);
        snapshot_free(&schedule.stored[id]);
    }
    world_free(world);
    return !broken;
}

static uint64_t setting(const char *name, uint64_t otherwise)
{
    const char *text = getenv(name);
    return text ? strtoull(text, NULL, 10) : otherwise;
}

static void no_schedule_changes_a_bit(void)
{
    uint64_t first = setting("FIRST_SCHEDULE", 1);
    uint64_t count = setting("SCHEDULES", DEFAULT_SCHEDULES);
    for (uint64_t seed = first; seed < first + count; seed++) {
        if (!run_schedule(seed))
            return;
    }
    if (count < DEFAULT_SCHEDULES)
        return;
    CU_ASSERT(reached.slices > 0 && reached.replays > 0 && reached.restored_calls > 0);
    CU_ASSERT(reached.repeats > 0 && reached.recuts > 0 && reached.turns > 0);
    CU_ASSERT(reached.set_aside > 0 && reached.dismissals > 0 && reached.wide_leases > 0);
}

TEST_MAIN(TEST(no_schedule_changes_a_bit))
