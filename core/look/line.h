/* A line of probes along one axis, through the look's base point. Its points crowd around where
 * the mass seems to be, and thin out geometrically toward each end. */
#ifndef CORE_LOOK_LINE_H
#define CORE_LOOK_LINE_H

#include "core/scaling/scaling.h"

#define MAX_LINE_POINTS 160

/* A probe is read as the logarithm of |f|, or as one of these. */
#define LOG_OF_ZERO (-1e70)
#define LOG_NOT_FINITE (-1e80)

static inline bool log_is_number(double logarithm)
{
    return logarithm > LOG_OF_ZERO;
}

/* What the look knows of an axis between rounds. */
struct line {
    double base;              /* the base point's coordinate */
    double target;            /* where that is about to move */
    double centre, width;     /* of the mass along the line */
    bool is_deep[SIDE_COUNT]; /* the line goes as far toward this end as doubles allow */
    bool is_wanted; /* the axis may need a scaling, so it is swept whenever the base moves */
    bool is_due;    /* the next sweep takes it */
};

/* The nearest that a probe comes to a finite end, from that far away. */
double line_nearest(const struct range *range, enum side side, double from);
/* Lists the line's coordinates in order, without the base's. No two rounds share one. */
size_t line_list(const struct line *line, const struct range *range, uint32_t round,
                 double places[MAX_LINE_POINTS]);

/* What came back from a line, with the base point in its place. */
struct readings {
    const struct range *range;
    size_t count, components;
    double places[MAX_LINE_POINTS + 1];
    const double *logs[MAX_LINE_POINTS + 1]; /* of each point, [components] */
};

#endif
