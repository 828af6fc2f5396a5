/* A lattice is good only at a power of two of its points. Iterations beyond the last such power
 * wait in a second tally, and enter the result together once they complete the next. */
#ifndef CORE_RUN_DOUBLINGS_H
#define CORE_RUN_DOUBLINGS_H

#include "core/run/run.h"

/* As tally_add, for any method. */
bool doublings_add(struct run *run, const struct sums *sums, struct error *error);
bool doublings_are_valid(const struct run *run);

#endif
