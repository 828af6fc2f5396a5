#include "tests/proto/samples.h"

#include "support/hash.h"
#include "tests/harness.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SLICE_POINTS 3

typedef void visitor(const struct message *message, void *context);

struct run *sample_run(size_t which, size_t iterations, struct problem *problem)
{
    static const char *const methods[SAMPLE_RUNS] = {"method=classic", "method=plus",
                                                     "method=plus parallel_dims=1", "method=sobol"};
    *problem = (struct problem){.shape = {2, 2, 1, {{0, 1, 3}}}, .function = bumpy, .factor = 1};
    char settings[300];
    (void)snprintf(settings, sizeof settings,
                   "formula=[x*y,m] variables=x=0:1 variables=y=0:1 params=m=0.1 name=sample "
                   "histograms=h=x:0:1:3 calls=300 grain=37 bins=4 warmup_iterations=1 "
                   "iterations=4 %s",
                   methods[which]);
    struct run *run = run_of(&problem->shape, settings);
    for (size_t i = 0; i < iterations; i++)
        REQUIRE(iterate(run, problem));
    return run;
}

static struct partial sample_partial(const struct run *run, struct problem *problem)
{
    struct error error;
    struct plan *plan = run_plan(run, 0, &error);
    struct sampler *sampler = sampler_new(SIMD_PORTABLE);
    struct evaluator evaluator = evaluator_of(problem);
    size_t value_count = SLICE_POINTS * shape_columns(&run->shape);
    struct sums **nodes = malloc(sizeof *nodes);
    struct slice *slice = malloc(sizeof *slice);
    double *values = malloc(value_count * sizeof *values);
    REQUIRE(plan && sampler && nodes && slice && values);

    *slice = (struct slice){.fraction = 1, 0, SLICE_POINTS, value_count, values};
    *nodes = sample_node(sampler, (struct sample){plan, &plan->whole, 0}, 1, &evaluator, &error);
    REQUIRE(*nodes && sample_slice(sampler, (struct sample){plan, &plan->whole, 1}, 0, SLICE_POINTS,
                                   &evaluator, values, &error));
    struct partial partial = {.iteration = run->iteration_count,
                              .calls = plan->calls,
                              .method = plan->method,
                              .node_count = 1,
                              .nodes = nodes,
                              .slice_count = 1,
                              .slices = slice};
    sampler_free(sampler);
    plan_release(plan);
    return partial;
}

struct snapshot sample_snapshot(size_t which, size_t iterations)
{
    struct problem problem;
    struct snapshot snapshot = {.run = sample_run(which, iterations, &problem),
                                .partial_count = 1,
                                .partials = malloc(sizeof *snapshot.partials)};
    REQUIRE(snapshot.partials != NULL);
    *snapshot.partials = sample_partial(snapshot.run, &problem);
    return snapshot;
}

static void visit_work(const struct snapshot *snapshot, visitor *visit, void *context)
{
    struct error error = {ERROR_INTEGRAND, "it crashed at x = 0.5"};
    struct plan *plan = run_plan(snapshot->run, 0, &error);
    REQUIRE(plan != NULL);
    struct portion portion = portion_of(plan, &plan->whole, 1, 1);
    const struct order orders[] = {
        {ORDER_JOB, 7, .job = &snapshot->run->job},
        {ORDER_PLAN, 7, 9, .plan = plan},
        {ORDER_LEASE, 7, 9, .lease = {.id = 1, .portion = portion}},
        {ORDER_LEASE, 7, 9, .lease = {.id = 2, .portion = portion, 1, SLICE_POINTS, 2}},
        {ORDER_REVOKE, 7, 9, .lease = {.id = 2}},
        {ORDER_DROP_PLAN, 7, .plan_id = 9},
        {ORDER_DROP_JOB, .job_id = 7},
    };
    for (size_t i = 0; i < sizeof orders / sizeof *orders; i++)
        visit(&(struct message){MESSAGE_ORDER, .order = orders[i]}, context);

    const struct slice *slice = snapshot->partials->slices;
    const struct answer answers[] = {
        {ANSWER_SUMS, 1, 0.25, .sums = snapshot->partials->nodes[0]},
        {ANSWER_VALUES, 2, 0.5, .value_count = slice->value_count, .values = slice->values},
        {ANSWER_RETURNED, .lease_id = 3},
        {ANSWER_CRASHED, 4, .error = &error},
    };
    for (size_t i = 0; i < sizeof answers / sizeof *answers; i++)
        visit(&(struct message){MESSAGE_ANSWER, .answer = answers[i]}, context);
    portion_free(&portion);
    plan_release(plan);
}

static void visit_replies(const struct run *run, visitor *visit, void *context)
{
    struct error error;
    struct result *result = result_new(run, JOB_FAILED, &error);
    REQUIRE(result != NULL);
    result->id = 7;
    result->failure = (struct error){ERROR_NON_FINITE, "NaN at x = 0.5"};
    result->progress = (struct progress){10, 20, 0.5, 3, "no worker allows code"};
    result->warnings[0] = (struct warning){WARNING_HEAVY_TAIL, "look closer"};
    result->warning_count = 1;
    struct summary summary;
    summary_of_result(&summary, result);
    struct worker_summary worker = {1, "node 1", 8, 2, true, true, 1000, 2.5, 60, 0.5};

    visit(&(struct message){MESSAGE_RESULT, 5, .result = result}, context);
    visit(&(struct message){MESSAGE_UPDATE, 5, .update = {summary, 1, result->iterations}},
          context);
    summary.listing = (struct listing){"ada", 1000, 2000, (char[]){"m=0.5"}, 1, result->warnings};
    visit(&(struct message){MESSAGE_JOBS, 5, .jobs = {1, &summary, true, 9, 2, 1}}, context);
    visit(&(struct message){MESSAGE_WORKERS, 5, .workers = {1, &worker}}, context);
    result_free(result);
}

static void visit_others(struct run *run, visitor *visit, void *context)
{
    uint8_t content[] = {0x7f, 'E', 'L', 'F', 0, 0xff};
    struct bytes bytes = {content, sizeof content};
    struct plugin_file plugin = {.content = bytes};
    struct error error = {ERROR_NO_SUCH_JOB, "there is no job 8"};
    REQUIRE(hash_text(content, sizeof content, plugin.hash, &error));
    struct file_piece wish = {.offset = 3};
    memcpy(wish.hash, plugin.hash, sizeof wish.hash);
    struct file_piece piece = wish;
    piece.file_size = 100;
    piece.content = content;
    piece.size = sizeof content;
    const struct message messages[] = {
        {.kind = MESSAGE_HEARTBEAT},
        {MESSAGE_HELLO, .hello = {PROTOCOL_VERSION, 2, "0.3", ROLE_WORKER, "node 1", 8, true, 50}},
        {MESSAGE_FAILURE, 5, .failure = error},
        {MESSAGE_PLUGIN, .plugin = plugin},
        {MESSAGE_FETCH_PLUGIN, .plugin = plugin},
        {MESSAGE_FILE, 5, .file = piece},
        {MESSAGE_FETCH_FILE, 5, .file = wish},
        {.kind = MESSAGE_DRAIN},
        {MESSAGE_SUBMIT, 5, .submission = {run->job, {1, 2, 3}, bytes, &run->grid}},
        {MESSAGE_EXTEND, 5, 7, .changes = run->job},
        {MESSAGE_CANCEL, 5, .job_id = 7},
        {MESSAGE_REMOVE, 5, .job_id = 7},
        {MESSAGE_STATUS, 5, .job_id = 7},
        {MESSAGE_WATCH, 5, .job_id = 7},
        {MESSAGE_EXPORT, 5, .job_id = 7},
        {MESSAGE_LIST_JOBS, 5,
         .query = {3, 10, true, true, true, {OPEN_STATES, "scan*", "ada", 2000, 1, 9}}},
        {MESSAGE_LIST_WORKERS, .request = 5},
        {MESSAGE_ACCEPTED, 5, .job_id = 7},
        {MESSAGE_CHECKPOINT, 5, .checkpoint = bytes},
    };
    for (size_t i = 0; i < sizeof messages / sizeof *messages; i++)
        visit(&messages[i], context);
}

void sample_messages(size_t which, visitor *visit, void *context)
{
    struct snapshot snapshot = sample_snapshot(which, 2);
    visit_work(&snapshot, visit, context);
    visit_replies(snapshot.run, visit, context);
    visit_others(snapshot.run, visit, context);
    snapshot_free(&snapshot);
}
