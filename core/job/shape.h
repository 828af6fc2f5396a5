/* What the engine knows about an integrand: how many numbers go in and come out. */
#ifndef CORE_JOB_SHAPE_H
#define CORE_JOB_SHAPE_H

#include "core/base/limits.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct histogram_shape {
    double low, high;
    uint32_t bins;
};

/* The lower edge of a bin; with `bin` equal to `bins`, exactly the upper limit. */
static inline double histogram_edge(const struct histogram_shape *shape, size_t bin)
{
    if (bin == shape->bins)
        return shape->high;
    return shape->low + (shape->high - shape->low) * (double)bin / shape->bins;
}

struct shape {
    uint32_t dims, components, histogram_count;
    struct histogram_shape histograms[MAX_HISTOGRAMS];
};

/* Whether all is within core/base/limits.h. The functions below need that. */
bool shape_is_valid(const struct shape *shape);
bool shape_equal(const struct shape *a, const struct shape *b);

/* Numbers that evaluating one point gives: the components, then each histogram's coordinate. */
size_t shape_columns(const struct shape *shape);
/* Integrals that a run estimates: the components, then the bins of each histogram. */
size_t shape_outputs(const struct shape *shape);
/* Second moments: one for each output, then one for each pair of components (1,0), (2,0), (2,1)...
 * There are no pairs above MAX_CORRELATED_COMPONENTS. */
size_t shape_moments(const struct shape *shape);
/* How many components have pairs: all of them, or only the first. */
size_t shape_correlated(const struct shape *shape);

#endif
