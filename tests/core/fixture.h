/* Random jobs on a plain C integrand, and the shortest driver that runs them. */
#ifndef TESTS_CORE_FIXTURE_H
#define TESTS_CORE_FIXTURE_H

#include "core/run/result.h"
#include "core/sample/sampler.h"

/* Fills the columns of one point of the unit cube. */
typedef void point_function(const struct shape *shape, const double *unit, double *columns);

struct problem {
    struct shape shape;
    point_function *function;
    double factor; /* on every component */
};

/* Bumpy components that vanish in part of the cube, and histogram coordinates. */
point_function bumpy;

struct evaluator evaluator_of(struct problem *problem);

/* A run from "key=value" words, such as "method=plus calls=1000". */
struct run *run_of(const struct shape *shape, const char *settings);
/* A run of any method, shape and cut, with a few thousand calls an iteration. */
struct run *random_run(uint64_t *random, struct problem *problem);

struct sums *sample_whole(const struct plan *plan, struct problem *problem, enum simd simd);
/* Does the next iteration. False if the run is finished. */
bool iterate(struct run *run, struct problem *problem);
/* Runs a job to its end. */
struct result *integrate(struct problem *problem, const char *settings);

bool same_sums(const struct sums *a, const struct sums *b);
bool has_warning(const struct result *result, enum warning_code code);

#endif
