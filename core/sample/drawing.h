/* What a method's rule works on as it draws the batches of a fraction. A sampler has one. */
#ifndef CORE_SAMPLE_DRAWING_H
#define CORE_SAMPLE_DRAWING_H

#include "core/kernel/kernel.h"

struct drawing {
    struct generator generator;
    struct workspace workspace; /* the batch: its points, with their bins and Jacobians */
    const struct generator_kernel *random;
    const struct segments_kernel *segments;
    const struct points_kernel *points;
    enum simd simd;

    const struct plan *plan;
    struct cursor cursor; /* at the batch's first point */
    void *scratch;        /* the rule's, aligned for vectors. It may hold anything at a `begin` */
};

#endif
