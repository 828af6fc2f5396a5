/* The cumulative sums of a run of fractions: one node of the merge tree. */
#ifndef CORE_SAMPLE_SUMS_H
#define CORE_SAMPLE_SUMS_H

#include "core/evidence/evidence.h"
#include "core/sample/kept.h"
#include "core/sample/plan.h"

#include <stdatomic.h>

/* The scale of a component that has been 0 everywhere. */
#define SCALE_OF_ZERO (-2048)
/* Other scales are multiples of the step, so that most integrands need only one: 0. */
#define SCALE_STEP 128
#define MAX_SCALE 896
/* A spread is 0, or rises by this much when the variance of a hypercube's values doubles. */
#define SPREAD_STEPS 8

/* The part of a hypercube that lies in a node, when the rest lies outside it. */
struct open_hypercube {
    uint64_t index;
    uint64_t size, count; /* its points in all, and those in this node */
    double *mean;         /* [outputs] */
    double *deviations;   /* [moments]: sums of products of differences from the mean */
    bool lacks_bins;      /* it closes within its fraction, and its bins are in the sums already */
};

/* Numbers of a component are in units of 2^scale, its moments in the product of two such units.
 * Training sums, spreads and the tail are of the guide: the first component in its scale, or under
 * a plan with needs, all of them (core/evidence/needs.h) in no scale. */
struct sums {
    uint64_t first_fraction, fraction_count;
    uint64_t calls, non_finite, non_zero;
    int32_t *scales;  /* [components] */
    double *total;    /* [total_count]: outputs; with replicas, those of each sequence in turn */
    double *variance; /* [variance_count]: moments; none with replicas */
    double *training; /* [training_count]: for each axis and bin, a sum and its weight */
    size_t scale_count, total_count, variance_count, training_count;
    size_t mean_count, deviation_count; /* of each open hypercube */
    struct tail tail;
    struct evidence *evidence; /* [components] */
    uint32_t open_count;
    struct open_hypercube open[2]; /* in order; the arrays of both exist */
    /* Of an uneven plan: the spread of each hypercube that the node touches, as a logarithm. */
    uint64_t first_hypercube;
    size_t spread_count, spread_capacity;
    uint16_t *spreads;
    struct kept kept;
    atomic_uint sharers; /* its owners beyond the first */
};

/* Empty sums with the arrays that the plan needs. NULL if memory ran out. */
struct sums *sums_new(const struct plan *plan);
/* Likewise, with the six lengths that `counts` has, which sums_check compares with a plan's. */
struct sums *sums_allocate(const struct sums *counts);
/* Those lengths, in otherwise zeroed sums. */
struct sums sums_counts(const struct plan *plan);
/* Sets spread_count, keeping the spreads there are and zeroing new ones. */
bool sums_resize_spreads(struct sums *sums, size_t count, struct error *error);
struct sums *sums_copy(const struct plan *plan, const struct sums *sums);
/* Adds an owner, who may be on another thread. Each calls sums_free, and sums_own before a change.
 */
struct sums *sums_share(struct sums *sums);
/* Replaces shared sums by a copy. */
bool sums_own(const struct plan *plan, struct sums **sums, struct error *error);
void sums_free(struct sums *sums); /* takes NULL */

/* Checks sums from outside, of fractions in the portion: that they are a node of the tree, with the
 * counts and open hypercubes that it must have, and numbers in range. Fails with ERROR_PROTOCOL. */
bool sums_check(const struct plan *plan, const struct portion *portion, const struct sums *sums,
                struct error *error);

/* Makes them empty again. */
void sums_clear(struct sums *sums);

bool scale_is_valid(int32_t scale);
/* Raises the scale of a component, unless it is that high already. */
void sums_rescale(const struct plan *plan, struct sums *sums, size_t component, int32_t scale);

/* Adds the part of a hypercube that follows the node's points, and closes it if that completes it.
 */
void sums_add_open(const struct plan *plan, struct sums *sums, const struct open_hypercube *part);

/* What a component's contributions are multiplied by for the guide of a plan with needs. */
double sums_need(const struct plan *plan, const struct sums *sums, size_t component);

static inline int32_t sums_guide_scale(const struct plan *plan, const struct sums *sums)
{
    return plan->needs ? 0 : sums->scales[0];
}

/* Keeps what the guide's variance in a closed hypercube of `size` points is needed for,
 * beside the sum of variances: its spread, or its share of stratified training. */
void sums_note_variance(const struct plan *plan, struct sums *sums, uint64_t hypercube, double size,
                        double variance);

/* The exponent of a variance and three bits of its mantissa are a logarithm, near enough. */
#define SPREAD_SHIFT 49

static inline int32_t spread_offset(int32_t scale)
{
    return 2 * SPREAD_STEPS * (scale + MAX_SCALE) + 1;
}

static inline uint16_t spread_of(double variance, int32_t scale)
{
    union {
        double number;
        uint64_t bits;
    } pun = {variance};
    return variance > 0 ? (uint16_t)((int32_t)(pun.bits >> SPREAD_SHIFT) + spread_offset(scale))
                        : 0;
}

/* Adds `right`, the node that follows, to `left`. It may rescale `right`. */
bool sums_merge(const struct plan *plan, struct sums *left, struct sums *right,
                struct error *error);

#endif
