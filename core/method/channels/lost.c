#include "core/method/channels/lost.h"

#include "core/base/arithmetic.h"

#define ERRORS 5.0
/* One point shows more than this multiple of the truth as rarely as its inverse. */
#define LUCKIEST_POINT 1e4

/* Whether an iteration's magnitude is a plain sum over random points. */
static bool has_magnitude(const struct iteration *iteration)
{
    return iteration->role != ROLE_PROBE && iteration->effective_points > 0 &&
           (iteration->method == METHOD_CLASSIC || iteration->method == METHOD_PLUS ||
            iteration->method == METHOD_SOBOL);
}

/* A sum of positive terms is seldom far too high, even where it is often far too low. */
static double least_magnitude(const struct iteration *iteration)
{
    double points = iteration->effective_points;
    return iteration->magnitude *
           max_real(1 - ERRORS / sqrt(points), reproducible_pow(LUCKIEST_POINT, -1 / points) / M_E);
}

double lost_share_seen(const struct run *run)
{
    size_t warmups = run_warmups(run);
    if (run->shape.components > 1 || !has_magnitude(run_last(run)))
        return 1;
    double calls = (double)run_calls_from(run, warmups);
    double magnitude = 0;
    double points = 0;
    for (size_t i = warmups; i < run->iteration_count; i++) {
        magnitude += run->iterations[i].magnitude * ((double)run->iterations[i].calls / calls);
        points += run->iterations[i].effective_points;
    }
    double share = 1;
    for (size_t i = 0; i < warmups; i++) {
        const struct iteration *step = &run->iterations[i];
        if (has_magnitude(step) && least_magnitude(step) > magnitude * (1 + ERRORS / sqrt(points)))
            share = min_real(share, magnitude / step->magnitude);
    }
    return share;
}
