/* Moves the map's edges by what an iteration's training sums show. */
#ifndef CORE_GRID_REFINE_H
#define CORE_GRID_REFINE_H

#include "core/sample/sums.h"

enum step_rule {
    STEP_BY_EVIDENCE, /* as long and as detailed as the sums allow */
    STEP_DAMPED       /* Lepage's, with `alpha` */
};

struct refinement {
    enum step_rule step_rule;
    double alpha;
    /* Sums are divided by the weight in their bin, the density has a floor, and bins widen
     * gradually. */
    bool has_safeguards;
};

/* How a job refines its map after an iteration of a method. */
struct refinement refinement_for(const struct job *job, enum method method);

/* Makes `map` from the plan's. `gain` is the share of the variance that the step is expected to
 * remove. */
bool refine(struct map *map, const struct plan *plan, const struct sums *sums,
            struct refinement refinement, double *gain, struct error *error);

#endif
