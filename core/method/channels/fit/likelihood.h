/* Fits single channels to weighted points by maximum likelihood. */
#ifndef CORE_METHOD_CHANNELS_FIT_LIKELIHOOD_H
#define CORE_METHOD_CHANNELS_FIT_LIKELIHOOD_H

#include "core/method/channels/fit/cloud.h"

/* A Gaussian with the moments of a cloud. Where its points are few, `widths` stand in for theirs.
 */
void likelihood_begin(struct fitter *fitter, const struct cloud *cloud, const double *widths,
                      struct channel *channel);
/* One step toward the likeliest centre and factor. The channel stays valid. */
void likelihood_step(struct fitter *fitter, const struct cloud *cloud, struct channel *channel);
/* Gives each axis the next longer or shorter tails, where that is clearly likelier. */
void likelihood_choose_profiles(struct fitter *fitter, const struct cloud *cloud,
                                struct channel *channel);
/* The weighted mean of the logarithm of the sum of the channels' densities, by their shares of the
 * shares. */
double likelihood_of(struct fitter *fitter, const struct cloud *cloud,
                     const struct channel *channels, size_t count);

#endif
