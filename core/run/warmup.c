#include "core/run/warmup.h"

#include "core/base/arithmetic.h"
#include "core/grid/refine.h"
#include "core/run/budget.h"
#include "core/run/tally.h"

#define MOST_TRAININGS 16
#define MOST_FRUGAL_TRAININGS 3 /* that found the integrand, since a later round can train on */
#define MOST_LATER_TRAININGS 2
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
    const struct iteration *before = run_training_before(run, iteration);
    if (!before || iteration->gain == 1 || before->gain == 1 ||
        iteration->largest_share > STEADY_SHARE)
        return false;
    return fabs(error_per_call(iteration) / error_per_call(before) - 1) < SETTLED_CHANGE;
}

/* With few points behind the sums, their squares would point at one lucky point and nothing else.
 */
uint32_t warmup_tempering(const struct run *run)
{
    if (refinement_for(&run->job, run->job.method).step_rule == STEP_DAMPED)
        return 0;
    const struct iteration *last = run_last_training(run);
    if (!last)
        return run->grid.stream > run->iteration_count ? 0 : ROOT_OF_VALUE;
    if (last->effective_points >= min_real(FEW_POINTS, 0.25 * (double)last->calls))
        return 0;
    /* Steps on roots find a peak fastest, but repeated they let one peak starve another. A small
     * run is warned of that; a thorough one takes the slower steps. */
    return last->calls < budget_thorough_calls(run) || last->non_zero == 0 ? ROOT_OF_VALUE
                                                                           : VALUE_ITSELF;
}

bool warmup_has_found(const struct run *run)
{
    return run_last_training(run) && warmup_tempering(run) <= VALUE_ITSELF;
}

static bool has_trained_enough(const struct run *run)
{
    const struct job *job = &run->job;
    const struct iteration *last = run_last_training(run);
    if (!budget_is_open(job) || !warmup_has_found(run) || last->effective_points < FEW_POINTS)
        return false;
    if (run_round_start(run) > 0)
        return run_trainings(run) >= MOST_LATER_TRAININGS || warmup_has_settled(run, last);
    if (!budget_is_frugal(job))
        return false;
    size_t found = 0;
    for (const struct iteration *each = last; each; each = run_training_before(run, each))
        found += each->effective_points * FEW_POINTS > (double)each->calls;
    bool is_near =
        run->shape.components == 1 && last->error < 2 * tally_tolerance(run, 0, last->value);
    return found >= MOST_FRUGAL_TRAININGS || is_near || warmup_has_settled(run, last);
}

/* The trials take the place of the last iteration, or of the last two if the grid can spare them.
 */
static bool has_given_room(const struct run *run, uint64_t calls, bool for_trials)
{
    uint64_t kept = 0;
    if (for_trials && warmup_has_found(run)) {
        bool can_spare = !run->job.reads_weights && run_trainings(run) >= 2 &&
                         warmup_has_settled(run, run_last_training(run));
        kept = can_spare ? 2 : 1;
    }
    return budget_warmup_left(run) >= (1 + kept) * calls;
}

bool warmup_trains_on(const struct run *run, uint64_t calls, bool for_trials)
{
    const struct job *job = &run->job;
    const struct iteration *last = run_last_training(run);
    size_t done = run_trainings(run);
    if (job_has(job, OPTION_WARMUP_ITERATIONS))
        return has_given_room(run, calls, for_trials);
    size_t kept = for_trials && warmup_has_found(run) ? 1 : 0;
    if (budget_warmup_left(run) < (1 + kept) * calls || done + kept >= MOST_TRAININGS)
        return false;
    uint32_t fixed = method_info(job->method)->density.fixed_warmups;
    if (fixed > 0 || done == 0)
        return done < max(fixed, 1);
    /* Nothing but zeros: stop once the hardest look has been taken. */
    if (last->non_zero == 0)
        return done < 4 || (budget_is_frugal(job) && last->calls < calls);
    if (has_trained_enough(run))
        return false;
    /* One more step follows the one that settled. A trial is that step. */
    const struct iteration *settling = kept > 0 ? last : run_training_before(run, last);
    return !settling || !warmup_has_settled(run, settling);
}
