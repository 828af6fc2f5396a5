/* Builds an interpolant from probes: rounds of points at which the integrand is evaluated. The
 * first find the ranks, the next traces the fibres, and later ones cut the panels that are rough.
 */
#ifndef CORE_METHOD_CROSS_PROBE_H
#define CORE_METHOD_CROSS_PROBE_H

#include "core/grid/map.h"
#include "core/method/cross/interpolant.h"

/* With an interpolant, all that decides its next probe. */
struct probe {
    const struct map *map; /* which says where the integrand lives */
    uint64_t seed;
    uint32_t anchors;   /* for the ranks */
    bool takes_any;     /* ranks that the anchors cannot confirm will do */
    double least_error; /* of the panels that are to be cut */
};

/* Each of these returns the number of the probe's points, and writes them to
 * points[point * dims + axis] if there is room. The other then takes the values there. */
size_t ranks_points(const struct interpolant *interpolant, const struct probe *probe,
                    double *points);
void ranks_learn(struct interpolant *interpolant, const struct probe *probe, const double *points,
                 const double *values);

size_t trace_points(const struct interpolant *interpolant, const struct probe *probe,
                    double *points);
/* False if memory ran out. The interpolant is then fit only to be freed. */
bool trace_learn(struct interpolant *interpolant, const struct probe *probe, const double *values);

#endif
