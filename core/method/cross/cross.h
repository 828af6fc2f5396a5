/* The method `cross`: an interpolant of low rank gives nearly all of the integral, and the points
 * of `plus` integrate what it misses. So its error is measured like that of `plus`. */
#ifndef CORE_METHOD_CROSS_CROSS_H
#define CORE_METHOD_CROSS_CROSS_H

#include "core/method/cross/interpolant.h"
#include "core/run/schedule.h"

/* Why the method cannot do a job; NULL if it can. */
const char *cross_refusal(const struct job *job, const struct shape *shape);

/* After each iteration of warm-up: begins the run's interpolant, or judges it by its trial. */
bool cross_note_warmup(struct run *run, struct error *error);

/* The points of a step with ROLE_PROBE, as [point * dims + axis], which the caller frees. NULL if
 * memory ran out. */
double *cross_probe_points(const struct run *run);
/* Takes the values at those points. */
bool cross_record_probe(struct run *run, const double *points, const double *values,
                        struct error *error);

#endif
