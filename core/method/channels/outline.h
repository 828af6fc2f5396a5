/* A channel's outline: a closed form that is close to its density, and far cheaper.
 *
 * Where channels overlap, they divide the integrand in proportion to their outlines, and each point
 * is weighed by the exact density of the channel that drew it. The parts add up to the whole for
 * any outlines, so their errors cannot bias a result. */
#ifndef CORE_METHOD_CHANNELS_OUTLINE_H
#define CORE_METHOD_CHANNELS_OUTLINE_H

#include "core/kernel/channel_points.h"

/* For a channel of the mixture's space that draws those shares of the points, itself and by its
 * wide copy. It borrows the channel. */
void outline_init(struct outline *outline, const struct mixture *mixture,
                  const struct channel *channel, double share, double wide_share);
/* Fills the rows of the channel and of its wide copy, and adds both to the totals. */
void outline_add(const struct outline *outline, const struct mixture *mixture, enum simd simd,
                 struct rows rows, const struct outline_rows *out);

/* A channel's middle in the unit cube: on each axis in turn, its median. */
void mixture_locate(const struct mixture *mixture, size_t channel, double *unit);

#endif
