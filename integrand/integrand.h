/* A job's integrand with its limits and histograms, as the engine's evaluator. */
#ifndef INTEGRAND_INTEGRAND_H
#define INTEGRAND_INTEGRAND_H

#include "core/base/simd.h"
#include "core/job/job.h"
#include "core/job/shape.h"
#include "core/sample/evaluator.h"
#include "core/scaling/scaling.h"
#include "integrand/definition/binning.h"

/* Read-only once made, so threads share it. It never loads or starts native code. */
struct integrand;
struct grid;
struct run;

/* Compiles the variables, the histograms and the formula if there is one. Fails with
 * ERROR_BAD_JOB, and a message that shows the place with a caret. */
struct integrand *integrand_new(const struct job *job, struct error *error);
/* To show a result: NULL unless its job compiles, and to that shape. */
struct integrand *integrand_of_shape(const struct job *job, const struct shape *shape);
/* The same, but NULL too if the shape alone has the edges of all its histograms. */
struct integrand *integrand_for_edges(const struct job *job, const struct shape *shape);
void integrand_free(struct integrand *integrand); /* takes NULL */

const struct shape *integrand_shape(const struct integrand *integrand);
/* Whether the formula, the limits, the observables or the histograms mention job->params[index]. */
bool integrand_reads_param(const struct integrand *integrand, size_t index);
/* A run of the integrand's job, as run_new makes it, that knows the limits. */
struct run *integrand_new_run(const struct integrand *integrand, const struct job *job,
                              const struct grid *grid, struct error *error);
/* Such as "x" or "z[3]". */
const char *integrand_axis_name(const struct integrand *integrand, size_t axis);
/* All that stands before the first "=" of its definition: any text. */
const char *integrand_histogram_name(const struct integrand *integrand, size_t histogram);
/* NULL if the integrand is. */
const struct binning *integrand_binning(const struct integrand *integrand, size_t histogram);
const char *integrand_observable_name(const struct integrand *integrand, size_t observable);
/* The point x[dims] to which unit[dims] maps: never on a limit of a range that is not empty. The
 * scaling is NULL for a plain one. */
bool integrand_locate(const struct integrand *integrand, const struct scaling *scaling,
                      const double *unit, double *x, struct error *error);
/* Writes the point x[axis * stride] as in "x = 0.25, y = 3", cut short if need be. */
void integrand_describe(const struct integrand *integrand, const double *x, size_t stride,
                        char *out, size_t size);

/* Code that takes a formula's place: a callback, a plugin or a command. It gets real points only,
 * packed: x[axis * count + i] and weight[i] in, f[component * count + i] out. The weight includes
 * the Jacobian of the limits. */
struct native {
    void *self;
    bool (*evaluate)(void *self, size_t count, const double *x, const double *weight, double *f,
                     struct error *error);
};

/* The rows of `f` that it fills: the components, and then the observables. */
size_t integrand_native_outputs(const struct integrand *integrand);

/* One thread's evaluator. `native` is copied, and is NULL just when the job has a formula. */
bool integrand_open(const struct integrand *integrand, enum simd simd, const struct native *native,
                    struct evaluator *evaluator, struct error *error);
void integrand_close(struct evaluator *evaluator);

#endif
