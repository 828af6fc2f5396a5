/* Moves the map's edges by what an iteration's training sums show. */
#ifndef CORE_GRID_REFINE_H
#define CORE_GRID_REFINE_H

#include "core/sample/sums.h"

/* Makes `map` from the plan's. Under classic, or with an `alpha` that is not NaN, the step is
 * Lepage's with that damping; otherwise it is as long and as detailed as the evidence allows.
 * `gain` is the share of the variance that the step is expected to remove. */
bool refine(struct map *map, const struct plan *plan, const struct sums *sums, double alpha,
            double *gain, struct error *error);

#endif
