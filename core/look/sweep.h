/* What the look concludes from one line: where to probe next, and the scaling of that axis. */
#ifndef CORE_LOOK_SWEEP_H
#define CORE_LOOK_SWEEP_H

#include "core/grid/map.h"
#include "core/look/line.h"

struct sweep {
    struct scaling *scaling;
    size_t axis;
    bool keeps_transform; /* a grid was trained under it */
    bool is_logarithm;
    struct map *map; /* whose axis is to follow the line's mass; or NULL */
    /* Out, [component * SIDE_COUNT + side]: the share of the mass that no point will reach. */
    double *beyond;
};

/* Updates the line, and the axis of the scaling. The line stays due unless it has shown all that it
 * can, and gets a target other than its base if that lies where there is little mass. */
void sweep_read(const struct sweep *sweep, struct line *line, const struct readings *readings);

/* The share of a finite range below which a peak at a limit or at 0 gets a scaling. */
double sweep_narrow_share(size_t dims);
/* A number from 0.8 to 1.2, which keeps the axes of a point from being alike. */
double sweep_jitter(size_t axis);

#endif
