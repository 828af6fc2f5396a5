#include "core/method/auto.h"

#include "core/base/arithmetic.h"
#include "core/base/statistics.h"
#include "core/method/channels/search.h"
#include "core/method/table.h"
#include "core/run/budget.h"
#include "core/run/tally.h"
#include "core/run/warmup.h"

/* Errors are compared as they would be after so many times the calls of one iteration. */
#define HORIZON 10
#define FARTHEST_HORIZON 64 /* toward the tolerance of a frugal run */
#define FAR_TOLERANCE 10.0  /* an error of so many tolerances makes trials pay in any run */
/* Where single points dominate, a trial underrates its error, and plus gains by adapting on. */
#define HEAVY_PENALTY 3.0
#define TAME_SHARE 0.2
#define OUTSHONE 3.0 /* a ratio of effective shares */
/* A trial that is so many errors from another step, and has seen less, has missed something. */
#define DISAGREEMENT 5.0
#define FEWEST_TRIAL_CALLS 16
#define FEWEST_SHARED_CALLS 3072
/* No further trial is made after one with this share of the error of plus. */
#define DECISIVE_SHARE 1e-5
#define STEPS_LEFT 4 /* of warm-up, as a rule, when the first trial has been made */
#define HIDDEN_JUMP 4.0
/* One point with this share of the squares is a spike, if the bulk of the points do well. */
#define SPIKE_SHARE 0.06
#define FOUND_SHARE 0.1
#define FEWEST_SPIKE_CALLS 1000
#define CLEAR_WIN 8.0
#define CHANNELS_BEST 2.0 /* their least error in practice, in the shares of single points */
#define EARLY_SHARE 3     /* a lattice that goes before channels gets what is left over this */

const struct method_info auto_policy = {
    .name = "auto", .released = METHOD_AUTO, .density = {.trainer = METHOD_PLUS}};

static bool try_sobol(const struct run *run, uint64_t left, struct step *step);

static bool is_sobol_trial(const struct iteration *iteration)
{
    return iteration->method == METHOD_SOBOL && iteration->channels == 0 &&
           (iteration->role == ROLE_TRIAL || iteration->role == ROLE_TRAIN);
}

static double sobol_rate(const struct run *run, const struct iteration *trial)
{
    (void)run;
    (void)trial;
    return SOBOL_RATE;
}

static const struct candidate sobol_candidate = {
    .name = "sobol", .trial = try_sobol, .owns = is_sobol_trial, .rate = sobol_rate};

/* In the order in which they are asked. */
static const struct candidate *const candidates[] = {&channels_candidate, &cross_candidate,
                                                     &sobol_candidate, &lattice_candidate, NULL};

enum method auto_first_choice(const struct job *job)
{
    bool needs_strata = job->method == METHOD_AUTO && job_has(job, OPTION_PARALLEL_DIMS);
    return needs_strata ? METHOD_PLUS : job->method;
}

/* In the first round of a frugal run, trials would cost as much as the result. */
bool auto_makes_trials(const struct run *run)
{
    return auto_is_choosing(&run->job) &&
           (!budget_is_frugal(&run->job) || run_round_start(run) > 0);
}

/* The last training step of the warm-up stands for plus. */
static const struct iteration *plus_trial(const struct run *run)
{
    size_t warmups = run_warmups(run);
    return warmups > 0 ? run_training_before(run, run->iterations + warmups) : NULL;
}

/* How many times its tolerance the error of a step is. */
static double distance_of(const struct run *run, const struct iteration *step)
{
    if (step->joint_error > 0 && run->job.rtol > 0)
        return step->joint_error / run->job.rtol;
    return step->error / tally_tolerance(run, 0, step->value);
}

static double distance(const struct run *run)
{
    const struct iteration *plus = plus_trial(run);
    return plus ? distance_of(run, plus) : 0;
}

bool auto_sees_spikes(const struct run *run)
{
    for (const struct iteration *step = plus_trial(run); step;
         step = run_training_before(run, step)) {
        if (step->largest_share > SPIKE_SHARE &&
            step->effective_points > FOUND_SHARE * (double)step->calls &&
            step->calls >= FEWEST_SPIKE_CALLS)
            return true;
    }
    return false;
}

bool auto_expects_histograms(const struct run *run)
{
    return run->shape.histogram_count > 0 || run->job.observables.count > 0;
}

bool auto_tries_rules(const struct run *run)
{
    return auto_makes_trials(run) || distance(run) > FAR_TOLERANCE || auto_sees_spikes(run);
}

static bool try_sobol(const struct run *run, uint64_t left, struct step *step)
{
    if (!auto_tries_rules(run) || auto_trial_of(run, &sobol_candidate) ||
        left < min(step->calls, FEWEST_TRIAL_CALLS))
        return false;
    step->role = ROLE_TRIAL;
    step->method = METHOD_SOBOL;
    /* A lattice shows what it can do only with many points, so it gets the larger part. */
    bool shares = lattice_suits(run) && left >= FEWEST_SHARED_CALLS;
    step->calls = min(step->calls, shares ? left / 3 : left);
    return true;
}

const struct iteration *auto_trial_of(const struct run *run, const struct candidate *candidate)
{
    size_t end = min(run_warmups(run) + 1, run->iteration_count);
    for (size_t i = end, start = run_round_start(run); i-- > start;) {
        const struct iteration *iteration = &run->iterations[i];
        if ((iteration->warmup || iteration->role == ROLE_TRIAL) && candidate->owns(iteration))
            return &run->iterations[i];
    }
    return NULL;
}

static bool is_heavy(const struct iteration *trial)
{
    /* The better a lattice does, the more one point weighs against its error. */
    if (trial->method == METHOD_LATTICE)
        return trial->largest_share > SPIKE_SHARE;
    double error = trial->joint_error > 0 ? trial->joint_error : trial->error / trial->magnitude;
    return tail_is_heavy(trial->largest_share / trial->effective_points,
                         1 / trial->effective_points, (double)trial->calls, square(error));
}

bool auto_finds_it_tame(const struct run *run)
{
    const struct iteration *sobol = auto_trial_of(run, &sobol_candidate);
    return sobol && effective_share(sobol) > TAME_SHARE && !is_heavy(sobol) &&
           !auto_sees_spikes(run);
}

/* An interpolant's error includes what its points could not measure. */
static double whole_error(const struct iteration *step)
{
    return step->method == METHOD_CROSS ? step->combined_error : step->error;
}

bool auto_has_missed_what(const struct iteration *trial, const struct iteration *other)
{
    return other && other->magnitude > trial->magnitude &&
           fabs(other->value - trial->value) >
               DISAGREEMENT * reproducible_hypot(whole_error(other), whole_error(trial));
}

static bool has_missed_something(const struct run *run, const struct iteration *trial)
{
    bool missed = auto_has_missed_what(trial, plus_trial(run)) ||
                  (trial->channels == 0 && search_is_needed(run));
    for (size_t i = 0; candidates[i]; i++)
        missed = missed || auto_has_missed_what(trial, auto_trial_of(run, candidates[i]));
    return missed;
}

/* Where channels do far better point for point, the grid leaves rare large points, which a short
 * trial through it may lack. */
static bool is_outshone(const struct run *run, const struct iteration *trial)
{
    const struct iteration *channels = auto_trial_of(run, &channels_candidate);
    return channels && is_sobol_trial(trial) &&
           effective_share(channels) > OUTSHONE * effective_share(trial);
}

/* What a candidate, or plus if it is NULL, has shown. */
struct standing {
    const struct candidate *candidate;
    const struct iteration *trial; /* NULL if it has not been tried */
    double error;                  /* expected at the horizon */
    bool has_missed;
};

static double horizon(const struct run *run)
{
    const struct job *job = &run->job;
    double calls = (double)(job_has(job, OPTION_CALLS) ? job->calls : plus_trial(run)->calls);
    double wanted = budget_is_frugal(job) ? min_real(distance(run), FARTHEST_HORIZON) : 0;
    return calls * max_real(floor(wanted), HORIZON);
}

static struct standing standing_of(const struct run *run, const struct candidate *candidate)
{
    const struct iteration *trial = candidate ? auto_trial_of(run, candidate) : plus_trial(run);
    if (!trial || !plus_trial(run))
        return (struct standing){.candidate = candidate};
    bool is_joint = trial->joint_error > 0;
    double error = is_joint ? trial->joint_error : candidate ? trial->combined_error : trial->error;
    /* On one axis a jump can hide inside a hypercube, and then no variance shows it. */
    if (!candidate && run->shape.dims == 1)
        error =
            max_real(error, HIDDEN_JUMP * (is_joint ? 1 : trial->magnitude) / (double)trial->calls);
    double rate = 0.5;
    if (candidate && (is_heavy(trial) || is_outshone(run, trial)))
        error *= HEAVY_PENALTY;
    else if (candidate && candidate->rate)
        rate = candidate->rate(run, trial);
    /* Only lattices tame a singularity. The others' errors are mostly too small beside one. */
    if (candidate != &lattice_candidate && auto_sees_spikes(run))
        error *= HEAVY_PENALTY;
    error *= reproducible_pow((double)trial->calls / horizon(run), rate);
    return (struct standing){candidate, trial, error, has_missed_something(run, trial)};
}

/* The trials' points count for nothing in the result, so the choice cannot bias it. */
static struct standing winner(const struct run *run)
{
    struct standing best = standing_of(run, NULL);
    for (size_t i = 0; best.trial && candidates[i]; i++) {
        struct standing next = standing_of(run, candidates[i]);
        if (next.trial &&
            (next.has_missed == best.has_missed ? next.error <= best.error : best.has_missed))
            best = next;
    }
    return best;
}

/* Whether cross or a lattice has done better than channels could. Their error is never below the
 * share of one point, and they do not tame a singularity. */
static bool rules_suffice(const struct run *run)
{
    const struct candidate *rules[] = {&cross_candidate, &lattice_candidate, NULL};
    for (size_t i = 0; rules[i]; i++) {
        struct standing rule = standing_of(run, rules[i]);
        if (rule.trial && !rule.has_missed &&
            (rule.error < CHANNELS_BEST * rule.trial->magnitude / horizon(run) ||
             (auto_sees_spikes(run) && rule.error < standing_of(run, NULL).error / HEAVY_PENALTY)))
            return true;
    }
    return false;
}

/* Whether the tolerance is so far that even perfect channels would lead to a further round. */
static bool is_too_early_for_channels(const struct run *run)
{
    const struct iteration *plus = plus_trial(run);
    return plus && run->shape.components == 1 &&
           budget_would_leap(run, CHANNELS_BEST * plus->magnitude /
                                      tally_tolerance(run, 0, plus->value));
}

/* Fitting channels takes far more time than a trial of the rules. So those go first, unless the
 * search is also needed to find the integrand. */
static bool offer(const struct run *run, const struct candidate *candidate, offering *take,
                  struct step *step)
{
    uint64_t left = budget_warmup_left(run);
    struct step taken = *step;
    if (!take || !take(run, left, &taken))
        return false;
    if (candidate == &channels_candidate && search_can_wait(run)) {
        if (rules_suffice(run) || is_too_early_for_channels(run))
            return false;
        if ((!search_doubts_grid(run) && cross_candidate.trial(run, left, step)) ||
            lattice_candidate.trial(run, left / EARLY_SHARE, step))
            return true;
    }
    *step = taken;
    return true;
}

bool auto_search(const struct run *run, struct step *step)
{
    for (size_t i = 0; auto_is_choosing(&run->job) && candidates[i]; i++) {
        if (offer(run, candidates[i], candidates[i]->search, step))
            return true;
    }
    return false;
}

bool auto_trial(const struct run *run, struct step *step)
{
    const struct candidate *named = method_info(run->job.method)->preparation;
    if (named)
        return named->trial(run, budget_warmup_left(run), step);
    for (size_t i = 0; auto_is_choosing(&run->job) && warmup_has_found(run) && candidates[i]; i++) {
        if (offer(run, candidates[i], candidates[i]->trial, step))
            return true;
    }
    return false;
}

static bool is_decisive(const struct run *run, const struct iteration *trial)
{
    if (!trial || !plus_trial(run) || has_missed_something(run, trial))
        return false;
    if (trial->joint_error > 0)
        return trial->joint_error < DECISIVE_SHARE * plus_trial(run)->joint_error;
    return trial->combined_error < DECISIVE_SHARE * plus_trial(run)->error ||
           (budget_is_frugal(&run->job) && trial == run_last(run) &&
            trial->method == METHOD_CROSS && budget_shortfall(run) < 1);
}

/* Whether the best trial would reach the tolerance for less than the rest of the warm-up costs. It
 * waits for cross, whose panels follow the tails of peaks that no point has met. */
static bool is_near_enough(const struct run *run)
{
    if (!budget_is_open(&run->job) || (run->shape.components > 1 && run->job.rtol == 0))
        return false;
    struct standing best = winner(run);
    if (!best.candidate || best.candidate == &cross_candidate || best.has_missed ||
        is_heavy(best.trial) || auto_sees_spikes(run))
        return false;
    double needed = (double)best.trial->calls * square(distance_of(run, best.trial));
    return needed < STEPS_LEFT * (double)budget_warmup_calls(run) &&
           !cross_candidate.trial(run, budget_warmup_left(run), &(struct step){0});
}

bool auto_is_satisfied(const struct run *run)
{
    bool is_satisfied = auto_is_choosing(&run->job) && is_near_enough(run);
    for (size_t i = 0; auto_is_choosing(&run->job) && candidates[i]; i++)
        is_satisfied = is_satisfied || is_decisive(run, auto_trial_of(run, candidates[i]));
    return is_satisfied;
}

/* A trial that has won by far would have won with any other points, so they can count. */
static bool keeps_trial(const struct run *run)
{
    const struct iteration *last = run_last(run);
    struct step next;
    if (!budget_is_frugal(&run->job) || !auto_is_choosing(&run->job) || !last->warmup ||
        last->role != ROLE_TRIAL || last->channels > 0 || last->method == METHOD_SOBOL ||
        !schedule_step(run, 0, &next) || next.warmup)
        return false;
    struct standing best = winner(run);
    bool is_clear = best.trial == last;
    for (size_t i = 0; i < sizeof candidates / sizeof *candidates; i++) {
        struct standing other = standing_of(run, candidates[i]);
        is_clear = is_clear &&
                   (!other.trial || other.trial == last || other.error > CLEAR_WIN * best.error);
    }
    return is_clear;
}

void auto_note_trial(struct run *run, const struct plan *plan)
{
    struct iteration *last = run_last(run);
    if (!keeps_trial(run))
        return;
    last->warmup = false;
    run->choices = (struct choices){plan->method, plan->sequences, plan->stream};
}

static bool takes_sobol_untried(const struct run *run)
{
    const struct iteration *plus = plus_trial(run);
    return !auto_tries_rules(run) && plus && plus->effective_points >= FEW_POINTS &&
           !is_heavy(plus);
}

void auto_main_step(const struct run *run, struct step *step)
{
    step->method = run->choices.method;
    if (step->method != METHOD_AUTO) {
        step->has_channels = run_last(run) && run_last(run)->channels > 0;
        return;
    }
    struct standing best = winner(run);
    step->has_channels = best.candidate == &channels_candidate || search_inherits_channels(run);
    if (step->has_channels)
        step->method = METHOD_SOBOL;
    else if (best.candidate)
        step->method = best.trial->method;
    else
        step->method = takes_sobol_untried(run) ? METHOD_SOBOL : METHOD_PLUS;
}

static void explain_standing(struct standing standing, struct text *text)
{
    text_printf(text, "%.2g with %s%s", standing.error,
                standing.candidate ? standing.candidate->name : "plus",
                standing.has_missed ? " (which missed a part of the integral)" : "");
}

static bool explain_trials(const struct run *run, struct text *text)
{
    struct standing best = winner(run);
    bool any = false;
    for (size_t i = 0; candidates[i]; i++)
        any = any || standing_of(run, candidates[i]).trial;
    if (!any || (best.candidate ? best.trial->method : METHOD_PLUS) != run->choices.method)
        return false;
    text_printf(text, "for %.0f calls, the warm-up's trials promised an error of ", horizon(run));
    explain_standing(best, text);
    const char *joint = ", against ";
    for (size_t i = 0; i < sizeof candidates / sizeof *candidates; i++) {
        struct standing other = standing_of(run, candidates[i]);
        if (!other.trial || other.candidate == best.candidate)
            continue;
        text_append(text, joint);
        explain_standing(other, text);
        joint = " and ";
    }
    return true;
}

static void explain_lack_of_trials(const struct run *run, struct text *text)
{
    if (job_has(&run->job, OPTION_PARALLEL_DIMS))
        text_append(text, "parallel_dims rules out the others");
    else if (!auto_tries_rules(run))
        text_append(text, "the tolerance was too near for trials of the others to pay");
    else if (method_has_replicas(run->choices.method))
        text_append(text, "it did best in the warm-up's trials");
    else
        text_append(text, "the warm-up ended without a trained grid to try the others on");
}

void auto_explain(const struct run *run, struct text *text)
{
    if (run->job.method != METHOD_AUTO || run->choices.method == METHOD_AUTO)
        return;
    uint32_t channels = run_last(run) ? run_last(run)->channels : 0;
    text_printf(text, "auto chose %s", method_name(run->choices.method));
    if (channels > 0)
        text_printf(text, " through %u channel%s", channels, channels == 1 ? "" : "s");
    text_append(text, ": ");
    if (search_inherits_channels(run))
        text_append(text, "they came with the grid");
    else if (!explain_trials(run, text))
        explain_lack_of_trials(run, text);
    search_explain(run, text);
}
