/* How far the grid has come, and so how long a warm-up lasts and how it trains. */
#ifndef CORE_RUN_WARMUP_H
#define CORE_RUN_WARMUP_H

#include "core/run/run.h"

/* An iteration with fewer effective points than this saw only a glimpse of the integrand. */
#define FEW_POINTS 10.0
/* With fewer calls than this, a grid that grew from such a glimpse may well have lost a peak. */
#define THOROUGH_CALLS 50000

/* Whether an iteration showed that the map has little more to learn. */
bool warmup_has_settled(const struct run *run, const struct iteration *iteration);
/* The tempering of the next iteration, if it trains the map. */
uint32_t warmup_tempering(const struct run *run);
/* Whether a next iteration of so many calls is one of warm-up, and whether it is the last. */
bool warmup_goes_on(const struct run *run, uint64_t calls, bool *is_last);

#endif
