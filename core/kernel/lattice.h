/* Points of a shifted lattice, through a change of variables that makes the integrand periodic. */
#ifndef CORE_KERNEL_LATTICE_H
#define CORE_KERNEL_LATTICE_H

#include "core/kernel/kernel.h"

/* Point i lies at shift + multiplier * (i with its bits reversed), as fractions of 2^64. The slope
 * of the change of variables rises from 0 over the first `ramp` of the axis, at most a half, and
 * falls over the last. */
struct lattice_axis {
    uint64_t multiplier, shift;
    double ramp;
};

struct lattice_kernel {
    /* Fills the coordinates and Jacobians of a batch that is laid out. */
    void (*draw)(struct workspace *workspace, const struct lattice_axis *axes, size_t dims,
                 uint64_t first);
    bool (*are_finite)(const double *values, size_t count);
};

SIMD_DECLARE(struct lattice_kernel, lattice_kernel);

#endif
