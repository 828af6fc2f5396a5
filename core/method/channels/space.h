/* The coordinates of channels. They undo the squeezing of an infinite range into the unit interval,
 * so that what is a Gaussian in the user's variables is one in them too. */
#ifndef CORE_METHOD_CHANNELS_SPACE_H
#define CORE_METHOD_CHANNELS_SPACE_H

#include "core/base/limits.h"

#include <float.h>
#include <math.h>

/* The numbers are stored, so they never change. With v = 1 - u, the coordinate of a unit u is: */
enum extent {
    EXTENT_INTERVAL = 0,      /* u */
    EXTENT_TO_INFINITY = 1,   /* u/v */
    EXTENT_FROM_INFINITY = 2, /* v/u */
    EXTENT_LINE = 3,          /* (u - 1/2)/(u v) */
    EXTENT_COUNT
};

struct space {
    uint32_t dims;
    uint8_t extents[MAX_CHANNEL_DIMS];
};

/* Channels tell no places apart that are nearer than this to an infinite end of the unit interval.
 */
#define NEAREST_TO_INFINITY 0x1p-53

/* The coordinate of a unit, and the size of its derivative. */
static inline double space_coordinate(enum extent extent, double unit, double *slope)
{
    *slope = 1;
    if (extent == EXTENT_INTERVAL)
        return unit;
    double u =
        extent == EXTENT_TO_INFINITY || unit > NEAREST_TO_INFINITY ? unit : NEAREST_TO_INFINITY;
    double v = 1 - u;
    double inverse = 1 / (extent == EXTENT_LINE ? u * v : extent == EXTENT_TO_INFINITY ? v : u);
    *slope = (extent == EXTENT_LINE ? 0.5 - u * v : 1) * inverse * inverse;
    return (extent == EXTENT_LINE ? u - 0.5 : extent == EXTENT_TO_INFINITY ? u : v) * inverse;
}

/* The unit of any coordinate, strictly between 0 and 1. */
static inline double space_unit(enum extent extent, double coordinate)
{
    double unit = coordinate;
    if (extent == EXTENT_LINE) {
        double beyond = 1 / (fabs(coordinate) + 1 + sqrt(coordinate * coordinate + 1));
        unit = coordinate < 0 ? beyond : 1 - beyond;
    } else if (extent != EXTENT_INTERVAL) {
        unit = (extent == EXTENT_TO_INFINITY ? coordinate : 1) / (1 + fabs(coordinate));
    }
    unit = unit > DBL_MIN ? unit : DBL_MIN;
    return unit < 1 - 0x1p-53 ? unit : 1 - 0x1p-53;
}

/* How far a coordinate moves for a change of its unit by a small share, over that share. */
static inline double space_grain(enum extent extent, double coordinate)
{
    double unit = space_unit(extent, coordinate);
    double slope;
    space_coordinate(extent, unit, &slope);
    return unit * slope;
}

#endif
