/* Where a result's channels lie, in the user's variables. */
#ifndef CLIENT_JSON_PLACES_H
#define CLIENT_JSON_PLACES_H

#include "core/method/channels/mixture.h"
#include "core/run/result.h"
#include "integrand/integrand.h"

/* Both fill x[dims]. False if the integrand is NULL, or memory ran out. */
bool place_of_unit(const struct result *result, const struct integrand *integrand,
                   const double *unit, double *x);
/* The middle of one of the result's channels. */
bool place_of_channel(const struct result *result, const struct integrand *integrand,
                      size_t channel, double *x);

/* Lists the result's channels from the largest share down, and returns their number. */
size_t channels_by_share(const struct result *result, size_t channels[MAX_DRAWN_CHANNELS]);

#endif
