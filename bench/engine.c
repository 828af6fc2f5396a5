#include "bench/engine.h"

#include "support/host.h"

#include <stdlib.h>

void require(bool ok, const struct error *error)
{
    if (ok)
        return;
    flags_print_error("benchmark", error);
    exit(2);
}

void require_flags(const struct usage *usage, int argc, char **argv)
{
    struct error error;
    enum flags_outcome outcome = flags_parse(usage, argc, argv, &error);
    if (outcome == FLAGS_ANSWERED)
        exit(0);
    require(outcome == FLAGS_PARSED, &error);
}

void set_option(struct job *job, const char *key, const char *value)
{
    struct error error;
    require(job_set(job, key, value, &error), &error);
}

struct engine engine_open(const struct job *job)
{
    struct error error;
    struct engine engine;
    enum simd simd;
    require(host_simd(&simd, &error), &error);
    engine.integrand = integrand_new(job, &error);
    require(engine.integrand &&
                integrand_open(engine.integrand, simd, NULL, &engine.evaluator, &error),
            &error);
    engine.sampler = sampler_new(simd);
    engine.run = integrand_new_run(engine.integrand, job, NULL, &error);
    require(engine.run && (engine.sampler || error_no_memory(&error)), &error);
    return engine;
}

void engine_close(struct engine *engine)
{
    run_free(engine->run);
    sampler_free(engine->sampler);
    integrand_close(&engine->evaluator);
    integrand_free(engine->integrand);
}

struct plan *engine_plan(const struct engine *engine)
{
    struct error error;
    struct plan *plan = run_plan(engine->run, 0, &error);
    require(plan, &error);
    return plan;
}

struct sums *engine_sample(const struct engine *engine, const struct plan *plan)
{
    struct error error;
    struct sums *sums = sample_node(engine->sampler, (struct sample){plan, &plan->whole, 0},
                                    plan->fractions, &engine->evaluator, &error);
    require(sums, &error);
    return sums;
}

void engine_record(struct engine *engine, struct plan *plan, struct sums *sums)
{
    struct error error;
    require(run_record(engine->run, plan, sums, &error), &error);
    sums_free(sums);
    plan_release(plan);
}
