#include "proto/convert/training_mask.h"

#include "core/base/arithmetic.h"

#include <endian.h>

#define MAX_MASK_BYTES 4096
#define PAIR_BYTES (2 * sizeof(double))

static bool is_empty(const double *pair)
{
    return (bits_of(pair[0]) | bits_of(pair[1])) == 0;
}

ProtobufCBinaryData training_mask_apply(struct codec *codec, Vegasfarm__Sums *wire)
{
    size_t pairs = wire ? wire->n_training / 2 : 0;
    if (pairs == 0 || wire->n_training % 16 != 0 || pairs / 8 > MAX_MASK_BYTES)
        return (ProtobufCBinaryData){0};
    size_t filled = 0;
    for (size_t i = 0; i < pairs; i++)
        filled += !is_empty(wire->training + 2 * i);
    if (filled > pairs / 4 * 3)
        return (ProtobufCBinaryData){0};
    uint8_t *mask = codec_scratch(codec, pairs / 8, 1);
    double *kept = codec_scratch(codec, filled, PAIR_BYTES);
    if (!mask || !kept)
        return (ProtobufCBinaryData){0};
    memset(mask, 0, pairs / 8);
    for (size_t i = 0, next = 0; i < pairs; i++) {
        if (is_empty(wire->training + 2 * i))
            continue;
        mask[i / 8] |= (uint8_t)(1U << i % 8);
        memcpy(kept + 2 * next++, wire->training + 2 * i, PAIR_BYTES);
    }
    wire->training = kept;
    wire->n_training = 2 * filled;
    return (ProtobufCBinaryData){pairs / 8, mask};
}

size_t training_mask_count(struct codec *codec, const Vegasfarm__Sums *wire,
                           ProtobufCBinaryData mask)
{
    if (mask.len == 0 || !codec_require(codec, mask.len <= MAX_MASK_BYTES, "training mask"))
        return wire->n_training;
    return 16 * mask.len;
}

void training_mask_undo(struct codec *codec, const Vegasfarm__Sums *wire, ProtobufCBinaryData mask,
                        double *training)
{
    size_t taken = 0;
    for (size_t byte = 0; byte < mask.len; byte += sizeof(uint64_t)) {
        uint64_t bits = 0;
        memcpy(&bits, mask.data + byte, min(mask.len - byte, sizeof bits));
        for (bits = le64toh(bits); bits != 0; bits &= bits - 1, taken += 2) {
            if (taken + 2 <= wire->n_training)
                memcpy(training + 2 * (8 * byte + (size_t)__builtin_ctzll(bits)),
                       wire->training + taken, PAIR_BYTES);
        }
    }
    codec_require(codec, taken == wire->n_training, "training mask");
}
