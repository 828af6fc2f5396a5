#include "bench/peers/peers.h"

#include <gsl/gsl_monte_vegas.h>
#include <math.h>

static bool run_stage(struct trial *trial, gsl_monte_vegas_state *state, gsl_rng *generator,
                      int stage, int iterations)
{
    size_t dims = (size_t)trial->dims;
    gsl_monte_function function = {(double (*)(double *, size_t, void *))trial->integrand, dims,
                                   NULL};
    gsl_monte_vegas_params settings;
    gsl_monte_vegas_params_get(state, &settings);
    settings.stage = stage;
    settings.iterations = (size_t)iterations;
    gsl_monte_vegas_params_set(state, &settings);
    int status =
        gsl_monte_vegas_integrate(&function, trial->low, trial->high, dims, (size_t)trial->calls,
                                  generator, state, &trial->value, &trial->error);
    /* It rounds the calls down to fit its boxes. */
    trial->calls_made += pow(state->boxes, trial->dims) * state->calls_per_box * iterations;
    return status == 0;
}

bool run_gsl(struct trial *trial)
{
    gsl_rng *generator = gsl_rng_alloc(gsl_rng_default);
    gsl_monte_vegas_state *state = gsl_monte_vegas_alloc((size_t)trial->dims);
    gsl_rng_set(generator, (unsigned long)trial->seed);
    bool ok = run_stage(trial, state, generator, 0, trial->warmup_iterations) &&
              run_stage(trial, state, generator, 1, trial->iterations);
    gsl_monte_vegas_free(state);
    gsl_rng_free(generator);
    return ok;
}
