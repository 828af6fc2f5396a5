/* Scrambled Sobol sequences. */
#ifndef CORE_KERNEL_SOBOL_H
#define CORE_KERNEL_SOBOL_H

#include "core/kernel/kernel.h"

/* The direction numbers that the first 2^bits points of an axis need, before scrambling. */
void sobol_directions(size_t axis, size_t bits, uint64_t *directions);

/* Prepares the first `points` points of a sequence, with Matousek's random linear scramble and a
 * digital shift from a freshly seeded generator. The points do not depend on how many there are. */
void sobol_scramble(struct sobol_axis *axes, size_t dims, uint64_t points,
                    const struct generator_kernel *kernel, struct generator *generator);

/* Renumbers the points from `first` on, so that the first `count` of the sequence are those, by
 * rising first coordinate. `count` is a power of two that divides `first`, and at least LANES. */
void sobol_sort(struct sobol_axis *axes, size_t dims, uint64_t first, uint64_t count);

#endif
