#include "tests/core/fixture.h"

#include "tests/harness.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void bumpy(const struct shape *shape, const double *unit, double *columns)
{
    double sum = 0;
    if (shape->dims == 0)
        abort();
    for (size_t axis = 0; axis < shape->dims; axis++)
        sum += unit[axis] * unit[axis] / shape->dims;
    for (size_t i = 0; i < shape->components; i++)
        columns[i] = unit[0] > 0.9 ? 0 : 1 / (0.05 + sum) - (double)i * unit[i % shape->dims];
    for (size_t i = 0; i < shape->histogram_count; i++)
        columns[shape->components + i] = i == 0 ? sum : unit[0];
}

static bool evaluate(void *self, const struct batch *batch, struct error *error)
{
    (void)error;
    const struct problem *problem = self;
    const struct shape *shape = &problem->shape;
    double unit[MAX_DIMS];
    double columns[200];
    for (size_t i = 0; i < batch->count; i++) {
        for (size_t axis = 0; axis < shape->dims; axis++)
            unit[axis] = batch->unit[axis * batch->stride + i];
        problem->function(shape, unit, columns);
        for (size_t column = 0; column < shape_columns(shape); column++)
            batch->values[column * batch->stride + i] =
                columns[column] * (column < shape->components ? problem->factor : 1);
    }
    return true;
}

struct evaluator evaluator_of(struct problem *problem)
{
    return (struct evaluator){.self = problem, .evaluate = evaluate};
}

struct run *run_of(const struct shape *shape, const char *settings)
{
    struct job job;
    struct error error = {0};
    job_init(&job);
    char words[400];
    (void)snprintf(words, sizeof words, "%s", settings);
    char *rest = NULL;
    for (char *key = strtok_r(words, " ", &rest); key; key = strtok_r(NULL, " ", &rest)) {
        char *value = strchr(key, '=');
        *value++ = '\0';
        REQUIRE(job_set(&job, key, value, &error));
    }
    struct run *run = run_new(&job, shape, NULL, &error);
    job_free(&job);
    CHECK(run != NULL, "%s: %s", settings, error.message);
    REQUIRE(run != NULL);
    return run;
}

struct run *random_run(uint64_t *random, struct problem *problem)
{
    static const uint32_t dims[] = {1, 1, 2, 2, 3, 4, 6, 9, 40};
    static const uint32_t components[] = {1, 1, 1, 2, 3, 9, 70};
    static const double factors[] = {1, 1, 1e-200, 1e200, 2e17, 1e-21};
    static const char *const methods[] = {"classic", "plus", "sobol"};
    *problem = (struct problem){.shape = {.dims = dims[test_below(random, 9)],
                                          .components = components[test_below(random, 7)],
                                          .histogram_count = (uint32_t)test_below(random, 3),
                                          .histograms = {{0.1, 0.6, 7}, {-1, 2, 30}}},
                                .function = bumpy,
                                .factor = factors[test_below(random, 6)]};
    size_t method = test_below(random, 3);
    unsigned calls = 2 + (unsigned)test_below(random, test_below(random, 4) ? 6000 : 40);
    char settings[300];
    int length = snprintf(settings, sizeof settings,
                          "method=%s calls=%u warmup_iterations=1 iterations=2 seed=%u",
                          methods[method], calls, (unsigned)test_below(random, 1000));
    if (test_below(random, 2))
        length += snprintf(settings + length, 40, " grain=%u",
                           1 + calls / 200 + (unsigned)test_below(random, 1 + calls / 5));
    if (method < 2 && test_below(random, 3) == 0)
        (void)snprintf(settings + length, 40, " parallel_dims=%u", (problem->shape.dims + 1) / 2);
    return run_of(&problem->shape, settings);
}

struct sums *sample_whole(const struct plan *plan, struct problem *problem, enum simd simd)
{
    struct error error = {0};
    struct sampler *sampler = sampler_new(simd);
    struct evaluator evaluator = evaluator_of(problem);
    struct sums *sums = sample_node(sampler, (struct sample){plan, &plan->whole, 0},
                                    plan->fractions, &evaluator, &error);
    sampler_free(sampler);
    CHECK(sums && sums_check(plan, &plan->whole, sums, &error), "%s", error.message);
    REQUIRE(sums != NULL);
    return sums;
}

bool iterate(struct run *run, struct problem *problem)
{
    if (run_is_finished(run))
        return false;
    struct error error = {0};
    enum simd simd = SIMD_PORTABLE;
    struct plan *plan = run_plan(run, 0, &error);
    CHECK(plan != NULL, "%s", error.message);
    REQUIRE(plan && simd_choose(NULL, &simd, &error));
    struct sums *sums = sample_whole(plan, problem, simd);
    CHECK(run_record(run, plan, sums, &error) && run_check(run, &error), "%s", error.message);
    sums_free(sums);
    plan_release(plan);
    return true;
}

struct result *integrate(struct problem *problem, const char *settings)
{
    struct error error;
    struct run *run = run_of(&problem->shape, settings);
    while (iterate(run, problem)) {
    }
    struct result *result = result_new(run, JOB_DONE, &error);
    run_free(run);
    REQUIRE(result != NULL);
    return result;
}

static bool same_bytes(const void *a, const void *b, size_t count)
{
    return count == 0 || memcmp(a, b, count) == 0;
}

bool same_sums(const struct sums *a, const struct sums *b)
{
    return a->calls == b->calls && a->non_zero == b->non_zero && a->open_count == b->open_count &&
           a->spread_count == b->spread_count && same_bytes(&a->tail, &b->tail, sizeof a->tail) &&
           same_bytes(a->scales, b->scales, a->scale_count * sizeof *a->scales) &&
           same_bytes(a->total, b->total, a->total_count * sizeof(double)) &&
           same_bytes(a->variance, b->variance, a->variance_count * sizeof(double)) &&
           same_bytes(a->training, b->training, a->training_count * sizeof(double)) &&
           same_bytes(a->spreads, b->spreads, a->spread_count * sizeof *a->spreads);
}

bool has_warning(const struct result *result, enum warning_code code)
{
    for (size_t i = 0; i < result->warning_count; i++) {
        if (result->warnings[i].code == code)
            return true;
    }
    return false;
}
