/* Chooses a plan's strata, and shares its points among the hypercubes. */
#ifndef CORE_GRID_STRATA_H
#define CORE_GRID_STRATA_H

#include "core/run/run.h"

/* Lepage's 1978 rule. Sets the strata and the training, lowers `calls` to a multiple of the
 * hypercubes, and returns the bins. Those are `bins` unless that is 0. */
uint32_t strata_classic(struct plan *plan, uint32_t bins);

/* Mixed numbers of strata, with points in proportion to the grid's spreads to the power `beta`.
 * Sets the strata and `whole`. */
bool strata_adaptive(struct plan *plan, const struct grid *grid, double beta, struct error *error);

/* Keeps the spreads of an iteration that strata_adaptive planned. */
bool strata_learn(struct grid *grid, const struct plan *plan, const struct sums *sums,
                  struct error *error);

#endif
