/* Sums, which are coded without their plan: sums_check compares their lengths with it later. */
#include "proto/convert/training_mask.h"

#define MAX_OPEN_HYPERCUBES 2

Vegasfarm__Sums *sums_to_wire(struct codec *codec, const struct sums *sums)
{
    Vegasfarm__Sums__OpenHypercube **open = codec_scratch(codec, sums->open_count, sizeof *open);
    for (size_t i = 0; open && i < sums->open_count; i++) {
        const struct open_hypercube *part = &sums->open[i];
        open[i] = WIRE(codec, Sums__OpenHypercube, sums__open_hypercube, .index = part->index,
                       .size = part->size, .count = part->count, .n_mean = sums->mean_count,
                       .mean = part->mean, .n_deviations = sums->deviation_count,
                       .deviations = part->deviations);
    }
    return WIRE(codec, Sums, sums, .first_fraction = sums->first_fraction,
                .fraction_count = sums->fraction_count, .calls = sums->calls,
                .non_finite = sums->non_finite, .non_zero = sums->non_zero,
                .n_scales = sums->scale_count, .scales = sums->scales, .n_total = sums->total_count,
                .total = sums->total, .n_variance = sums->variance_count,
                .variance = sums->variance, .n_training = sums->training_count,
                .training = sums->training, .tail_absolute_bits = bits_of(sums->tail.absolute),
                .tail_squares_bits = bits_of(sums->tail.squares),
                .tail_largest_square_bits = bits_of(sums->tail.largest_square),
                .n_open = sums->open_count, .open = open, .first_hypercube = sums->first_hypercube,
                .spreads = spreads_to_wire(codec, sums->spreads, sums->spread_count),
                .n_evidence = EVIDENCE_NUMBERS * sums->scale_count,
                .evidence = (double *)sums->evidence, .n_kept = sums->kept.length,
                .kept = sums->kept.numbers);
}

/* An empty array arrives as NULL, which memcpy must not be given. */
static void fill(void *to, const void *from, size_t bytes)
{
    if (bytes > 0)
        memcpy(to, from, bytes);
}

static void open_from_wire(struct codec *codec, const Vegasfarm__Sums__OpenHypercube *wire,
                           struct sums *sums)
{
    bool fits = wire->n_mean == sums->mean_count && wire->n_deviations == sums->deviation_count;
    if (!codec_require(codec, fits && sums->open_count < MAX_OPEN_HYPERCUBES, "open hypercube"))
        return;
    struct open_hypercube *part = &sums->open[sums->open_count++];
    part->index = wire->index;
    part->size = wire->size;
    part->count = wire->count;
    fill(part->mean, wire->mean, wire->n_mean * sizeof(double));
    fill(part->deviations, wire->deviations, wire->n_deviations * sizeof(double));
}

struct sums *sums_from_wire(struct codec *codec, const Vegasfarm__Sums *wire,
                            ProtobufCBinaryData training_mask)
{
    if (!codec_require(codec, wire && wire->n_evidence == EVIDENCE_NUMBERS * wire->n_scales,
                       "sums"))
        return NULL;
    size_t training_count = training_mask_count(codec, wire, training_mask);
    if (codec->failed)
        return NULL;
    /* Only methods that have variances have hypercubes. */
    struct sums *sums = sums_allocate(&(struct sums){
        .scale_count = wire->n_scales,
        .total_count = wire->n_total,
        .variance_count = wire->n_variance,
        .training_count = training_count,
        .mean_count = wire->n_variance > 0 ? wire->n_total : 0,
        .deviation_count = wire->n_variance,
    });
    if (!sums) {
        codec_adopt(codec, error_no_memory(codec->error));
        return NULL;
    }
    sums->first_fraction = wire->first_fraction;
    sums->fraction_count = wire->fraction_count;
    sums->calls = wire->calls;
    sums->non_finite = wire->non_finite;
    sums->non_zero = wire->non_zero;
    fill(sums->scales, wire->scales, wire->n_scales * sizeof(int32_t));
    fill(sums->total, wire->total, wire->n_total * sizeof(double));
    fill(sums->variance, wire->variance, wire->n_variance * sizeof(double));
    if (training_mask.len > 0)
        training_mask_undo(codec, wire, training_mask, sums->training);
    else
        fill(sums->training, wire->training, wire->n_training * sizeof(double));
    fill(sums->evidence, wire->evidence, wire->n_evidence * sizeof(double));
    sums->tail = (struct tail){.absolute = double_of(wire->tail_absolute_bits),
                               .squares = double_of(wire->tail_squares_bits),
                               .largest_square = double_of(wire->tail_largest_square_bits)};
    for (size_t i = 0; i < wire->n_open; i++)
        open_from_wire(codec, wire->open[i], sums);
    sums->first_hypercube = wire->first_hypercube;
    sums->spreads = spreads_from_wire(codec, wire->spreads, &sums->spread_count);
    sums->spread_capacity = sums->spread_count;
    codec_adopt(codec, kept_append(&sums->kept, wire->kept, wire->n_kept, codec->error));
    return sums;
}
