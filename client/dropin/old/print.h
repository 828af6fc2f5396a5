/* What the old routines' print flags show, on standard output. */
#ifndef CLIENT_DROPIN_OLD_PRINT_H
#define CLIENT_DROPIN_OLD_PRINT_H

#include "client/dropin/old/routine.h"
#include "core/run/result.h"

/* Each prints as much as call->printing asks for, of a result with at least one iteration. */
void print_input(const struct call *call, const struct result *result);
void print_iteration(const struct call *call, const struct result *result);

/* The old routines give 0 after a single iteration, where a result has NaN. */
double chi2_dof_or_zero(const struct result *result, size_t component);

#endif
