/* How much each component counts when all of them shape the sampling. Points then follow the
 * guide: the root of the sum of the squares of each component times its need. */
#ifndef CORE_EVIDENCE_NEEDS_H
#define CORE_EVIDENCE_NEEDS_H

#include "core/run/run.h"

/* Whether the run has several components, and is to train on all. */
bool needs_are_wanted(const struct run *run);
/* Whether they are wanted, but the first iteration has yet to measure them. */
bool needs_are_unknown(const struct run *run);
/* Gives the plan its needs, if they are wanted and known. */
bool needs_lay_out(struct plan *plan, const struct run *run, struct error *error);

/* After a step of warm-up: notes the components' sizes, and the step's joint error. */
void needs_measure(struct run *run);
/* Whether a component's main iterations have seen far less of it than is known to be there. */
bool needs_have_lost(const struct run *run, size_t component);

/* After the first iteration: marks the components that need no care in the run's scaling. */
void needs_sort_components(struct run *run, const struct sums *sums);
enum part_kind needs_kind_of(const struct run *run, size_t component);

#endif
