/* A formula's run on the bare engine, for benchmarks that look inside an iteration. */
#ifndef BENCH_ENGINE_H
#define BENCH_ENGINE_H

#include "core/run/run.h"
#include "core/sample/sampler.h"
#include "integrand/integrand.h"
#include "support/flags.h"

struct engine {
    struct integrand *integrand;
    struct evaluator evaluator;
    struct sampler *sampler;
    struct run *run;
};

/* These end the program if anything fails. */
void require(bool ok, const struct error *error);
void require_flags(const struct usage *usage, int argc, char **argv);
void set_option(struct job *job, const char *key, const char *value);
struct engine engine_open(const struct job *job);
void engine_close(struct engine *engine);
struct plan *engine_plan(const struct engine *engine);
struct sums *engine_sample(const struct engine *engine, const struct plan *plan);
/* Records an iteration, and frees its plan and sums. */
void engine_record(struct engine *engine, struct plan *plan, struct sums *sums);

#endif
