#include "core/run/schedule.h"

#include "core/base/arithmetic.h"
#include "core/method/auto.h"
#include "core/run/budget.h"
#include "core/run/tally.h"
#include "core/run/warmup.h"

static bool adapts(const struct job *job)
{
    return !job_has(job, OPTION_ALPHA) || job->alpha > 0;
}

static void fit_to_rule(const struct run *run, struct step *step)
{
    const struct method_info *method = method_info(step->method);
    if (method->fit_step)
        method->fit_step(run, step);
}

static bool warmup_step(const struct run *run, struct step *step)
{
    const struct job *job = &run->job;
    bool is_last = false;
    *step = (struct step){.warmup = true, .calls = budget_warmup_calls(run)};
    if (auto_has_tried(run) || !warmup_goes_on(run, step->calls, &is_last))
        return false;
    step->method = method_info(job->method)->density.trainer;
    step->trains = adapts(job);
    step->tempering = warmup_tempering(run);
    auto_try(run, step, is_last);
    fit_to_rule(run, step);
    return true;
}

static bool main_step_trains(const struct run *run, enum adaptation adaptation)
{
    if (adaptation == ADAPTS_NEVER || !adapts(&run->job))
        return false;
    return adaptation == ADAPTS_ALWAYS || job_has(&run->job, OPTION_ALPHA) || !run_last(run) ||
           !warmup_has_settled(run, run_last(run));
}

static bool main_step(const struct run *run, uint32_t ahead, struct step *step)
{
    const struct job *job = &run->job;
    size_t warmups = run_warmups(run);
    size_t done = run->iteration_count - warmups;
    uint64_t left = budget_call_limit(job) - min(budget_call_limit(job), run_calls(run));
    *step = (struct step){
        .ahead = ahead, .method = auto_choose(run), .calls = budget_main_calls(run, warmups)};
    if (done == 0)
        step->calls = min(step->calls, left);
    if (step->calls < MIN_CALLS || done + ahead >= budget_main_iterations(job) ||
        (done >= FEWEST_TO_CONVERGE && tally_is_converged(run)))
        return false;
    enum adaptation adaptation = method_info(step->method)->density.adaptation;
    step->trains = main_step_trains(run, adaptation);
    step->tempering = warmup_tempering(run);
    fit_to_rule(run, step);
    if (ahead > 0 && (adaptation != ADAPTS_NEVER || job_has_tolerance(job)))
        return false;
    return step->calls <= left / (ahead + UINT64_C(1));
}

bool schedule_step(const struct run *run, uint32_t ahead, struct step *step)
{
    return warmup_step(run, step) ? ahead == 0 : main_step(run, ahead, step);
}

/* The main calls that would meet the tolerance if the error fell as their root. */
static double calls_to_tolerance(const struct run *run, uint64_t spent)
{
    struct estimate estimate = tally_estimate(run, 0);
    double wanted = max_real(run->job.atol, run->job.rtol * fabs(estimate.value));
    return estimate.error > 0 ? (double)spent * square(estimate.error / wanted) : 0;
}

uint64_t run_expected_calls(const struct run *run)
{
    const struct job *job = &run->job;
    struct step step;
    uint64_t spent = run_calls(run);
    if (!schedule_step(run, 0, &step))
        return spent;
    size_t warmups = run_warmups(run);
    size_t done = run->iteration_count - warmups;
    double calls = (double)(step.warmup ? budget_main_calls(run, warmups) : step.calls);
    double rest = calls * (double)(budget_main_iterations(job) - done);
    if (job_has_tolerance(job)) {
        uint64_t main_spent = spent;
        for (size_t i = 0; i < warmups; i++)
            main_spent -= run->iterations[i].calls;
        double needed = done > 0 ? calls_to_tolerance(run, main_spent) - (double)main_spent : 0;
        needed = max_real(needed, done == 0 ? 2 * calls : calls);
        rest = job_has(job, OPTION_CALLS) ? min_real(rest, needed) : needed;
    }
    if (step.warmup) {
        bool given = job_has(job, OPTION_WARMUP_ITERATIONS);
        rest += (double)step.calls * (given ? (double)(job->warmup_iterations - warmups) : 2);
    }
    return min(spent + (uint64_t)min_real(rest, 0x1p62), budget_call_limit(job));
}
