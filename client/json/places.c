#include "client/json/places.h"

#include "core/method/channels/outline.h"

bool place_of_unit(const struct result *result, const struct integrand *integrand,
                   const double *unit, double *x)
{
    struct error ignored;
    return integrand && integrand_locate(integrand, result->scaling, unit, x, &ignored);
}

bool place_of_channel(const struct result *result, const struct integrand *integrand,
                      size_t channel, double *x)
{
    double unit[MAX_CHANNEL_DIMS];
    mixture_locate(result->mixture, channel, unit);
    return place_of_unit(result, integrand, unit, x);
}

size_t channels_by_share(const struct result *result, size_t channels[MAX_DRAWN_CHANNELS])
{
    const struct mixture *mixture = result->mixture;
    size_t count = 0;
    for (; mixture && count < mixture->count; count++) {
        size_t at = count;
        for (; at > 0 && mixture->channels[channels[at - 1]].share < mixture->channels[count].share;
             at--)
            channels[at] = channels[at - 1];
        channels[at] = count;
    }
    return count;
}
