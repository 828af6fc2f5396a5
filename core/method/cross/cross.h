/* The method `cross`: an interpolant of low rank gives nearly all of the integral, and random
 * points integrate what it misses. So its error is measured. */
#ifndef CORE_METHOD_CROSS_CROSS_H
#define CORE_METHOD_CROSS_CROSS_H

#include "core/method/cross/interpolant.h"
#include "core/run/schedule.h"

extern const struct rule remainder_rule;

/* Why the method cannot do a job; NULL if it can. */
const char *cross_refusal(const struct job *job, const struct shape *shape);

/* The points of a step with ROLE_PROBE, which the caller frees. NULL if memory ran out. */
struct probes *cross_probes(const struct run *run);
/* Takes the values at those points. The step is no iteration. */
bool cross_record_probes(struct run *run, const struct probes *probes, const double *values,
                         struct error *error);
/* Just before an iteration is recorded: lists the probes since the last as one iteration of
 * warm-up, if there were any. There must be room for it. */
void cross_list_probes(struct run *run);
/* Just after: begins the run's interpolant, or judges it by its trial. */
bool cross_note_iteration(struct run *run, struct error *error);

#endif
