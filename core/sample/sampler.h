/* Samples fractions: generates their points, has them evaluated, and sums the values. */
#ifndef CORE_SAMPLE_SAMPLER_H
#define CORE_SAMPLE_SAMPLER_H

#include "core/base/simd.h"
#include "core/sample/evaluator.h"
#include "core/sample/sums.h"

/* One thread's scratch memory. It serves any plan, and grows to fit. */
struct sampler;

struct sampler *sampler_new(enum simd simd); /* NULL if memory ran out */
void sampler_free(struct sampler *sampler);

/* What to sample: fractions of `portion`, which belongs to `plan`. */
struct sample {
    const struct plan *plan;
    const struct portion *portion;
    uint64_t first_fraction;
};

/* The sums of a node of the tree, which the caller frees. Fails with the evaluator's error, or
 * with ERROR_NON_FINITE and the point. */
struct sums *sample_node(struct sampler *sampler, struct sample sample, uint64_t fraction_count,
                         const struct evaluator *evaluator, struct error *error);

/* Evaluates `count` points of one fraction, from its point `first`, into
 * values[point * columns + column]. Fails as sample_node does. */
bool sample_slice(struct sampler *sampler, struct sample sample, uint64_t first, uint64_t count,
                  const struct evaluator *evaluator, double *values, struct error *error);

/* The sums of one fraction from the values of all its slices: the bits that sample_node gives. */
struct sums *sample_replay(struct sampler *sampler, struct sample sample, const double *values,
                           struct error *error);

#endif
