/* The cost of a point by stage, on one thread. A clock around each batch would cost as much as some
 * stages do, so each iteration is also only drawn, and evaluated twice, and the times subtracted.
 */
#include "bench/engine.h"
#include "support/clock.h"

#include <jansson.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define REPEATS 3

enum stage {
    STAGE_DRAW,
    STAGE_EVALUATE,
    STAGE_SUM,
    STAGE_SERIAL,
    STAGE_COUNT
};

static bool evaluate_nothing(void *self, const struct batch *batch, struct error *error)
{
    (void)self, (void)batch, (void)error;
    return true;
}

/* As slices, so that nothing is summed. Copying their values out counts as drawing. */
static void draw(const struct engine *engine, const struct plan *plan)
{
    const struct evaluator idle = {.evaluate = evaluate_nothing, .ignores_weights = true};
    struct error error;
    double *values = malloc(plan->grain * sizeof *values);
    require(values || error_no_memory(&error), &error);
    for (uint64_t fraction = 0; fraction < plan->fractions; fraction++) {
        uint64_t points = plan_fraction_start(plan, &plan->whole, fraction + 1) -
                          plan_fraction_start(plan, &plan->whole, fraction);
        require(sample_slice(engine->sampler, (struct sample){plan, &plan->whole, fraction}, 0,
                             points, &idle, values, &error),
                &error);
    }
    free(values);
}

static void sample_once(const struct engine *engine, const struct plan *plan)
{
    sums_free(engine_sample(engine, plan));
}

static bool evaluate_twice(void *self, const struct batch *batch, struct error *error)
{
    const struct evaluator *inner = self;
    bool ok = inner->evaluate(inner->self, batch, error);
    return ok && inner->evaluate(inner->self, batch, error);
}

static void sample_evaluating_twice(const struct engine *engine, const struct plan *plan)
{
    struct evaluator inner = engine->evaluator;
    struct engine doubled = *engine;
    doubled.evaluator =
        (struct evaluator){.self = &inner, .evaluate = evaluate_twice, .ignores_weights = true};
    sample_once(&doubled, plan);
}

static void time_sampling(const struct engine *engine, const struct plan *plan, double *seconds)
{
    void (*const passes[])(const struct engine *, const struct plan *) = {draw, sample_once,
                                                                          sample_evaluating_twice};
    double least[] = {HUGE_VAL, HUGE_VAL, HUGE_VAL};
    for (size_t i = 0; i < 3 * REPEATS; i++) {
        double start = clock_seconds();
        passes[i % 3](engine, plan);
        least[i % 3] = fmin(least[i % 3], clock_seconds() - start);
    }
    seconds[STAGE_DRAW] += least[0];
    seconds[STAGE_EVALUATE] += least[2] - least[1];
    seconds[STAGE_SUM] += least[1] - least[0] - (least[2] - least[1]);
}

static void time_job(const char *name, const struct job *job)
{
    struct engine engine = engine_open(job);
    double seconds[STAGE_COUNT] = {0};
    while (!run_is_finished(engine.run)) {
        double start = clock_seconds();
        struct plan *plan = engine_plan(&engine);
        seconds[STAGE_SERIAL] += clock_seconds() - start;
        time_sampling(&engine, plan, seconds);
        struct sums *sums = engine_sample(&engine, plan);
        start = clock_seconds();
        engine_record(&engine, plan, sums);
        seconds[STAGE_SERIAL] += clock_seconds() - start;
    }
    double total = 0, calls = (double)run_calls(engine.run);
    printf("%-22s", name);
    for (size_t stage = 0; stage < STAGE_COUNT; stage++) {
        printf("%10.2f", 1e9 * seconds[stage] / calls);
        total += seconds[stage];
    }
    printf("%10.2f%24.0f\n", 1e9 * total / calls,
           1e6 * seconds[STAGE_SERIAL] / (double)engine.run->iteration_count);
    engine_close(&engine);
}

int main(int argc, char **argv)
{
    const char *method = "plus", *calls = "1e5";
    const struct flag flags[] = {
        {"method", "NAME", "default plus", flag_text, &method, 0},
        {"calls", "N", "in each of 5 warm-up and 10 main iterations (default 1e5)", flag_text,
         &calls, 0},
    };
    require_flags(&(struct usage){.program = "stages",
                                  .opening = "usage: scripts/bench stages [OPTION...]\n",
                                  .flags = flags,
                                  .flag_count = sizeof flags / sizeof *flags},
                  argc, argv);
    struct error error;
    json_t *suite = json_load_file(SUITE_FILE, 0, NULL);
    require(suite || error_set(&error, ERROR_BAD_FILE, "cannot read " SUITE_FILE), &error);

    printf("%-22s%10s%10s%10s%10s%10s%24s\n", "ns a point", "draw", "evaluate", "sum", "serial",
           "all", "serial, us an iteration");
    for (size_t i = 0; i < json_array_size(suite); i++) {
        const json_t *entry = json_array_get(suite, i), *keys = json_object_get(entry, "job");
        const json_t *variables = json_object_get(keys, "variables");
        struct job job;
        job_init(&job);
        set_option(&job, "formula", json_string_value(json_object_get(keys, "formula")));
        for (size_t axis = 0; axis < json_array_size(variables); axis++)
            set_option(&job, "variables", json_string_value(json_array_get(variables, axis)));
        set_option(&job, "method", method);
        set_option(&job, "calls", calls);
        set_option(&job, "warmup_iterations", "5");
        set_option(&job, "iterations", "10");
        time_job(json_string_value(json_object_get(entry, "name")), &job);
        job_free(&job);
    }
    json_decref(suite);
    return 0;
}
