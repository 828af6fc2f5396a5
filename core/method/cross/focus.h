/* What an interpolant misses lies mostly in a few narrow panels, around jumps, kinks and singular
 * points. Random points are sent there, so that they measure it. */
#ifndef CORE_METHOD_CROSS_FOCUS_H
#define CORE_METHOD_CROSS_FOCUS_H

#include "core/grid/map.h"
#include "core/method/cross/interpolant.h"

/* Makes a map like `from`, but with some bins in each of those panels. */
bool focus_map(struct map *map, const struct map *from, const struct interpolant *interpolant,
               struct error *error);

/* Whether a point, unit[axis * stride], lies in a panel so narrow that other methods would hardly
 * ever have met it. A pole may lie there, or a formula may lose all its digits. */
bool focus_is_at(const struct interpolant *interpolant, const double *unit, size_t stride);

/* The panels' own guess at their error, as a share of the integral of |f|: all of it for no calls,
 * and else what so many points through the focus of a map cannot measure. */
double focus_guess(const struct interpolant *interpolant, const struct map *map, double calls);
/* The factor on a measured error, which mostly comes out low if few points meet a rough panel or a
 * corner. */
double focus_widening(const struct interpolant *interpolant, double calls);

#endif
