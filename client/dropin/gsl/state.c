#include "client/dropin/gsl/state.h"

#include "client/dropin/warn.h"
#include "core/base/arithmetic.h"

#include <limits.h>
#include <stdlib.h>

#define GSL_ITERATIONS 5
#define GSL_MODE_IMPORTANCE 1

/* What gsl_set_error_handler has set. Its address is NULL in a program without GSL. */
extern void (*gsl_error_handler)(const char *reason, const char *file, int line, int status)
    __attribute__((weak, visibility("default")));

void state_forget(struct state *state)
{
    if (state->last)
        warn_of(GSL_ROUTINE, state->last);
    vf_result_free(state->last);
    state->last = NULL;
}

int state_complain(enum abi_status status, const char *reason)
{
    if (&gsl_error_handler && gsl_error_handler)
        gsl_error_handler(reason, "vegasfarm-gsl", 0, (int)status);
    else
        (void)fprintf(stderr, GSL_ROUTINE ": %s\n", reason);
    return (int)status;
}

struct state *gsl_monte_vegas_alloc(size_t dim)
{
    const size_t lines = GSL_BINS + 1;
    const size_t axis_bytes = (lines + 1) * sizeof(double);
    struct state *state =
        dim < SIZE_MAX / 2 / axis_bytes ? calloc(1, sizeof *state + dim * axis_bytes) : NULL;
    if (!state) {
        state_complain(ABI_NO_MEMORY, "out of memory");
        return NULL;
    }
    state->shown.dim = dim;
    gsl_monte_vegas_init(state);
    return state;
}

int gsl_monte_vegas_init(struct state *state)
{
    const size_t dim = state->shown.dim;
    state_forget(state);
    state->shown = (struct abi_state){.dim = dim,
                                      .bins_max = GSL_BINS,
                                      .bins = GSL_BINS,
                                      .xi = state->arrays + dim,
                                      .delx = state->arrays,
                                      .alpha = GSL_ALPHA,
                                      .mode = GSL_MODE_IMPORTANCE,
                                      .verbose = -1,
                                      .iterations = GSL_ITERATIONS,
                                      .ostream = stdout};
    return ABI_SUCCESS;
}

void gsl_monte_vegas_free(struct state *state)
{
    if (state)
        state_forget(state);
    free(state);
}

double gsl_monte_vegas_chisq(const struct state *state)
{
    return state->shown.chisq;
}

void gsl_monte_vegas_runval(const struct state *state, double *result, double *sigma)
{
    *result = state->shown.result;
    *sigma = state->shown.sigma;
}

void gsl_monte_vegas_params_get(const struct state *state, struct abi_params *params)
{
    const struct abi_state *shown = &state->shown;
    *params = (struct abi_params){.alpha = shown->alpha,
                                  .iterations = shown->iterations,
                                  .stage = shown->stage,
                                  .mode = shown->mode,
                                  .verbose = shown->verbose,
                                  .ostream = shown->ostream};
}

void gsl_monte_vegas_params_set(struct state *state, const struct abi_params *params)
{
    struct abi_state *shown = &state->shown;
    shown->alpha = params->alpha;
    shown->iterations = (unsigned)min(params->iterations, UINT_MAX);
    shown->stage = params->stage;
    shown->mode = params->mode;
    shown->verbose = params->verbose;
    shown->ostream = params->ostream;
}
