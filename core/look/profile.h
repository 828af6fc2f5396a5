/* How one component's mass is spread along a line, and what it does at each end. */
#ifndef CORE_LOOK_PROFILE_H
#define CORE_LOOK_PROFILE_H

#include "core/look/line.h"

/* A line's points, measured in units of each one's distance to the centre or the nearer limit. In
 * those units a power of that distance is an exponential. */
struct ruler {
    double lengths[MAX_LINE_POINTS + 1], log_lengths[MAX_LINE_POINTS + 1];
    double positions[MAX_LINE_POINTS + 1];
};

void ruler_make(struct ruler *ruler, const struct line *line, const struct readings *readings);

struct profile_end {
    size_t last;      /* the outermost point with a value */
    bool is_lost;     /* past it, the integrand is NaN or infinite somewhere */
    bool vanishes;    /* the next point gave 0 */
    bool goes_on;     /* nothing shows that it ends there */
    double fall;      /* of the density's logarithm, in a unit of the ruler */
    double remainder; /* the share of the mass that would follow at that rate; may be infinite */
};

struct profile {
    bool is_empty;                         /* then the rest is not set */
    double densities[MAX_LINE_POINTS + 1]; /* shares of the mass in a unit of the ruler */
    double cells[MAX_LINE_POINTS];         /* shares of the mass between a point and the next */
    struct profile_end ends[SIDE_COUNT];
};

void profile_make(struct profile *profile, const struct line *line, const struct readings *readings,
                  const struct ruler *ruler, size_t component);

/* More would lie beyond the last point than before it. */
static inline bool profile_diverges(const struct profile *profile, enum side side)
{
    return profile->ends[side].remainder > 1;
}

/* The share of the mass between a point and an end, with the remainder. */
double profile_tail(const struct profile *profile, size_t point, enum side side);
/* The least power of an end under which a tail, so many e-folds deep, gets a fair share of the unit
 * interval. It is 1 if no stretch is needed. */
double profile_power(double depth, double log_tail);

#endif
