/* How a histogram sorts points into its bins. */
#ifndef INTEGRAND_DEFINITION_BINNING_H
#define INTEGRAND_DEFINITION_BINNING_H

#include "core/base/error.h"
#include "core/job/shape.h"

#define MAX_HISTOGRAM_AXES 2

/* Finds a bin in a step or two. The axis is cut into even cells, of the coordinate or of its bits,
 * which are much like its logarithm. */
struct bin_index {
    bool by_bits;
    double cells_per_unit;
    unsigned shift;      /* from bits to cells */
    uint32_t span;       /* the most bins that a cell touches */
    uint32_t *first_bin; /* for each cell, of `span` bins among which its own are; owned */
};

/* A bin holds its lower edge, and the last one its upper edge too. */
struct bin_axis {
    uint32_t bins;
    double *edges; /* [bins + 1], rising; owned */
    bool is_even, is_logarithmic;
    struct bin_index index;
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

/* Once its edges are set. */
bool binning_prepare(struct binning *binning, struct error *error);
void binning_free(struct binning *binning); /* takes a zeroed one */

/* From coordinates[axis * stride + i], the middle of each point's bin on a scale from 0 to the
 * number of bins, or a negative number if it is in none. `count` is at most MAX_BATCH. */
void binning_number(const struct binning *binning, const double *coordinates, size_t stride,
                    size_t count, double *numbers);

#endif
