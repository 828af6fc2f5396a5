#include "core/method/cross/cross.h"

#include "core/base/arithmetic.h"
#include "core/method/auto.h"
#include "core/method/channels/search.h"
#include "core/method/cross/focus.h"
#include "core/method/cross/poles.h"
#include "core/method/cross/probe.h"
#include "core/method/table.h"
#include "core/run/budget.h"
#include "core/run/tally.h"

#include <float.h>
#include <stdlib.h>

/* The errors that panels aim at. A frugal run aims at a share of its tolerance. */
#define FINEST_AIM 1e-12
#define COARSEST_AIM 1e-4
#define SHARE_OF_TOLERANCE 0.02

#define FEWEST_ANCHORS 4
#define MOST_PROBES 200
/* In steps of warm-up: the most calls of one look for the ranks, and of all probes together. */
#define RANKS_SHARE 0.3
#define PROBES_SHARE 4.0
#define FRUGAL_PROBES_SHARE 8.0
/* Tracing is begun only if so many times the calls of its first probe are left. */
#define TRACING_COST 3
#define FEWEST_CHECK_CALLS 512
#define CHECK_SHARE 8 /* a check has the calls of a step of warm-up over this */
/* A check refutes an interpolant if its points miss by so many times the panels' own guess, */
#define REFUTING_FACTOR 1e3
#define REFUTING_SHARE 1e-6 /* and by this share of the integrand's size */
#define CONFIRMING_POINTS 30.0
#define CONFIRMING_SHARE 0.02
#define VERY_ROUGH 1e-2

const char *cross_refusal(const struct job *job, const struct shape *shape)
{
    if (shape->components > 1 || shape->histogram_count > 0)
        return "takes one component and no histograms";
    if (shape->dims > MAX_CROSS_DIMS)
        return "takes at most 64 dimensions";
    if (job->reads_weights)
        return "gives no sum of weights times values: call vf_job_ignore_weights to allow that";
    return NULL;
}

static bool is_named(const struct run *run)
{
    return run->job.method == METHOD_CROSS;
}

static double aim(const struct run *run)
{
    const struct job *job = &run->job;
    const struct iteration *last = run_last_training(run);
    /* Peaks that points have met may have narrower fellows, of which panels see only the tails. */
    if (!budget_is_frugal(job) || run->shape.dims == 1 || run->iterations[0].role == ROLE_GLIMPSE)
        return FINEST_AIM;
    /* Where the interpolant's terms cancel, its panels' errors count for that much more. */
    double magnitude = max_real(last->magnitude, run->interpolant->magnitude);
    double wanted = tally_tolerance(run, 0, last->value) / magnitude;
    return max_real(min_real(SHARE_OF_TOLERANCE * wanted, COARSEST_AIM), FINEST_AIM);
}

static uint64_t check_calls(const struct run *run)
{
    uint64_t usual = budget_warmup_calls(run);
    return min(max(usual / CHECK_SHARE, FEWEST_CHECK_CALLS), usual);
}

/* The calls that probes may still spend. They leave enough for the check, and for other trials. */
static uint64_t allowance(const struct run *run, uint64_t spent)
{
    uint64_t usual = budget_warmup_calls(run);
    uint64_t left = budget_warmup_left(run);
    uint64_t kept = check_calls(run) + (is_named(run) ? 0 : usual / 4);
    double share = budget_is_frugal(&run->job) ? FRUGAL_PROBES_SHARE : PROBES_SHARE;
    uint64_t most = is_named(run) ? UINT64_MAX : (uint64_t)(share * (double)usual);
    return min(left - min(left, kept), most - min(most, spent));
}

/* Anchors double from one look to the next. Under its own name, the last look takes what it gets.
 */
static size_t choose_anchors(const struct run *run, uint32_t tried, uint64_t most,
                             struct probe *probe)
{
    uint64_t bonds = run->shape.dims - 1;
    if (!is_named(run))
        most = min(most / 2, (uint64_t)(RANKS_SHARE * (double)budget_warmup_calls(run)));
    else
        most /= 4;
    uint64_t anchors = max(2 * (uint64_t)tried, FEWEST_ANCHORS);
    /* The fewest can be fooled, so they are for when calls are scarce. */
    if (anchors == FEWEST_ANCHORS && 16 * bonds * anchors * anchors <= most)
        anchors *= 2;
    uint64_t count = bonds * anchors * anchors;
    most = min(most, MAX_PROBE_NUMBERS / run->shape.dims);
    probe->anchors = (uint32_t)anchors;
    probe->takes_any = is_named(run) && (anchors == MAX_CROSS_ANCHORS || 4 * count > most);
    return anchors <= MAX_CROSS_ANCHORS && count <= most ? count : 0;
}

/* Where calls are short, only the worst panels are cut. */
static size_t choose_panels(const struct run *run, uint64_t allowed, struct probe *probe)
{
    const struct interpolant *interpolant = run->interpolant;
    uint64_t most = MAX_PROBE_NUMBERS / interpolant->dims;
    if (!interpolant_is_complete(interpolant)) {
        size_t count = trace_points(interpolant, probe, NULL);
        return count <= min(most, allowed / (is_named(run) ? 1 : TRACING_COST)) ? count : 0;
    }
    probe->least_error = aim(run);
    size_t count = trace_points(interpolant, probe, NULL);
    while (count > min(most, allowed)) {
        probe->least_error *= 16;
        count = probe->least_error < 1 ? trace_points(interpolant, probe, NULL) : 0;
    }
    return count;
}

/* The next probe and its calls; 0 if there is none to make. */
static size_t next_probe(const struct run *run, struct probe *probe)
{
    const struct interpolant *interpolant = run->interpolant;
    *probe = (struct probe){.map = &run->grid.map, .seed = run->job.seed << 8 ^ run->grid.stream};
    if (!interpolant || interpolant->probes >= MOST_PROBES || !run_last_training(run))
        return 0;
    uint64_t allowed = allowance(run, interpolant->calls);
    if (interpolant->stage == STAGE_UNRANKED)
        return choose_anchors(run, interpolant->anchors, allowed, probe);
    return choose_panels(run, allowed, probe);
}

struct probes *cross_probes(const struct run *run)
{
    struct probe probe;
    size_t count = next_probe(run, &probe);
    struct probes *probes = malloc(sizeof *probes);
    double *points = malloc((count * run->shape.dims + 1) * sizeof *points);
    if (!probes || !points) {
        free(probes);
        free(points);
        return NULL;
    }
    if (run->interpolant->stage == STAGE_UNRANKED)
        ranks_points(run->interpolant, &probe, points);
    else
        trace_points(run->interpolant, &probe, points);
    *probes =
        (struct probes){.watched = 1, .is_unit = true, .whole_count = count, .wholes = points};
    return probes;
}

static bool find_integral(struct interpolant *interpolant)
{
    struct interpolant *solved = interpolant_copy(interpolant);
    if (!solved)
        return false;
    interpolant_solve(solved);
    if (isfinite(solved->magnitude)) {
        interpolant->integral = solved->integral;
        interpolant->magnitude = solved->magnitude;
    } else {
        interpolant_forget(interpolant);
    }
    interpolant_free(solved);
    return true;
}

bool cross_record_probes(struct run *run, const struct probes *probes, const double *values,
                         struct error *error)
{
    struct interpolant *interpolant = run->interpolant;
    struct probe probe;
    next_probe(run, &probe);
    if (interpolant->stage == STAGE_UNRANKED)
        ranks_learn(interpolant, &probe, probes->wholes, values);
    else if (!trace_learn(interpolant, &probe, values) ||
             (interpolant_is_complete(interpolant) && !find_integral(interpolant)))
        return error_no_memory(error);
    if (interpolant_is_complete(interpolant))
        poles_note(interpolant, run->grid.scaling);
    interpolant->probes++;
    interpolant->calls += probes->whole_count;
    run->look.rounds++;
    run->look.calls += probes->whole_count;
    return true;
}

/* It shows the interpolant's integral, or else the estimate before it. */
void cross_list_probes(struct run *run)
{
    const struct interpolant *interpolant = run->interpolant;
    if (!interpolant || run->iteration_count == 0 || run->look.calls == 0 || !run_last(run)->warmup)
        return;
    struct iteration row = {.warmup = true,
                            .role = ROLE_PROBE,
                            .method = METHOD_CROSS,
                            .calls = max(run->look.calls, MIN_CALLS),
                            .fractions = 1,
                            .value = run_last(run)->value,
                            .error = run_last(run)->error};
    if (interpolant_is_complete(interpolant)) {
        row.value = interpolant->integral;
        row.error =
            interpolant->magnitude * (focus_guess(interpolant, &run->grid.map, 0) + DBL_EPSILON);
    }
    row.combined_value = row.value;
    row.combined_error = row.error;
    run->iterations[run->iteration_count++] = row;
    run->grid.stream++;
    run->look.calls = 0;
    run->look.rounds -= run->look.rounds > 0; /* so that run_steps stays */
}

/* Rough panels can make up mass anywhere. Points do not find that if their grid has barely found
 * the integrand itself, nor may auto count on it where the panels are very rough. */
static bool can_confirm(const struct run *run)
{
    const struct iteration *plus = run_training_before(run, run->iterations + run_warmups(run));
    double rough = run->interpolant->magnitude * focus_guess(run->interpolant, &run->grid.map, 0);
    return !plus || (plus->effective_points >= CONFIRMING_POINTS &&
                     (is_named(run) || rough < VERY_ROUGH * plus->magnitude));
}

static double least_error(const struct run *run, double sampled)
{
    const struct interpolant *interpolant = run->interpolant;
    if (!interpolant_is_complete(interpolant))
        return 0;
    size_t first = min(run_warmups(run), run->iteration_count - 1);
    double rounding = 2 * DBL_EPSILON * (interpolant->dims + 4);
    double calls = (double)run_calls_from(run, first);
    double unseen =
        rounding + focus_guess(interpolant, &run->grid.map, can_confirm(run) ? calls : 0);
    return max_real(interpolant->magnitude * unseen, sampled * focus_widening(interpolant, calls));
}

bool cross_note_iteration(struct run *run, struct error *error)
{
    struct iteration *last = run_last(run);
    struct interpolant *interpolant = run->interpolant;
    if (!interpolant) {
        if (!last->warmup || cross_refusal(&run->job, &run->shape) ||
            !(is_named(run) || (auto_is_choosing(&run->job) && !auto_expects_histograms(run))))
            return true;
        run->interpolant = interpolant_new(run->shape.dims);
        if (run->interpolant && run->shape.dims == 1)
            run->interpolant->stage = STAGE_RANKED;
        return run->interpolant || error_no_memory(error);
    }
    if (last->method != METHOD_CROSS)
        return true;
    /* The remainder hides what cancels in the integral of f, but not in that of |f|. */
    const struct iteration *plus = run_training_before(run, run->iterations + run_warmups(run));
    if (!plus || !interpolant_is_complete(interpolant))
        return true;
    last->magnitude += max_real(plus->magnitude - fabs(plus->value), 0);
    if (!last->warmup)
        return true;
    double miss = last->error * sqrt((double)last->calls) / plus->magnitude;
    interpolant->stage = STAGE_CHECKED;
    if (!is_named(run) &&
        miss > max_real(REFUTING_FACTOR * focus_guess(interpolant, &run->grid.map, 0),
                        REFUTING_SHARE)) {
        last->role = ROLE_PROBE;
        interpolant_forget(interpolant);
    }
    return true;
}

/* Channels are safer where the points that would check an interpolant's ranks hardly meet the
 * integrand, or miss a part of it. One axis has no ranks. */
static bool yields_to_channels(const struct run *run)
{
    const struct iteration *plus = run_last_training(run);
    const struct iteration *channels = auto_trial_of(run, &channels_candidate);
    return run->shape.dims != 1 && plus && channels &&
           (plus->effective_points < CONFIRMING_SHARE * (double)plus->calls ||
            auto_has_missed_what(plus, channels));
}

static bool try_cross(const struct run *run, uint64_t left, struct step *step)
{
    if (yields_to_channels(run))
        return false;
    struct probe probe;
    struct step next = {.warmup = true,
                        .role = ROLE_PROBE,
                        .method = METHOD_CROSS,
                        .calls = next_probe(run, &probe)};
    if (next.calls == 0) {
        if (!interpolant_is_complete(run->interpolant) || left < MIN_CALLS ||
            (run->interpolant->stage == STAGE_CHECKED && auto_trial_of(run, &cross_candidate)))
            return false;
        next.role = ROLE_TRIAL;
        next.calls = min(check_calls(run), left);
    }
    *step = next;
    return true;
}

/* A frugal run whose first look saw no sign of structure tries it at once, to spare the training.
 */
static bool try_cross_early(const struct run *run, uint64_t left, struct step *step)
{
    return budget_is_frugal(&run->job) && run_trainings(run) == 1 &&
           run->iterations[0].role == ROLE_TRAIN && run->iterations[0].effective_points >= 16 &&
           try_cross(run, left, step);
}

static bool is_trial(const struct iteration *iteration)
{
    return iteration->method == METHOD_CROSS && iteration->role == ROLE_TRIAL;
}

const struct candidate cross_candidate = {
    .name = "cross", .search = try_cross_early, .trial = try_cross, .owns = is_trial};

static bool lay_out(struct plan *plan, const struct run *run, const struct step *step,
                    uint32_t *bins, struct error *error)
{
    if (!interpolant_is_complete(run->interpolant))
        return sobol_method.lay_out(plan, run, step, bins, error);
    plan->interpolant = interpolant_copy(run->interpolant);
    if (!plan->interpolant)
        return error_no_memory(error);
    interpolant_solve(plan->interpolant);
    return focus_map(&plan->map, &run->grid.map, run->interpolant, error) &&
           sequences_lay_out(plan, run, step, bins, error);
}

/* Probes are no sequences. */
static void fit_step(const struct run *run, struct step *step)
{
    if (step->role != ROLE_PROBE)
        sequences_fit_step(run, step);
}

const struct method_info cross_method = {
    .name = "cross",
    .released = METHOD_SOBOL,
    .density = {.adaptation = ADAPTS_NEVER, .trainer = METHOD_PLUS},
    .rule = &remainder_rule,
    .error_source = ERROR_FROM_REPLICAS,
    .usual_rate = 0.5,
    .outreaches_grid = true,
    .weighting = WEIGHT_BY_CALLS,
    .fit_step = fit_step,
    .lay_out = lay_out,
    .refusal = cross_refusal,
    .preparation = &cross_candidate,
    .least_error = least_error,
};
