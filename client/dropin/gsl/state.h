/* GSL's gsl_monte_vegas functions, and what we keep behind their state. */
#ifndef CLIENT_DROPIN_GSL_STATE_H
#define CLIENT_DROPIN_GSL_STATE_H

#include "client/dropin/gsl/abi.h"

#include <vegasfarm.h>

#define GSL_ROUTINE "gsl_monte_vegas"

/* GSL's defaults. Programs may have arrays for no more bins. */
#define GSL_ALPHA 1.5
#define GSL_BINS 50

/* The values that the integrand gave since the results were last dropped. */
struct value_range {
    double least, most;
};

struct state {
    struct abi_state shown; /* first, so that programs can take this for GSL's state */
    vf_result *last;        /* of the last call that succeeded, or NULL */
    struct value_range seen;
    double arrays[]; /* behind xi and delx */
};

/* Drops the last result, and warns of its faults. Those of a cold call wait until now, since they
 * do not matter if it was only the warm-up for another. */
void state_forget(struct state *state);

/* Hands an error to the program's GSL error handler, or else prints it. Returns `status`. */
int state_complain(enum abi_status status, const char *reason);

VF_API struct state *gsl_monte_vegas_alloc(size_t dim);
VF_API int gsl_monte_vegas_init(struct state *state);
VF_API void gsl_monte_vegas_free(struct state *state);
VF_API double gsl_monte_vegas_chisq(const struct state *state);
VF_API void gsl_monte_vegas_runval(const struct state *state, double *result, double *sigma);
VF_API void gsl_monte_vegas_params_get(const struct state *state, struct abi_params *params);
VF_API void gsl_monte_vegas_params_set(struct state *state, const struct abi_params *params);
VF_API int gsl_monte_vegas_integrate(const struct abi_function *function, const double lower[],
                                     const double upper[], size_t dim, size_t calls,
                                     const struct abi_generator *generator, struct state *state,
                                     double *result, double *abserr);

#endif
