#include "core/run/warmup.h"

#include "core/base/arithmetic.h"
#include "core/grid/refine.h"
#include "core/run/budget.h"

#define MOST_WARMUPS 16
/* The map has settled when refining it would remove less than this share of the variance. */
#define SETTLED_GAIN 0.05
#define SETTLED_CHANGE 0.08
#define STEADY_SHARE 0.005 /* with one point above this share, an unchanged error may be chance */

/* Temperings: what trains the map in place of the squared value. */
enum {
    VALUE_ITSELF = 1,
    ROOT_OF_VALUE = 2
};

static double error_per_call(const struct iteration *iteration)
{
    return iteration->error * sqrt((double)iteration->calls);
}

/* The floor under the density keeps part of the expected gain out of reach, so a refinement that
 * changed nothing counts too. */
bool warmup_has_settled(const struct run *run, const struct iteration *iteration)
{
    if (iteration->non_zero == 0 || iteration->gain < SETTLED_GAIN)
        return iteration->non_zero > 0;
    if (iteration == run->iterations || iteration->gain == 1 || iteration[-1].gain == 1 ||
        iteration->largest_share > STEADY_SHARE)
        return false;
    return fabs(error_per_call(iteration) / error_per_call(iteration - 1) - 1) < SETTLED_CHANGE;
}

/* With few points behind the sums, their squares would point at one lucky point and nothing else.
 */
uint32_t warmup_tempering(const struct run *run)
{
    if (refinement_for(&run->job, run->job.method).step_rule == STEP_DAMPED)
        return 0;
    const struct iteration *last = run_last(run);
    if (!last)
        return run->grid.stream > 0 ? 0 : ROOT_OF_VALUE;
    if (last->effective_points >= min_real(FEW_POINTS, 0.25 * (double)last->calls))
        return 0;
    /* Steps on roots find a peak fastest, but repeated they let one peak starve another. A small
     * run is warned of that; a thorough one takes the slower steps. */
    return last->calls < THOROUGH_CALLS || last->non_zero == 0 ? ROOT_OF_VALUE : VALUE_ITSELF;
}

bool warmup_goes_on(const struct run *run, uint64_t calls, bool *is_last)
{
    const struct job *job = &run->job;
    const struct iteration *last = run_last(run);
    size_t done = run->iteration_count;
    uint64_t after = run_calls(run) + calls;
    if (last && !last->warmup)
        return false;
    if (job_has(job, OPTION_WARMUP_ITERATIONS)) {
        *is_last = done + 1 == job->warmup_iterations;
        return done < job->warmup_iterations && after + MIN_CALLS <= budget_call_limit(job);
    }
    if (after > budget_call_limit(job) / 2 || done >= MOST_WARMUPS)
        return false;
    uint32_t fixed = method_info(job->method)->density.fixed_warmups;
    if (fixed > 0)
        return done < fixed;
    /* Nothing but zeros: stop once the hardest look has been taken. */
    if (done >= 4 && last->non_zero == 0)
        return false;
    *is_last = (last && warmup_has_settled(run, last)) || done + 1 == MOST_WARMUPS ||
               after + calls > budget_call_limit(job) / 2;
    return !(done >= 2 && warmup_has_settled(run, last - 1));
}
