/* What GSL's `verbose` shows, on the state's stream. */
#ifndef CLIENT_DROPIN_GSL_PRINT_H
#define CLIENT_DROPIN_GSL_PRINT_H

#include "client/dropin/gsl/state.h"

/* The iterations of the call that has just succeeded, its result, and from level 1 the grid. */
void print_call(const struct state *state, const double *lower, double value, double error);

#endif
