/* The first look's place in a run: its budget, its plans, and the level of a logarithm after it. */
#ifndef CORE_LOOK_RUN_LOOK_H
#define CORE_LOOK_RUN_LOOK_H

#include "core/run/run.h"

/* A plan of these probes, which it takes over even if it fails. They are at least MIN_CALLS. */
struct plan *probes_plan(const struct run *run, struct probes *probes, struct error *error);

/* The next round of an open look, and recording it. */
struct plan *run_look_plan(const struct run *run, struct error *error);
bool run_look_record(struct run *run, const struct plan *plan, const struct sums *sums,
                     struct error *error);

/* After a step of warm-up under log_integrand: moves each level that its values were far from.
 * True if one has moved. */
bool run_mend_levels(struct run *run);

#endif
