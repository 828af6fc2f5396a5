#include "bench/peers/peers.h"

/* The linter reads this file where Cuba is missing, too. */
#if __has_include(<cuba.h>)
#include <cuba.h>
#include <stddef.h>

#define POINTS_AT_ONCE 1000
#define GRID_SLOT 1 /* keeps the grid between calls; its negative starts cold */

static bool run_stage(struct trial *trial, int slot, int seed, int iterations)
{
    int calls = trial->calls * iterations, made = 0, status = 0;
    double probability;
    Vegas(trial->dims, 1, (integrand_t)trial->integrand, NULL, POINTS_AT_ONCE, 0, 0, 0, seed, calls,
          calls, trial->calls, 0, POINTS_AT_ONCE, slot, NULL, NULL, &made, &status, &trial->value,
          &trial->error, &probability);
    trial->calls_made += made;
    return status >= 0;
}

bool run_cuba(struct trial *trial)
{
    const int no_workers = 0;
    cubacores(&no_workers, &no_workers);
    /* Any seed but 0 chooses the Mersenne Twister. */
    return run_stage(trial, -GRID_SLOT, 2 * trial->seed, trial->warmup_iterations) &&
           run_stage(trial, GRID_SLOT, 2 * trial->seed + 1, trial->iterations);
}
#endif
