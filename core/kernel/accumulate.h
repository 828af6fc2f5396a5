/* Adds one evaluated batch to a fraction's sums. */
#ifndef CORE_KERNEL_ACCUMULATE_H
#define CORE_KERNEL_ACCUMULATE_H

#include "core/kernel/kernel.h"

/* Scratch memory that lasts from batch to batch. */
struct accumulator {
    const struct summing_kernel *kernel;
    const struct segments_kernel *segments;
    double *differences;            /* [correlated components][ROW] */
    struct open_hypercube parts[2]; /* for the first and the last segment */
    double *bins;                   /* the histograms' scratch */
    /* The fraction's first and last hypercube if other fractions have some of their points, or else
     * UINT64_MAX. The sampler sets them. */
    uint64_t shared[2];
    uint64_t last_hypercube, last_stamp; /* of the batch before: see struct filling */
    uint64_t non_finite[MAX_BATCH / 64]; /* a bit for each point of the batch */
    /* Under a plan with needs: the guide's square at each point, and its variance in each segment.
     */
    double guide_squares[ROW], guide_variances[SEGMENTS];
};

/* The doubles that an accumulator needs, and laying it out in that many zeroed ones. */
size_t accumulator_size(const struct shape *shape);
void accumulator_place(struct accumulator *accumulator, const struct shape *shape, double *memory);

/* Some of a batch's components. All of them must come, in order. */
struct stage {
    size_t first, end;
};

/* Overwrites the padding of `values`, and under a plan with needs leaves the guide as the
 * workspace's contributions. Under the plan's `fail` policy, a value that is not finite
 * makes the last stage return false, with its place in the batch in `point`. */
bool accumulate(struct accumulator *accumulator, struct workspace *workspace,
                const struct plan *plan, double *values, struct stage stage, struct sums *sums,
                size_t *point);

#endif
