/* Splits a channel in two, where its points show that to be worth the new parameters. */
#ifndef CORE_METHOD_CHANNELS_FIT_SPLIT_H
#define CORE_METHOD_CHANNELS_FIT_SPLIT_H

#include "core/method/channels/fit/cloud.h"

/* Returns what two halves gain in the mean log likelihood of fitter->local, beyond what chance
 * would. `turn` varies the cuts that are tried. */
double split_channel(struct fitter *fitter, const struct channel *channel, size_t turn,
                     struct channel halves[2]);

/* The reverse: fits `whole` to fitter->local, and returns what the pair gains over it likewise. */
double split_undo(struct fitter *fitter, const struct channel pair[2], struct channel *whole);

#endif
