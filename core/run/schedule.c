#include "core/run/schedule.h"

#include "core/base/arithmetic.h"
#include "core/evidence/needs.h"
#include "core/method/auto.h"
#include "core/run/budget.h"
#include "core/run/tally.h"
#include "core/run/warmup.h"

#define FEWEST_LAST_CALLS 256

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

static void train(const struct run *run, uint64_t calls, struct step *step)
{
    *step = (struct step){.warmup = true,
                          .method = method_info(run->job.method)->density.trainer,
                          .trains = adapts(&run->job),
                          .tempering = warmup_tempering(run),
                          .calls = calls};
}

/* Main iterations that are far from their tolerance give way to a further round of warm-up. */
static bool begins_round(const struct run *run, struct step *step)
{
    train(run, auto_is_choosing(&run->job) ? budget_next_round_calls(run) : 0, step);
    return step->calls > 0;
}

/* The first step takes over the calls of the first look. Nor can it train on several components,
 * whose sizes are not known yet: it measures them, unless the warm-up is too short to spare it. */
static void begin_warmup(const struct run *run, struct step *step)
{
    if (needs_are_unknown(run) && step->role == ROLE_TRAIN &&
        budget_warmup_left(run) >= 2 * step->calls) {
        step->role = ROLE_MEASURE;
        step->trains = false;
    }
    if (budget_gives_warmup_calls(&run->job))
        step->calls = max(step->calls - min(run->look.calls, step->calls / 2), MIN_CALLS);
}

static bool warmup_step(const struct run *run, struct step *step)
{
    if (run_last(run) && !run_last(run)->warmup)
        return begins_round(run, step);
    uint64_t calls = budget_warmup_calls(run);
    train(run, calls, step);
    bool for_trials = auto_makes_trials(run) || method_info(run->job.method)->preparation;
    bool goes_on = !auto_is_satisfied(run) &&
                   (auto_search(run, step) || warmup_trains_on(run, calls, for_trials) ||
                    auto_trial(run, step));
    /* Whole iterations that the job gives, and that the trials have left over, train the grid. */
    if (!goes_on && !(job_has(&run->job, OPTION_WARMUP_ITERATIONS) && !run->job.reads_weights &&
                      warmup_trains_on(run, calls, false)))
        return false;
    if (run->iteration_count == 0)
        begin_warmup(run, step);
    fit_to_rule(run, step);
    return true;
}

static bool main_step_trains(const struct run *run, enum adaptation adaptation)
{
    bool would_spoil = needs_are_unknown(run) && run->grid.stream > 0;
    if (adaptation == ADAPTS_NEVER || !adapts(&run->job) || would_spoil)
        return false;
    const struct iteration *last = run_last_training(run);
    return adaptation == ADAPTS_ALWAYS || job_has(&run->job, OPTION_ALPHA) || !last ||
           !warmup_has_settled(run, last);
}

static bool main_step(const struct run *run, uint32_t ahead, struct step *step)
{
    const struct job *job = &run->job;
    size_t warmups = run_warmups(run);
    size_t done = run->iteration_count - warmups;
    uint64_t left = budget_call_limit(job) - min(budget_call_limit(job), run_calls(run));
    *step = (struct step){.ahead = ahead};
    auto_main_step(run, step);
    step->calls = budget_main_calls(run, step->method);
    /* A run that is short of its tolerance spends what is left, unless that could not count. */
    if (done == 0 || (budget_is_open(job) && !method_info(step->method)->counts_by_doublings &&
                      left >= FEWEST_LAST_CALLS))
        step->calls = min(step->calls, left);
    /* A trial that was kept has been compared with the warm-up. */
    bool may_stop =
        done >= FEWEST_TO_CONVERGE || (done > 0 && run->iterations[warmups].role == ROLE_TRIAL);
    if (step->calls < MIN_CALLS || done + ahead >= budget_main_iterations(job) ||
        (may_stop && tally_is_final(run) && !budget_has_doubts(run)))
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

uint64_t run_expected_calls(const struct run *run)
{
    const struct job *job = &run->job;
    struct step step;
    uint64_t spent = run_calls(run);
    if (!schedule_step(run, 0, &step))
        return spent;
    size_t warmups = run_warmups(run);
    size_t done = run->iteration_count - warmups;
    double calls = (double)(step.warmup ? budget_main_calls(run, step.method) : step.calls);
    double rest = calls * (double)(budget_main_iterations(job) - done);
    if (job_has_tolerance(job)) {
        /* As if the error fell as the root of the calls. */
        double main_spent = (double)run_calls_from(run, warmups);
        double needed = done > 0 ? main_spent * (square(budget_shortfall(run)) - 1) : 0;
        needed = max_real(needed, done == 0 ? 2 * calls : calls);
        rest = job_has(job, OPTION_CALLS) ? min_real(rest, needed) : needed;
    }
    if (step.warmup)
        rest += (double)(job_has(job, OPTION_WARMUP_ITERATIONS) ? budget_warmup_left(run)
                                                                : 2 * step.calls);
    return min(spent + (uint64_t)min_real(rest, 0x1p62), budget_call_limit(job));
}
