/* What the engine knows about an integrand: how many numbers go in and come out. */
#ifndef CORE_JOB_SHAPE_H
#define CORE_JOB_SHAPE_H

#include "core/base/limits.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Even bins. A point fills one with the value of `component`, unless the histogram has weights of
 * its own: then it gives so many pairs of a coordinate and a weight, and `component` is 0. */
struct histogram_shape {
    double low, high;
    uint32_t bins;
    uint32_t component, weights;
    /* The integrand sorts points into bins that are uneven or have two axes, and gives the number
     * of the bin as the coordinate. */
    bool is_numbered;
};

static inline size_t histogram_columns(const struct histogram_shape *shape)
{
    return shape->weights > 0 ? 2 * (size_t)shape->weights : 1;
}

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
    uint32_t event_columns; /* which describe the point, while events are drawn; never summed */
    /* A bit for each component that is the imaginary part of the one before it. */
    uint8_t imaginary_parts[(MAX_COMPONENTS + 7) / 8];
};

static inline bool shape_is_imaginary(const struct shape *shape, size_t component)
{
    return component < shape->components &&
           (shape->imaginary_parts[component / 8] >> component % 8 & 1);
}

/* The other part of a complex value; for a real one, the component itself. */
static inline size_t shape_partner(const struct shape *shape, size_t component)
{
    return shape_is_imaginary(shape, component)
               ? component - 1
               : component + shape_is_imaginary(shape, component + 1);
}

/* Whether all is within core/base/limits.h. The functions below need that. */
bool shape_is_valid(const struct shape *shape);
bool shape_equal(const struct shape *a, const struct shape *b);

/* Numbers that evaluating one point gives: the components, then each histogram's columns, then
 * those of an event. */
size_t shape_columns(const struct shape *shape);
/* Integrals that a run estimates: the components, then the bins of each histogram. */
size_t shape_outputs(const struct shape *shape);
/* Second moments: one for each output, then one for each pair of components (1,0), (2,0), (2,1)...
 * There are no pairs above MAX_CORRELATED_COMPONENTS. */
size_t shape_moments(const struct shape *shape);
/* How many components have pairs: all of them, or only the first. */
size_t shape_correlated(const struct shape *shape);

#endif
