/* Adds a batch to the bins of histograms. A bin's integrand at a point is the sum of the weights
 * with which that point fills it, so weights that cancel there add nothing to its variance. */
#ifndef CORE_KERNEL_HISTOGRAMS_H
#define CORE_KERNEL_HISTOGRAMS_H

#include "core/kernel/kernel.h"

/* A batch, and where its sums go. The arrays are indexed by output. */
struct filling {
    const struct shape *shape;
    const struct summing_kernel *kernel;
    const struct workspace *workspace;
    double *values; /* the batch's columns */
    double *total;
    double *variance; /* NULL where errors come from replicas, and then the next two are unused */
    /* Where the bins' moments of the first segment and of the last go if another fraction has
     * some of its hypercube, or else NULL. Those of all other hypercubes go straight to the sums.
     */
    struct open_hypercube *shared[2];
    uint64_t first_stamp; /* above 0, and that of no earlier hypercube; later segments count on */
    double *scratch;      /* [histograms_scratch_size], zeroed at first */
};

size_t histograms_scratch_size(const struct shape *shape);

/* Comes first. Zeroes the histograms' own weights where they fall in no bin or are not finite, and
 * sets the bit of each point with one of the latter. Returns the largest of the rest in size, times
 * its Jacobian: the first component's scale must fit it. */
double histograms_check_weights(const struct filling *filling, uint64_t *non_finite);

/* Fills the histograms of the component whose contributions the workspace holds. `factor` takes
 * their own weights to its scale. */
void histograms_fill(const struct filling *filling, size_t component, double factor);

#endif
