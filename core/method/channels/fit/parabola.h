/* Fits a parabola to the logarithm of the integrand. Where that is a Gaussian, a few points from
 * anywhere on its slopes then give its place and shape exactly. */
#ifndef CORE_METHOD_CHANNELS_FIT_PARABOLA_H
#define CORE_METHOD_CHANNELS_FIT_PARABOLA_H

#include "core/method/channels/fit/cloud.h"

struct parabola {
    struct channel channel;
    double miss;    /* the root mean square of what it leaves of the logarithms */
    bool was_tried; /* there were points enough */
    double spread;  /* and of the logarithms themselves, about their mean */
};

/* What a channel's Gaussian, at its best height, leaves of the logarithms of fitter->local. With
 * `in_parts`, each point's value counts only by its part. */
double parabola_miss(struct fitter *fitter, const struct channel *channel, bool in_parts);

/* Fits to fitter->local, near `channel`, whole or in parts as suits it better. The miss is infinite
 * if there are too few points or no peak. False if memory ran out. */
bool parabola_fit(struct fitter *fitter, const struct channel *channel, struct parabola *parabola,
                  struct error *error);

#endif
