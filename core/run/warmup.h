/* How far the grid has come, and so how long a warm-up trains it, and how. */
#ifndef CORE_RUN_WARMUP_H
#define CORE_RUN_WARMUP_H

#include "core/run/run.h"

/* An iteration with fewer effective points than this saw only a glimpse of the integrand. */
#define FEW_POINTS 10.0

/* Whether an iteration showed that the map has little more to learn. */
bool warmup_has_settled(const struct run *run, const struct iteration *iteration);
/* The tempering of the next iteration, if it trains the map. */
uint32_t warmup_tempering(const struct run *run);
/* Whether the grid follows the integrand well enough for a rule that cannot go on training it. */
bool warmup_has_found(const struct run *run);
/* Whether the warm-up goes on with a training step of so many calls. With `for_trials` it stops
 * while calls are left for those. */
bool warmup_trains_on(const struct run *run, uint64_t calls, bool for_trials);

#endif
