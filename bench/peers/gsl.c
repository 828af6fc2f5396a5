#include "bench/peers/peers.h"

#include <gsl/gsl_monte_vegas.h>
#include <math.h>

#define MOST_DIMS 64
#define FIRST_CALLS 2000 /* toward a tolerance, which GSL leaves to its caller */

enum stage {
    COLD,
    SAME_GRID
};

struct vegas {
    struct trial *trial;
    gsl_monte_vegas_state *state;
    gsl_rng *generator;
};

static bool run_stage(struct vegas vegas, enum stage stage, int iterations, int calls)
{
    struct trial *trial = vegas.trial;
    size_t dims = (size_t)trial->dims;
    double low[MOST_DIMS] = {0};
    double high[MOST_DIMS];
    for (size_t axis = 0; axis < MOST_DIMS; axis++)
        high[axis] = 1;
    gsl_monte_function function = {(double (*)(double *, size_t, void *))trial->integrand, dims,
                                   NULL};
    gsl_monte_vegas_params settings;
    gsl_monte_vegas_params_get(vegas.state, &settings);
    settings.stage = (int)stage;
    settings.iterations = (size_t)iterations;
    gsl_monte_vegas_params_set(vegas.state, &settings);
    int status =
        gsl_monte_vegas_integrate(&function, low, high, dims, (size_t)calls, vegas.generator,
                                  vegas.state, &trial->value, &trial->error);
    /* It rounds the calls down to fit its boxes. */
    trial->calls_made +=
        pow(vegas.state->boxes, trial->dims) * vegas.state->calls_per_box * iterations;
    return status == 0;
}

/* Each pass has twice the calls of the last, which was its warm-up. */
static bool run_to_tolerance(struct vegas vegas)
{
    struct trial *trial = vegas.trial;
    bool ok = run_stage(vegas, COLD, 5, FIRST_CALLS / 2);
    for (int calls = FIRST_CALLS; ok && trial->calls_made < trial_calls(trial); calls *= 2) {
        ok = run_stage(vegas, SAME_GRID, 5, calls);
        if (trial->error <= trial->rtol * fabs(trial->value))
            break;
    }
    return ok;
}

bool run_gsl(struct trial *trial)
{
    if (trial->dims > MOST_DIMS)
        return false;
    struct vegas vegas = {trial, gsl_monte_vegas_alloc((size_t)trial->dims),
                          gsl_rng_alloc(gsl_rng_default)};
    gsl_rng_set(vegas.generator, (unsigned long)trial->seed);
    bool ok = trial->rtol > 0 ? run_to_tolerance(vegas)
                              : run_stage(vegas, COLD, trial->warmup_iterations, trial->calls) &&
                                    run_stage(vegas, SAME_GRID, trial->iterations, trial->calls);
    gsl_monte_vegas_free(vegas.state);
    gsl_rng_free(vegas.generator);
    return ok;
}
