/* Judges how far a run's error can be trusted. */
#ifndef CORE_RUN_WARNINGS_H
#define CORE_RUN_WARNINGS_H

#include "core/run/result.h"

/* Adds the warnings to a result whose estimates, Q and convergence are filled. */
void warnings_add(struct result *result, const struct run *run);

#endif
