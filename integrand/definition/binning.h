/* How a histogram sorts points into its bins. */
#ifndef INTEGRAND_DEFINITION_BINNING_H
#define INTEGRAND_DEFINITION_BINNING_H

#include "core/job/shape.h"

#define MAX_HISTOGRAM_AXES 2

/* A bin holds its lower edge, and the last one its upper edge too. */
struct bin_axis {
    uint32_t bins;
    double *edges; /* [bins + 1], rising; owned */
    bool is_even, is_logarithmic;
    char *title; /* its coordinate, as the user wrote it; owned */
};

/* With two axes, bins are numbered along the second one first. */
struct binning {
    size_t axis_count;
    struct bin_axis axes[MAX_HISTOGRAM_AXES];
};

/* An edge of a histogram's first axis, from its shape if the binning is NULL. */
static inline double binning_edge(const struct binning *binning,
                                  const struct histogram_shape *shape, size_t edge)
{
    return binning ? binning->axes[0].edges[edge] : histogram_edge(shape, edge);
}

void binning_free(struct binning *binning); /* takes a zeroed one */

/* From coordinates[axis * stride + i], the middle of each point's bin on a scale from 0 to the
 * number of bins, or a negative number if it is in none. `count` is at most MAX_BATCH. */
void binning_number(const struct binning *binning, const double *coordinates, size_t stride,
                    size_t count, double *numbers);

#endif
