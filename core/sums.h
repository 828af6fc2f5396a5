/* The cumulative sums of a run of fractions: one node of the merge tree. */
#ifndef CORE_SUMS_H
#define CORE_SUMS_H

#include "core/plan.h"

/* The scale of a component that has been 0 everywhere. */
#define SCALE_OF_ZERO (-2048)

/* The part of a hypercube that lies in a node, when the rest lies outside it. */
struct open_hypercube {
    uint64_t index;
    uint64_t size, count; /* its points in all, and those in this node */
    double *mean;         /* [outputs] */
    double *deviations;   /* [moments]: sums of products of differences from the mean */
};

/* How unevenly the points contribute to the leading component: sums over weight times value. */
struct tail {
    double absolute, squares; /* of the contributions */
    double largest_variance;  /* the most that one hypercube or point adds to the variance */
    double variance;          /* and what all of them add */
};

/* Numbers of a component are in units of 2^scale, its moments in the product of two such units.
 * Histogram bins, training sums and the tail are in the first component's. */
struct sums {
    uint64_t first_fraction, fraction_count;
    uint64_t calls, non_finite, non_zero;
    int32_t *scales;  /* [components] */
    double *total;    /* [total_count]: outputs; under sobol, those of each sequence in turn */
    double *variance; /* [variance_count]: moments; none under sobol */
    double *training; /* [training_count]: for each axis and bin, a sum and its weight */
    size_t total_count, variance_count, training_count;
    struct tail tail;
    uint32_t open_count;
    struct open_hypercube open[2]; /* in order; the arrays of both exist */
    /* Of an uneven plan: the spread of each hypercube that the node touches, as a logarithm. */
    uint64_t first_hypercube;
    size_t spread_count, spread_capacity;
    uint16_t *spreads;
};

/* Empty sums with the arrays that the plan needs. NULL if memory ran out. */
struct sums *sums_new(const struct plan *plan);
/* Sets spread_count, keeping the spreads there are and zeroing new ones. */
bool sums_resize_spreads(struct sums *sums, size_t count, struct error *error);
struct sums *sums_copy(const struct plan *plan, const struct sums *sums);
void sums_free(struct sums *sums); /* takes NULL */

/* Checks sums from outside against the farmer's plan: that they are a node of the tree, with the
 * counts and open hypercubes that it must have, and numbers in range. Fails with ERROR_PROTOCOL. */
bool sums_check(const struct plan *plan, const struct sums *sums, struct error *error);

/* Adds `right`, the node that follows, to `left`. It may rescale `right`. */
bool sums_merge(const struct plan *plan, struct sums *left, struct sums *right,
                struct error *error);

#endif
