/* The engine's view of an integrand: a function on batches of points in the open unit cube. */
#ifndef CORE_SAMPLE_EVALUATOR_H
#define CORE_SAMPLE_EVALUATOR_H

#include "core/base/error.h"

#include <stddef.h>

/* The most doubles in a vector. Sums are laid out in this many lanes on every CPU. */
#define LANES 8
/* The most points in a batch. */
#define MAX_BATCH 256

struct scaling;

/* Rows are aligned to LANES doubles. Up to the next multiple of LANES past `count`, `unit` holds
 * points that may be read and `values` may be overwritten, so vector code needs no tail loop. */
struct batch {
    size_t count, stride;
    const double *unit;   /* [axis * stride + i], strictly between 0 and 1 */
    const double *weight; /* [i]: the iteration's estimate is the sum of weight times value */
    /* Out, [column * stride + i]: each component times the Jacobian of the limits, then each
     * histogram's coordinate. They may be NaN or infinite. */
    double *values;
    /* The columns that are wanted now. Unless the evaluator works in stages, they are all. */
    size_t first_column, end_column;
    const struct scaling *scaling; /* through which the points go; NULL for a plain one */
    /* The points are coordinates (core/scaling/scaling.h), and no scaling touches them or the
     * values. */
    bool is_bare;
};

/* Used by one thread at a time. It leaves the floating-point environment as it found it. */
struct evaluator {
    void *self;
    bool (*evaluate)(void *self, const struct batch *batch, struct error *error);
    /* Writes a point of the batch in the user's terms, as in "x = 0.25, y = 3". */
    void (*describe)(void *self, const struct batch *batch, size_t point, char *out, size_t size);
    bool ignores_weights; /* so batches may come without them */
    /* It can give a batch's columns a few at a time, in order, so that they are summed while they
     * are in the cache. Earlier columns are left as it wrote them, but for their padding. */
    bool works_in_stages;
};

#endif
