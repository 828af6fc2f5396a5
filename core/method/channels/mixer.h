/* What is worked out once for a plan's mixture, so that its points are cheap to draw. */
#ifndef CORE_METHOD_CHANNELS_MIXER_H
#define CORE_METHOD_CHANNELS_MIXER_H

#include "core/method/channels/outline.h"

/* A point's first coordinate picks its source: 0 is the map, and then each channel is followed by
 * its wide copy. */
#define MAX_SOURCES (2 * MAX_DRAWN_CHANNELS + 1)

struct mixer {
    const struct mixture *mixture; /* borrowed */
    size_t source_count;
    bool is_single; /* one source has all points */
    double starts[MAX_SOURCES + 2], inverse_shares[MAX_SOURCES];
    uint16_t sources[SHARE_STEPS]; /* the first of those that a step belongs to */
    uint32_t limits[2];            /* as in a channel_batch */
    /* [dims][MAP_CELLS + 1]: the map's mean density in each, or 0 where it varies too much. */
    double *map_cells;
    struct outline outlines[];
};

/* For a valid mixture with its map. NULL if memory ran out. It is freed by `free`. */
struct mixer *mixer_new(const struct mixture *mixture);
/* Multiplies each number by the outline of the map at its point of the unit cube. */
void mixer_weigh_by_map(const struct mixer *mixer, enum simd simd, struct rows units,
                        double *numbers);

#endif
