/* Separates what an axis's training sums show from their noise. */
#ifndef CORE_GRID_SMOOTHING_H
#define CORE_GRID_SMOOTHING_H

#include <stddef.h>

/* Lepage's average over each bin and its neighbours. */
void smooth_neighbours(const double *values, double *smooth, size_t count);

/* Smooths over the width at which bins best predict each other, and keeps what stands far out of
 * the noise. `values` are not negative and sum to 1, on one axis of `dims`. `scratch` has room for
 * 2 * count. */
void smooth_to_evidence(const double *values, double *smooth, size_t count, size_t dims,
                        double *scratch);

#endif
