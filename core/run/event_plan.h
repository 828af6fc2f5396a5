/* The points that events are drawn from. */
#ifndef CORE_RUN_EVENT_PLAN_H
#define CORE_RUN_EVENT_PLAN_H

#include "core/run/run.h"

/* A plan of more points than anyone will take, independent of each other and of the run's own,
 * with the density that the run has learnt. `shape` has the columns of events. Its fractions all
 * have `grain` points. */
struct plan *run_event_plan(const struct run *run, const struct shape *shape, uint64_t seed,
                            struct error *error);

#endif
