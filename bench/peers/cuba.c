/* Cuba's four routines, set as in its demo unless a constant here says otherwise. */
#include "bench/peers/peers.h"

/* The linter reads this file where Cuba is missing, too. */
#if __has_include(<cuba.h>)
#include <cuba.h>
#include <stddef.h>

#define POINTS_AT_ONCE 1000
#define GRID_SLOT 1 /* keeps the grid between calls; its negative starts cold */
#define ONLY_LAST_SAMPLES 4
/* At a fixed budget: Suave is very slow with smaller steps, and Divonne needs an aim. */
#define SUAVE_STEP 50000
#define DIVONNE_AIM 1e-5

struct report {
    int regions, calls, status;
    double probability;
};

#define FRONT(trial, rtol) \
    (trial)->dims, 1, (integrand_t)(trial)->integrand, NULL, POINTS_AT_ONCE, rtol, 0
#define BACK(trial, report) \
    &(report).calls, &(report).status, &(trial)->value, &(trial)->error, &(report).probability

static struct report begin(void)
{
    const int no_workers = 0;
    cubacores(&no_workers, &no_workers);
    return (struct report){0};
}

static bool end(struct trial *trial, struct report report)
{
    trial->calls_made += report.calls;
    return report.status >= 0;
}

static bool run_stage(struct trial *trial, int slot, int seed, int iterations)
{
    struct report report = begin();
    int calls = trial->calls * iterations;
    Vegas(FRONT(trial, 0), 0, seed, calls, calls, trial->calls, 0, POINTS_AT_ONCE, slot, NULL, NULL,
          BACK(trial, report));
    return end(trial, report);
}

/* The seed 0 chooses Sobol points, and any other the Mersenne Twister. */
static bool run_vegas(struct trial *trial, int seed)
{
    if (trial->rtol == 0)
        return run_stage(trial, -GRID_SLOT, seed, trial->warmup_iterations) &&
               run_stage(trial, GRID_SLOT, seed + (seed > 0), trial->iterations);
    struct report report = begin();
    Vegas(FRONT(trial, trial->rtol), 0, seed, 0, trial_calls(trial), 1000, 500, POINTS_AT_ONCE, 0,
          NULL, NULL, BACK(trial, report));
    return end(trial, report);
}

bool run_cuba(struct trial *trial)
{
    return run_vegas(trial, 2 * trial->seed);
}

bool run_cuba_sobol(struct trial *trial)
{
    return run_vegas(trial, 0);
}

bool run_suave(struct trial *trial)
{
    struct report report = begin();
    Suave(FRONT(trial, trial->rtol), ONLY_LAST_SAMPLES, trial->seed - 1, 0, trial_calls(trial),
          trial->rtol > 0 ? 1000 : SUAVE_STEP, 2, 25, NULL, NULL, &report.regions,
          BACK(trial, report));
    return end(trial, report);
}

bool run_divonne(struct trial *trial)
{
    struct report report = begin();
    Divonne(FRONT(trial, trial->rtol > 0 ? trial->rtol : DIVONNE_AIM), 0, trial->seed - 1, 0,
            trial_calls(trial), 47, 1, 1, 5, 0, 10, 0.25, 0, trial->dims, NULL, 0, NULL, NULL, NULL,
            &report.regions, BACK(trial, report));
    return end(trial, report);
}

bool run_cuhre(struct trial *trial)
{
    struct report report = begin();
    Cuhre(FRONT(trial, trial->rtol), ONLY_LAST_SAMPLES, 0, trial_calls(trial), 0, NULL, NULL,
          &report.regions, BACK(trial, report));
    return end(trial, report);
}
#endif
