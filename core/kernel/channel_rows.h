/* The vector loops that fit channels to points. */
#ifndef CORE_KERNEL_CHANNEL_ROWS_H
#define CORE_KERNEL_CHANNEL_ROWS_H

#include "core/base/simd.h"
#include "core/method/channels/mixture.h"

/* Points in a mixture's space. Here every count is a multiple of LANES. */
struct rows {
    double *at; /* [axis * stride + i] */
    size_t stride, count;
};

/* How one axis of a channel sees each point. */
struct scores {
    double *offsets;
    double *densities;
    /* What the limits make of the mean of the profile's pull, and of that times the offset. Without
     * limits they are 0 and 1. */
    double *pulls, *spreads;
};

struct channel_kernel {
    /* Adds a channel's density times `share` to each sum. */
    void (*add_density)(const struct mixture *mixture, const struct channel *channel,
                        struct rows rows, double share, double *sums);
    void (*score)(const struct mixture *mixture, const struct channel *channel, size_t axis,
                  struct rows rows, const struct scores *scores);
    /* The offsets on an axis, as if there were no limits. */
    void (*offsets)(const struct channel *channel, size_t axis, struct rows rows, double *offsets);
    /* Adds the dot product of `row` and each of the first `row_count` rows to its sum. */
    void (*add_products)(const double *row, struct rows rows, size_t row_count, double *sums);
    /* Logarithms within 1e-11. Numbers below the normal ones count as the smallest of those. */
    void (*logs)(const double *numbers, size_t count, double *logs);
};

SIMD_DECLARE(struct channel_kernel, channel_kernel);

#endif
