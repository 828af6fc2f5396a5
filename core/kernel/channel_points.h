/* The vector loops that draw points through channels, and weigh the channels against each other. */
#ifndef CORE_KERNEL_CHANNEL_POINTS_H
#define CORE_KERNEL_CHANNEL_POINTS_H

#include "core/kernel/channel_rows.h"
#include "core/sample/evaluator.h"

/* See core/method/channels/outline.h. With the offsets y, it is the height times exp(-y^2/2) for
 * each normal axis, and times a power of 1 + curvature y^2 for each other. */
struct outline {
    const struct channel *channel;
    double height, wide_height;
    bool is_cut; /* by the limits, so deeply that the heights are shares of the true densities */
    double wide_narrowing;
    uint8_t first_tilts[MAX_CHANNEL_DIMS]; /* each row of the factor is 0 before this place */
    double origins[MAX_CHANNEL_DIMS];      /* the factor times the centre */
    double curvatures[MAX_CHANNEL_DIMS], wide_curvatures[MAX_CHANNEL_DIMS];
};

#define MAP_CELLS 1024

struct outline_rows {
    double *own, *wide, *totals;
};

/* The points of one channel in a batch. They begin where the strand before it ends. */
struct strand {
    const struct outline *outline;
    size_t first_wide, end;
};

/* Of at most MAX_BATCH points. The last strand ends at their count. */
struct channel_batch {
    const struct strand *strands;
    size_t strand_count;
    /* A bit for each axis on which profiles are cut off at the lower, or the upper, limit. On other
     * axes a point may fall outside. It then has a Jacobian of 0, and any place inside. */
    uint32_t limits[2];
    struct rows units;   /* uniform numbers, which become points of the unit cube */
    double *coordinates; /* laid out like the units, or the same rows if every range is finite */
    double *jacobians;   /* of the units by the uniform numbers */
    double *slopes;      /* and by the coordinates */
};

struct channel_points_kernel {
    void (*draw)(const struct mixture *mixture, const struct channel_batch *batch);
    /* For one that is not cut. Without a wide height, it leaves that row alone. */
    void (*add_outline)(const struct outline *outline, size_t dims, struct rows rows,
                        const struct outline_rows *out);
    /* Multiplies each number by the density in its unit's cell, of MAP_CELLS equal ones and one to
     * spare. Where that is 0, it takes the density in the map's bin. */
    void (*weigh_by_cells)(const double *cells, const struct map *map, size_t axis,
                           const double *units, size_t count, double *numbers);
};

SIMD_DECLARE(struct channel_points_kernel, channel_points_kernel);

#endif
