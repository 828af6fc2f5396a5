/* Mixtures of channels. */
#include "core/method/channels/mixture.h"
#include "proto/convert/convert.h"

static Vegasfarm__Channel *channel_to_wire(struct codec *codec, struct channel *channel,
                                           size_t dims)
{
    return WIRE(codec, Channel, channel, .share = channel->share, .exact = channel->exact,
                .n_centre = dims, .centre = channel->centre, .n_factor = TRIANGLE(dims),
                .factor = channel->factor, .profiles = {dims, channel->profiles});
}

Vegasfarm__Mixture *mixture_to_wire(struct codec *codec, struct mixture *mixture)
{
    if (!mixture)
        return NULL;
    size_t dims = mixture->space.dims;
    Vegasfarm__Channel **channels = codec_scratch(codec, mixture->count, sizeof *channels);
    for (size_t i = 0; channels && i < mixture->count; i++)
        channels[i] = channel_to_wire(codec, &mixture->channels[i], dims);
    return WIRE(
        codec, Mixture, mixture, .extents = {dims, mixture->space.extents},
        .n_channels = mixture->count, .channels = channels, .guesses = (uint32_t)mixture->guesses,
        .map = mixture->map.edges ? map_to_wire(codec, &mixture->map) : NULL,
        .stage = mixture->stage, .misfit = mixture->misfit, .n_sketch = mixture->sketch.length,
        .sketch = mixture->sketch.numbers, .n_peaks = mixture->peaks.length,
        .peaks = mixture->peaks.numbers, .n_scouts = mixture->scouts.length,
        .scouts = mixture->scouts.numbers, .rescues = mixture->rescues);
}

static void channel_from_wire(struct codec *codec, const Vegasfarm__Channel *wire, size_t dims,
                              struct channel *channel)
{
    bool fits =
        wire->n_centre == dims && wire->n_factor == TRIANGLE(dims) && wire->profiles.len == dims;
    if (!codec_require(codec, fits, "channel"))
        return;
    channel->share = wire->share;
    channel->exact = wire->exact;
    memcpy(channel->centre, wire->centre, dims * sizeof(double));
    memcpy(channel->factor, wire->factor, TRIANGLE(dims) * sizeof(double));
    memcpy(channel->profiles, wire->profiles.data, dims);
}

struct mixture *mixture_from_wire(struct codec *codec, const Vegasfarm__Mixture *wire, size_t dims)
{
    if (!wire)
        return NULL;
    bool fits = dims >= 1 && dims <= MAX_CHANNEL_DIMS && wire->extents.len == dims &&
                wire->n_channels <= MAX_DRAWN_CHANNELS;
    if (!codec_require(codec, fits, "mixture"))
        return NULL;
    struct mixture *mixture = mixture_new(wire->n_channels);
    if (!mixture) {
        codec_adopt(codec, error_no_memory(codec->error));
        return NULL;
    }
    mixture->space.dims = (uint32_t)dims;
    memcpy(mixture->space.extents, wire->extents.data, dims);
    mixture->count = wire->n_channels;
    for (size_t i = 0; i < mixture->count; i++)
        channel_from_wire(codec, wire->channels[i], dims, &mixture->channels[i]);
    mixture->guesses = wire->guesses;
    if (wire->map)
        map_from_wire(codec, wire->map, &mixture->map);
    mixture->stage = enum_from_wire(codec, wire->stage, SEARCH_STAGE_COUNT, "mixture");
    mixture->misfit = wire->misfit;
    mixture->rescues = wire->rescues;
    codec_adopt(codec,
                kept_append(&mixture->sketch, wire->sketch, wire->n_sketch, codec->error) &&
                    kept_append(&mixture->peaks, wire->peaks, wire->n_peaks, codec->error) &&
                    kept_append(&mixture->scouts, wire->scouts, wire->n_scouts, codec->error));
    codec_require(codec, !codec->failed && mixture_is_valid(mixture, dims), "mixture");
    return mixture;
}
