/* Seeded scenarios of joins, deaths, freezes, delays, repeats, bad answers and restarts. None may
 * break an invariant or change a bit. SCENARIOS sets how many, and FIRST_SCENARIO where to start.
 */
#include "proto/checkpoint.h"
#include "proto/message.h"
#include "tests/farmer/audit.h"
#include "tests/farmer/examples.h"
#include "tests/harness.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define DEFAULT_SCENARIOS 1000
#define MOST_HOSTS 6      /* at a time */
#define MOST_UPSETS 40    /* after which the farm is left in peace */
#define MOST_STEPS 500000 /* far more than any scenario needs */

struct scenario {
    uint64_t random;
    struct world *world;
    uint64_t job_count;
    struct problem problems[WORLD_JOBS];
    const struct example *examples[WORLD_JOBS]; /* in a problem's place */
    struct run *starts[WORLD_JOBS];
    struct snapshot stored[WORLD_JOBS]; /* a zeroed one stands for the start */
    unsigned crashes;
    bool has_priorities;
    bool lacked_room; /* some host did, for a job's files */
    bool may_fail;    /* since a host is broken, or the integrand has crashed often */
};

/* How often each part of the farmer was reached, over all scenarios. */
static struct {
    uint64_t wide_leases, slices, replays, recordings, repeats, recuts, turns, set_aside,
        dismissals, restored_calls;
    uint64_t outranked;
    uint64_t files, channels, probes, interpolants, needs, methods[METHOD_COUNT]; /* as messages */
} reached;

static void note_decision(struct world *world, const char *line)
{
    (void)world;
    reached.repeats += strstr(line, "repeated by") != NULL;
    reached.recuts += strstr(line, "cut into") != NULL;
    reached.turns += strstr(line, "gives its turn") != NULL;
    reached.set_aside += strstr(line, "set aside") != NULL;
}

static uint64_t below(struct scenario *scenario, uint64_t bound)
{
    return test_below(&scenario->random, bound);
}

static double between(struct scenario *scenario, double low, double high)
{
    return low * pow(high / low, test_uniform(&scenario->random));
}

static struct message carried(const struct message *sent)
{
    struct bytes bytes = {0};
    struct message received;
    struct error error = {0};
    bool ok = message_encode(sent, &bytes, &error) &&
              message_decode(bytes.data, bytes.size, &received, &error);
    free(bytes.data);
    REQUIRE(ok || CHECK(ok, "%s", error.message));
    return received;
}

static void note_plan(const struct plan *plan)
{
    reached.channels += plan->mixture != NULL;
    reached.probes += plan->probes != NULL;
    reached.interpolants += plan->interpolant != NULL;
    reached.needs += plan->needs != NULL;
    reached.methods[plan->method]++;
}

static void carry_order(struct order *order)
{
    if (order->kind == ORDER_PLAN)
        note_plan(order->plan);
    reached.files += order->kind == ORDER_JOB && order->job->files.count > 0;
    struct order received = carried(&(struct message){MESSAGE_ORDER, .order = *order}).order;
    order_free(order);
    *order = received;
}

static void carry_answer(struct answer *answer)
{
    if (answer->kind <= ANSWER_VALUES || answer->kind == ANSWER_RETURNED) {
        free(answer->error);
        answer->error = NULL;
    }
    struct answer received = carried(&(struct message){MESSAGE_ANSWER, .answer = *answer}).answer;
    answer_free(answer);
    *answer = received;
}

static void carry_snapshot(struct snapshot *snapshot)
{
    struct bytes bytes = {0};
    struct error error = {0};
    REQUIRE(snapshot_encode(snapshot, &bytes, &error));
    snapshot_free(snapshot);
    bool ok = snapshot_decode(bytes.data, bytes.size, snapshot, &error);
    free(bytes.data);
    REQUIRE(ok || CHECK(ok, "%s", error.message));
}

static struct run *make_run(struct scenario *scenario, struct problem *problem)
{
    static const char *const settings[] = {
        "method=plus calls=40 grain=4 warmup_iterations=0 iterations=2",
        "method=sobol calls=128 grain=16 warmup_iterations=1 iterations=7",
        "method=auto calls=200 warmup_iterations=3 iterations=4",
        "method=plus calls=200 warmup_iterations=1 rtol=0.01 max_calls=1500 command=true"};
    bool is_crowd = scenario->job_count > 3;
    if (!is_crowd && below(scenario, 5) == 0)
        return random_run(&scenario->random, problem);
    *problem = (struct problem){.shape = {.dims = 2, .components = 1}, bumpy, 1};
    return run_of(&problem->shape, settings[is_crowd ? 0 : below(scenario, 4)]);
}

static void choose_priority(struct scenario *scenario, struct job *job)
{
    static const char *const priorities[] = {"0", "0", "-1", "5"};
    struct error error;
    if (scenario->has_priorities)
        REQUIRE(job_set(job, "priority", priorities[below(scenario, 4)], &error));
}

static void add_job(struct scenario *scenario, uint64_t id)
{
    struct error error;
    const struct example *example = scenario->job_count <= 3 && below(scenario, 12) == 0
                                        ? example_at(below(scenario, example_count()))
                                        : NULL;
    struct run *run =
        example ? run_copy(example->start, &error) : make_run(scenario, &scenario->problems[id]);
    REQUIRE(run);
    scenario->examples[id] = example;
    uint64_t calls = job_has(&run->job, OPTION_CALLS) ? run->job.calls : 1000;
    choose_priority(scenario, &run->job);
    scenario->starts[id] = run_copy(run, &error);
    /* A crowd takes turns only if its jobs last. */
    double iteration_seconds = between(scenario, scenario->job_count > 3 ? 5 : 1e-4, 10);
    struct task task = {.point_seconds = iteration_seconds / (double)calls,
                        .evaluator =
                            example ? example->evaluator : evaluator_of(&scenario->problems[id])};
    if (below(scenario, 4) == 0) {
        task.heavy_from = below(scenario, calls);
        task.heavy_seconds = between(scenario, 0.01, 30) / (double)calls;
    }
    world_add_job(scenario->world, id, run, task);
}

static void join(struct scenario *scenario)
{
    struct host_spec spec = {.threads = 1 + (uint32_t)below(scenario, 6),
                             .slowness = below(scenario, 3) ? 1 : between(scenario, 0.3, 100),
                             .delay_seconds = between(scenario, 1e-5, 0.1),
                             .fetch_seconds = between(scenario, 1e-3, 20),
                             .lacks_room = below(scenario, 8) == 0,
                             .refuses_code = below(scenario, 5) == 0,
                             .never_splits = below(scenario, 4) == 0};
    if (below(scenario, 12) == 0) {
        spec.fault = below(scenario, 2) ? ANSWER_UNABLE : ANSWER_CRASHED;
        scenario->may_fail = true;
    }
    scenario->lacked_room |= spec.lacks_room;
    if (farmer_worker_count(scenario->world->farmer) < MOST_HOSTS)
        world_join(scenario->world, spec);
}

static void store(struct scenario *scenario, uint64_t id)
{
    struct error error;
    snapshot_free(&scenario->stored[id]);
    REQUIRE(farmer_snapshot(scenario->world->farmer, scenario->world->now, id,
                            &scenario->stored[id], &error));
}

static struct job_report report_of(struct scenario *scenario, uint64_t id)
{
    struct job_report report;
    struct error error;
    REQUIRE(farmer_report_job(scenario->world->farmer, scenario->world->now, id, &report, &error));
    return report;
}

static void restore(struct scenario *scenario, uint64_t id)
{
    struct world *world = scenario->world;
    struct snapshot *stored = &scenario->stored[id];
    struct error error;
    if (!stored->run)
        stored->run = run_copy(scenario->starts[id], &error);
    if (world->carry_order)
        carry_snapshot(stored);
    uint64_t recorded = run_calls(stored->run);
    world->tasks[id].ended = false;
    REQUIRE(farmer_add_job(world->farmer, world->now, id, stored, &error));
    reached.restored_calls += report_of(scenario, id).progress.calls - recorded;
    store(scenario, id);
}

/* The store may be fresh or stale. What it does hold must all come back. */
static void restart(struct scenario *scenario)
{
    uint64_t fresh = below(scenario, scenario->job_count);
    uint64_t calls = report_of(scenario, fresh).progress.calls;
    store(scenario, fresh);
    world_restart(scenario->world);
    for (uint64_t id = 0; id < scenario->job_count; id++)
        restore(scenario, id);
    REQUIRE(report_of(scenario, fresh).progress.calls == calls);
}

static void resume(struct scenario *scenario, uint64_t id)
{
    struct world *world = scenario->world;
    struct error error;
    world->tasks[id].ended = false;
    choose_priority(scenario, &scenario->starts[id]->job);
    REQUIRE(farmer_extend_job(world->farmer, world->now, id, &scenario->starts[id]->job, &error));
}

static void upset_job(struct scenario *scenario)
{
    struct world *world = scenario->world;
    uint64_t id = below(scenario, scenario->job_count);
    struct error error;
    switch (below(scenario, 6)) {
    case 0:
        restart(scenario);
        break;
    case 1:
        REQUIRE(farmer_stop_job(world->farmer, world->now, id, NULL, &error));
        break;
    case 2:
        resume(scenario, id);
        break;
    case 3:
        farmer_forget_job(world->farmer, world->now, id);
        restore(scenario, id);
        break;
    default:
        reached.outranked += strstr(report_of(scenario, id).progress.waiting, "priority") != NULL;
        store(scenario, id);
    }
}

static void upset_host(struct scenario *scenario, struct host *host)
{
    struct world *world = scenario->world;
    uint64_t kind = below(scenario, 9);
    if (host->frozen && kind > 0)
        world_thaw(world, host);
    else if (kind == 0)
        world_kill(world, host);
    else if (kind == 1)
        world_stop(world, host);
    else if (kind <= 3)
        world_freeze(world, host);
    else if (kind == 4)
        host->spec.delay_seconds = between(scenario, 1e-5, 2);
    else if (kind == 5)
        host->spec.slowness = between(scenario, 0.3, 100);
    else
        host->mishap = (enum mishap)(kind - 5);
    if (host->mishap == MISHAP_CRASH && ++scenario->crashes > 2)
        scenario->may_fail = true;
}

static void upset(struct scenario *scenario)
{
    struct world *world = scenario->world;
    uint64_t kind = below(scenario, 4);
    if (kind == 0 || farmer_worker_count(world->farmer) == 0) {
        join(scenario);
    } else if (kind == 1) {
        upset_job(scenario);
    } else {
        size_t i = below(scenario, world->host_count);
        while (!world->hosts[i]->worker)
            i = (i + 1) % world->host_count;
        upset_host(scenario, world->hosts[i]);
    }
    world_settle(world);
}

/* Brings a sound host, and sets the jobs going that were cancelled or had cause to fail. */
static const char *calm(struct scenario *scenario)
{
    for (size_t i = 0; i < scenario->world->host_count; i++)
        scenario->world->hosts[i]->mishap = MISHAP_NONE;
    world_join(scenario->world, (struct host_spec){.threads = 2, .delay_seconds = 1e-4});
    for (uint64_t id = 0; id < scenario->job_count; id++) {
        enum job_state state = report_of(scenario, id).state;
        bool has_files = scenario->starts[id]->job.files.count > 0;
        if (state == JOB_FAILED && !scenario->may_fail && !(has_files && scenario->lacked_room))
            return "a job was blamed without cause";
        if (state == JOB_FAILED || state == JOB_CANCELLED) {
            store(scenario, id); /* which forgets the crashes */
            farmer_forget_job(scenario->world->farmer, scenario->world->now, id);
            restore(scenario, id);
        }
    }
    world_settle(scenario->world);
    return NULL;
}

static const char *audit_step(const struct world *world)
{
    return world->hosts_alone_moved && !world->violation[0] ? NULL : audit(world);
}

static bool has_its_bits(struct scenario *scenario, uint64_t id)
{
    const struct example *example = scenario->examples[id];
    return example ? has_bits_of(scenario->world, id, example->end)
                   : has_undisturbed_bits(scenario->world, id, scenario->starts[id],
                                          &scenario->problems[id]);
}

static const char *play(struct scenario *scenario)
{
    struct world *world = scenario->world;
    uint64_t steps_between = 1 + below(scenario, 30 * scenario->job_count);
    const char *broken = NULL;
    for (uint64_t upsets = below(scenario, MOST_UPSETS); !broken && upsets > 0; upsets--) {
        upset(scenario);
        broken = audit(world);
        for (uint64_t steps = below(scenario, steps_between + 1);
             !broken && steps > 0 && world_step(world); steps--)
            broken = audit_step(world);
    }
    broken = broken ? broken : calm(scenario);
    for (uint64_t steps = 0; !broken && world_step(world); steps++)
        broken = steps < MOST_STEPS ? audit_step(world) : "it never ends";
    for (uint64_t id = 0; !broken && id < scenario->job_count; id++) {
        if (!world->tasks[id].ended || !has_its_bits(scenario, id))
            broken = "a job did not end with the bits of an undisturbed run";
    }
    return broken;
}

static bool run_scenario(uint64_t seed)
{
    static struct scenario scenario;
    scenario = (struct scenario){.random = seed};
    scenario.job_count = below(&scenario, 200) == 0 ? 36 : 1 + below(&scenario, 3);
    bool records_elsewhere = below(&scenario, 4) > 0;
    scenario.has_priorities = below(&scenario, 2) == 0;
    struct world *world = scenario.world =
        world_new((struct farmer_options){.records_elsewhere = records_elsewhere,
                                          .workers_come_and_go = true,
                                          .whole_fractions = below(&scenario, 20) == 0,
                                          .log = true});
    world->log = note_decision;
    if (below(&scenario, 3) == 0) {
        world->carry_order = carry_order;
        world->carry_answer = carry_answer;
    }
    world->recording_seconds = below(&scenario, 2) ? 1e-3 : 0.5;
    for (uint64_t id = 0; id < scenario.job_count; id++)
        add_job(&scenario, id);

    const char *broken = play(&scenario);
    CHECK(!broken, "%s. Replay with FIRST_SCENARIO=%" PRIu64 " SCENARIOS=1", broken, seed);
    reached.wide_leases += world->wide_leases;
    reached.slices += world->slices;
    reached.recordings += world->recordings;
    reached.replays += world->replays;
    reached.dismissals += world->dismissals;
    for (uint64_t id = 0; id < scenario.job_count; id++) {
        run_free(scenario.starts[id]);
        snapshot_free(&scenario.stored[id]);
    }
    world_free(world);
    return !broken;
}

static uint64_t setting(const char *name, uint64_t otherwise)
{
    const char *text = getenv(name);
    return text ? strtoull(text, NULL, 10) : otherwise;
}

static void no_scenario_changes_a_bit(void)
{
    uint64_t first = setting("FIRST_SCENARIO", 1);
    uint64_t count = setting("SCENARIOS", DEFAULT_SCENARIOS);
    for (uint64_t seed = first; seed < first + count; seed++) {
        if (!run_scenario(seed))
            return;
    }
    if (count < DEFAULT_SCENARIOS)
        return;
    CU_ASSERT(reached.slices > 0 && reached.replays > 0 && reached.restored_calls > 0);
    CU_ASSERT(reached.recordings > 0 && reached.repeats > 0 && reached.recuts > 0 &&
              reached.turns > 0);
    CU_ASSERT(reached.set_aside > 0 && reached.dismissals > 0 && reached.wide_leases > 0);
    CU_ASSERT(reached.files > 0 && reached.channels > 0 && reached.probes > 0);
    CU_ASSERT(reached.interpolants > 0 && reached.needs > 0 && reached.outranked > 0);
    for (int method = METHOD_CLASSIC; method < METHOD_COUNT; method++)
        CHECK(reached.methods[method] > 0, "no plan of %s was sent",
              method_name((enum method)method));
}

static void the_examples_reach_every_method_and_step(void)
{
    bool methods[METHOD_COUNT] = {0};
    bool roles[STEP_ROLE_COUNT] = {0};
    bool has_channels = false;
    bool has_look = false;
    for (size_t i = 0; i < example_count(); i++) {
        const struct run *run = example_at(i)->end;
        has_look |= run->look.rounds > 1;
        for (size_t j = 0; j < run->iteration_count; j++) {
            const struct iteration *iteration = &run->iterations[j];
            methods[iteration->method] |= !iteration->warmup;
            roles[iteration->role] = true;
            has_channels |= !iteration->warmup && iteration->channels > 1;
        }
    }
    for (int method = METHOD_PLUS; method < METHOD_COUNT; method++)
        CHECK(methods[method], "no example uses %s", method_name((enum method)method));
    CU_ASSERT(roles[ROLE_SEARCH] && roles[ROLE_PROBE] && roles[ROLE_TRIAL]);
    CU_ASSERT(has_channels && has_look);
}

TEST_MAIN(TEST(the_examples_reach_every_method_and_step), TEST(no_scenario_changes_a_bit))
