/* Sorts points by the summit that each would reach, by stepping to the nearest higher point. So a
 * peak is found by its shape, however little of the mass its points have shown so far. */
#ifndef CORE_METHOD_CHANNELS_FIT_BASINS_H
#define CORE_METHOD_CHANNELS_FIT_BASINS_H

#include "core/method/channels/fit/cloud.h"

/* Numbers the basins of fitter->all from 0, `most` at most, and writes each point's. Distances are
 * counted in `widths`. Returns how many there are, or 0 if memory ran out. */
size_t basins_find(const struct fitter *fitter, const double *widths, size_t most, double *basins);

#endif
