#include "core/run/warnings.h"
#include "core/run/budget.h"

#include "core/base/arithmetic.h"
#include "core/base/number.h"
#include "core/base/statistics.h"
#include "core/base/text.h"
#include "core/evidence/needs.h"
#include "core/method/channels/lost.h"
#include "core/method/channels/search.h"
#include "core/run/warmup.h"
#include "core/scaling/level.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#define LEAST_Q 0.002
/* With replicas, the errors by which the result may differ from the last iterations of warm-up. */
#define MOST_SIGMAS 4.5
#define FEWEST_POINTS 50.0
/* More are too few as well, if they are so small a share of all, and far from alike. */
#define FEWEST_UNLIKE_POINTS 1000.0
#define LEAST_UNLIKE_SHARE 1e-3
#define UNLIKE_SQUARE 5.0 /* the largest point's, over that of a typical one that counts */
/* A bounded integrand is said to be poorly sampled if one point gives this share of the variance,
 * and is so many times the usual size. */
#define DOMINANT_SHARE 0.5
#define DOMINANT_SIZE 100.0
/* With an infinite variance, so many iterations come so near the top in under 3% of runs. */
#define TOPS_THAT_AGREE 4
#define NEAR_TOP 0.85
/* A warm-up was cut short if so few points carried its last step, and few the main iterations. */
#define UNSETTLED_POINTS 30.0
#define UNSETTLED_SHARE 0.003
#define FAIR_TRAININGS 3
#define AMPLE_TRAININGS 12  /* to climb any peak, */
#define FEW_DIMS 3          /* in so few dimensions */
#define STILL_CLIMBING 10.0 /* the factor by which its last step saw more than the one before */
/* Mass beyond a limit is only a part of the error, unless it is this share of the integral. */
#define NOTABLE_BEYOND 1e-5
/* The search for channels finds with one point the peaks that a grid finds with so many. */
#define SEARCH_REACH 2
#define NAME_BYTES 40

/* The estimates that are judged, and the warnings so far. */
struct findings {
    const struct estimate *outputs;
    struct warning *warnings;
    size_t count;
};

static void warn(struct findings *findings, enum warning_code code, struct text *message)
{
    struct warning *warning = &findings->warnings[findings->count++];
    warning->code = code;
    (void)snprintf(warning->message, sizeof warning->message, "%s",
                   message->data && !message->failed ? message->data : warning_code_name(code));
    text_free(message);
}

#define WARN(findings, code, ...)           \
    do {                                    \
        struct text message = {0};          \
        text_printf(&message, __VA_ARGS__); \
        warn(findings, code, &message);     \
    } while (0)

/* A check of one component. It says what is wrong, unless `message` is NULL, and returns how bad
 * that is: 0 if nothing is. */
typedef double judge(const struct findings *findings, const struct run *run, size_t component,
                     struct text *message);

static void name_component(struct text *message, const struct run *run, size_t component,
                           size_t others)
{
    const struct strings *names = &run->job.component_names;
    if (run->shape.components == 1)
        return;
    text_printf(message, "Component %zu", component + 1);
    if (component < names->count)
        text_printf(message, " (%.*s)", NAME_BYTES, names->items[component]);
    if (others > 0)
        text_printf(message, ", and %zu more", others);
    text_append(message, ": ");
}

/* Warns of the worst component, if there is one. */
static void check_each(struct findings *findings, const struct run *run, enum warning_code code,
                       judge *judge_one)
{
    size_t worst = 0;
    size_t count = 0;
    double most = 0;
    for (size_t i = 0; i < run->shape.components; i++) {
        double badness = judge_one(findings, run, i, NULL);
        count += badness > 0;
        worst = badness > most ? i : worst;
        most = max_real(badness, most);
    }
    if (count == 0)
        return;
    struct text message = {0};
    name_component(&message, run, worst, count - 1);
    judge_one(findings, run, worst, &message);
    warn(findings, code, &message);
}

#define SAY(message, ...) ((message) ? (void)text_printf(message, __VA_ARGS__) : (void)0)

static double judge_loss(const struct findings *findings, const struct run *run, size_t component,
                         struct text *message)
{
    (void)findings;
    if (!needs_have_lost(run, component) || tally_diverges_at_limit(run, component))
        return 0;
    SAY(message, "The main iterations have missed nearly all that was seen of it before, so its "
                 "value is wrong. Integrate it on its own, or give its peak's place.");
    return 1;
}

static void check_mass(struct findings *findings, const struct run *run)
{
    if (run->shape.components > 1) {
        check_each(findings, run, WARNING_LOST_MASS, judge_loss);
        return;
    }
    double seen = lost_share_seen(run);
    if (seen < 1 && !tally_diverges_at_limit(run, 0))
        WARN(findings, WARNING_LOST_MASS,
             "The result holds only about %.2g%% of what the warm-up had seen, so a peak was lost. "
             "Use method auto with more warm-up calls, or give the peaks' places.",
             100 * seen);
    if (search_has_ignored_peaks(run))
        WARN(findings, WARNING_UNUSED_PEAKS,
             "The given peaks were not looked at, so the result may lack them. That takes the "
             "method auto without parallel_dims, at most %d dimensions, and a longer warm-up than "
             "a few thousand calls.",
             MAX_CHANNEL_DIMS);
}

static double judge_agreement(const struct findings *findings, const struct run *run,
                              size_t component, struct text *message)
{
    const char *advice = "so the error may be too small. Use more calls an iteration, or more "
                         "warm-up iterations.";
    size_t warmups = run_warmups(run);
    size_t freedom = run->iteration_count - warmups - 1;
    const struct estimate *result = &findings->outputs[component];
    if (needs_kind_of(run, component) == PART_ROUNDING || tally_diverges(run, component))
        return 0;
    if (!isnan(result->chi2_dof) && chi_squared_tail(result->chi2_dof * (double)freedom, freedom) <
                                        LEAST_Q / run->shape.components) {
        SAY(message, "The iterations disagree by more than their errors (chi2/dof %.3g), %s",
            result->chi2_dof, advice);
        return result->chi2_dof;
    }
    /* For a method that does not train, the end of the warm-up is a second opinion. Channels are
     * chosen where the grid fails, and then its opinion is worth nothing. */
    const struct iteration *other = run_training_before(run, &run->iterations[warmups]);
    bool is_other_route = method_info(run->choices.method)->density.adaptation == ADAPTS_NEVER;
    if (component > 0 || !is_other_route || warmups < 2 || !other || run_last(run)->channels > 0)
        return 0;
    if (method_info(run->choices.method)->outreaches_grid &&
        tally_magnitude(run, 0) > other->magnitude)
        return 0;
    /* A jump that one hypercube hid is not in that opinion's error, but is less than its points. */
    double hidden = other->magnitude / sqrt(other->effective_points * (double)other->calls);
    double sigmas = fabs(other->value - result->value) /
                    max_real(reproducible_hypot(other->error, result->error), 2 * hidden);
    if (!(sigmas > MOST_SIGMAS))
        return 0;
    SAY(message, "The result is %.3g errors away from the end of the warm-up, %s", sigmas, advice);
    return sigmas;
}

static double main_calls(const struct run *run)
{
    return (double)run_calls_from(run, run_warmups(run));
}

/* Whether few points carried the last training, and a small share of them the main iterations. */
static bool is_unsettled(const struct run *run, size_t component)
{
    const struct iteration *last = run_training_before(run, &run->iterations[run_warmups(run)]);
    const struct tail *tail = &run->tally.evidence[component].tail;
    return last && last->effective_points < UNSETTLED_POINTS && run_last(run)->channels == 0 &&
           needs_kind_of(run, component) == PART_ORDINARY && tail->squares > 0 &&
           tail_points(tail) < UNSETTLED_SHARE * main_calls(run) &&
           !tally_diverges_at_limit(run, component);
}

/* Points on the far slopes of a peak look like those beside a pole. So nothing is said of poles if
 * the grid has had no chance to find this component. */
static bool is_unexplored(const struct run *run, size_t component)
{
    if (needs_have_lost(run, component))
        return true;
    if (component > 0 && !needs_are_wanted(run))
        return tail_points(&run->tally.evidence[component].tail) < FEWEST_POINTS;
    const struct iteration *last = run_training_before(run, &run->iterations[run_warmups(run)]);
    if (!last)
        return tail_points(&run->tally.evidence[component].tail) < FEWEST_POINTS;
    const struct iteration *before = run_training_before(run, last);
    if (run->shape.dims <= FEW_DIMS && run_trainings(run) >= AMPLE_TRAININGS)
        return false;
    return is_unsettled(run, component) && (run_trainings(run) < FAIR_TRAININGS || !before ||
                                            last->magnitude > STILL_CLIMBING * before->magnitude);
}

static bool seems_divergent(const struct run *run, size_t component)
{
    return tally_diverges_at_limit(run, component) ||
           (tally_diverges(run, component) && !is_unexplored(run, component));
}

/* NULL for a component of which nothing is known, or nothing more need be said. */
static const struct evidence *evidence_of(const struct run *run, size_t component)
{
    const struct evidence *evidence = &run->tally.evidence[component];
    bool matters =
        needs_kind_of(run, component) == PART_ORDINARY && !seems_divergent(run, component);
    return matters && evidence->tail.squares > 0 ? evidence : NULL;
}

/* The result's variance, in the units of the component's tail. */
static double scaled_variance(const struct findings *findings, const struct run *run,
                              size_t component)
{
    return square(ldexp(findings->outputs[component].error, -run->tally.scales[component]));
}

static bool has_outlier(const struct findings *findings, const struct run *run, size_t component)
{
    const struct tail *tail = &run->tally.evidence[component].tail;
    return tail_is_heavy(tail->largest_square, tail->squares, main_calls(run),
                         scaled_variance(findings, run, component));
}

static bool began_with_glimpse(const struct run *run)
{
    const struct iteration *first = &run->iterations[0];
    while (first->role == ROLE_GLIMPSE && first < run_last(run))
        first++;
    uint64_t most_calls = 0;
    for (size_t i = 0; i < run->iteration_count; i++) {
        if (run->iterations[i].effective_points < FEW_POINTS &&
            run->iterations[i].role != ROLE_PROBE)
            most_calls = max(most_calls, run->iterations[i].calls);
    }
    uint64_t enough = budget_thorough_calls(run) / (run_last(run)->channels > 0 ? SEARCH_REACH : 1);
    return run->grid.stream == run->iteration_count && most_calls < enough &&
           first->effective_points < min_real(FEW_POINTS, (double)first->calls / 4);
}

static bool rests_on_few_points(const struct run *run, const struct tail *tail)
{
    double points = tail_points(tail);
    return points < min_real(FEWEST_POINTS, main_calls(run) / 4) ||
           (points < min_real(FEWEST_UNLIKE_POINTS, LEAST_UNLIKE_SHARE * main_calls(run)) &&
            tail->largest_square * points > UNLIKE_SQUARE * tail->squares);
}

static double judge_sparseness(const struct findings *findings, const struct run *run,
                               size_t component, struct text *message)
{
    const struct evidence *evidence = evidence_of(run, component);
    if (!evidence)
        return 0;
    const struct tail *tail = &evidence->tail;
    double points = tail_points(tail);
    if (rests_on_few_points(run, tail)) {
        bool is_left_out = component > 0 && !needs_are_wanted(run);
        SAY(message,
            "About %.0f points carry the whole result, so its error means little and a peak may be "
            "missed. %s",
            points,
            is_left_out ? "Set train to all, so that it shapes the sampling too."
                        : "Use more calls, or narrow the limits to where the integrand lives.");
        return 2 + 1 / points;
    }
    if (has_outlier(findings, run, component) && !evidence_is_singular(evidence, run->shape.dims) &&
        tail->largest_square > DOMINANT_SHARE * scaled_variance(findings, run, component) &&
        tail->largest_square > square(DOMINANT_SIZE) * tail->squares / main_calls(run)) {
        SAY(message,
            "The integrand seems bounded, but a part of it gets too few points: one of them "
            "gives most of the error, which may be too small. Use more warm-up calls, and "
            "compare.");
        return 2;
    }
    if (component > 0 || !began_with_glimpse(run))
        return 0;
    SAY(message, "Only a few points found the integrand at first, and the grid closed in on those, "
                 "so another peak may be missed. Repeat with more warm-up calls, and compare.");
    return 1;
}

/* The largest product of the integrand and its Jacobian. */
static double top_of(const struct iteration *iteration)
{
    return iteration->magnitude * (double)iteration->calls *
           sqrt(iteration->largest_share / iteration->effective_points);
}

/* Where the method has tamed a singularity, one iteration after another meets the same top. */
static bool is_tamed(const struct run *run)
{
    const struct iteration *first = &run->iterations[run_warmups(run)];
    double top = 0;
    size_t near = 0;
    for (const struct iteration *at = first; at <= run_last(run); at++)
        top = max_real(top_of(at), top);
    for (const struct iteration *at = first; at <= run_last(run); at++)
        near += top_of(at) > NEAR_TOP * top;
    return near >= TOPS_THAT_AGREE;
}

static double judge_tail(const struct findings *findings, const struct run *run, size_t component,
                         struct text *message)
{
    const struct evidence *evidence = evidence_of(run, component);
    if (!evidence || !has_outlier(findings, run, component) ||
        !evidence_is_singular(evidence, run->shape.dims) || is_unexplored(run, component) ||
        (run->shape.components == 1 && is_tamed(run)))
        return 0;
    SAY(message, "The integrand seems to have no bound, and single points dominate the error. So "
                 "the variance may be infinite, and the error too small. Remove the singularity by "
                 "a change of variables, or split the range there, or compare several seeds.");
    return evidence->tail.largest_square / evidence->tail.squares;
}

static double judge_settling(const struct findings *findings, const struct run *run,
                             size_t component, struct text *message)
{
    (void)findings;
    const struct evidence *evidence = &run->tally.evidence[component];
    bool is_off_level = run->job.log_integrand && level_excess(evidence->peaks[0]) > LEVEL_CEILING;
    if (!is_off_level && !is_unsettled(run, component))
        return 0;
    SAY(message, "The warm-up ended before the grid had settled, so a part of the integral may be "
                 "missed. Use more warm-up iterations, or more calls in each.");
    return 1 + 1 / tail_points(&evidence->tail);
}

/* As in "the upper limit of z[3] (2)", or "x = 0.3". */
static void name_region(struct text *message, const struct run *run,
                        const struct scaling_part *part)
{
    const struct range *range = &run->grid.scaling->ranges[part->axis];
    const struct strings *variables = &run->job.variables;
    const char *name = range->variable < variables->count ? variables->items[range->variable] : "";
    name += strspn(name, " \t\r\n");
    bool is_fixed = !range->moves[SIDE_LOW] && !range->moves[SIDE_HIGH];
    if (part->region != REGION_INSIDE)
        text_printf(message, "the %s limit of ", part->side == SIDE_LOW ? "lower" : "upper");
    else if (!is_fixed)
        text_append(message, "a value of ");
    text_printf(message, "%.*s", (int)min(strcspn(name, "=[ \t\r\n"), NAME_BYTES), name);
    if (range->element > 0)
        text_printf(message, "[%" PRIu32 "]", range->element);
    char digits[NUMBER_BYTES];
    double end = range->ends[part->side];
    if (part->region == REGION_INSIDE && is_fixed)
        text_printf(message, " = %.8g", part->place);
    else if (part->region != REGION_INSIDE && isinf(end))
        text_append(message, end < 0 ? " (-inf)" : " (inf)");
    else if (is_fixed)
        text_printf(message, " (%s)", number_format(end, digits));
    if (part->region == REGION_CORNER)
        text_append(message, ", as other variables near theirs");
}

static double judge_divergence(const struct findings *findings, const struct run *run,
                               size_t component, struct text *message)
{
    (void)findings;
    if (!seems_divergent(run, component))
        return 0;
    if (!tally_diverges_at_limit(run, component)) {
        SAY(message,
            "The integral seems to diverge between the limits, or nearly so: single points "
            "go on adding to it, as beside a pole. The value means nothing. Check the "
            "integrand. If it is bounded, a narrow peak was barely found: use more warm-up "
            "calls.");
        return 1;
    }
    if (message) {
        text_append(message, "The integral seems to diverge at ");
        name_region(message, run, &run->grid.scaling->parts[component]);
        text_append(message, ": each step toward it adds as much as the last. The value means "
                             "nothing. Check the integrand, or cut the range short there.");
    }
    return 2;
}

static double judge_beyond(const struct findings *findings, const struct run *run, size_t component,
                           struct text *message)
{
    double beyond = tally_beyond(run, component);
    if (!(beyond > findings->outputs[component].error / 2))
        return 0;
    const struct scaling_part *part = &run->grid.scaling->parts[component];
    bool misses = job_has_tolerance(&run->job) && !tally_can_improve(run, component);
    if (part->beyond < NOTABLE_BEYOND && !misses)
        return 0;
    if (message) {
        bool is_infinite = part->region != REGION_INSIDE &&
                           isinf(run->grid.scaling->ranges[part->axis].ends[part->side]);
        text_printf(message, "About %.2g%% of the integral lies too %s ", 100 * part->beyond,
                    is_infinite ? "far out toward" : "near to");
        name_region(message, run, part);
        text_printf(message,
                    " for points to reach it. The value lacks that, and the error includes "
                    "it. %s",
                    is_infinite ? "Integrate over the variable's logarithm."
                    : part->region == REGION_INSIDE
                        ? "Split the range there, and shift the variable so that this place is 0."
                        : "Change the variable so that this limit is 0, or so that the "
                          "singularity goes.");
    }
    return part->beyond;
}

static bool is_all_zero(const struct run *run)
{
    for (size_t i = 0; i < run->shape.components; i++) {
        if (run->tally.scales[i] != SCALE_OF_ZERO)
            return false;
    }
    return true;
}

static void check_samples(struct findings *findings, const struct run *run)
{
    size_t warmups = run_warmups(run);
    if (run->iteration_count > 0) {
        check_each(findings, run, WARNING_DIVERGENT, judge_divergence);
        check_each(findings, run, WARNING_MASS_AT_LIMIT, judge_beyond);
    }
    if (run->iteration_count > warmups) {
        check_each(findings, run, WARNING_INCONSISTENT, judge_agreement);
        check_mass(findings, run);
        check_each(findings, run, WARNING_UNSETTLED, judge_settling);
        check_each(findings, run, WARNING_SPARSE, judge_sparseness);
        check_each(findings, run, WARNING_HEAVY_TAIL, judge_tail);
        if (is_all_zero(run))
            WARN(findings, WARNING_ALL_ZERO,
                 "The integrand was 0 at every point. If it should not be, check the formula and "
                 "the limits, or use more calls to find a narrow peak. If it may be too small for "
                 "doubles, give its logarithm with log_integrand.");
    }
    uint64_t non_finite = 0;
    for (size_t i = 0; i < run->iteration_count; i++)
        non_finite += run->iterations[i].non_finite;
    if (non_finite > 0)
        WARN(findings, WARNING_NON_FINITE,
             "%" PRIu64 " of %" PRIu64 " points gave NaN or infinity, and counted as 0. Run with "
             "non_finite set to fail to see such a point.",
             non_finite, run_calls(run));
}

static double judge_tolerance(const struct findings *findings, const struct run *run,
                              size_t component, struct text *message)
{
    (void)findings;
    double shortfall = tally_shortfall(run, component);
    if (shortfall <= 1)
        return 0;
    if (seems_divergent(run, component) ||
        (!tally_diverges(run, component) && !tally_can_improve(run, component)))
        SAY(message, "The tolerance was not met, and more calls would not meet it.");
    else
        SAY(message, "The budget ran out before the error met the tolerance. Go on with a larger "
                     "max_calls, max_seconds or iterations; for an integral near 0, set atol.");
    return isnan(shortfall) ? 1 : shortfall;
}

static void check_ending(struct findings *findings, const struct run *run)
{
    if (run->iteration_count == run_warmups(run))
        WARN(findings, WARNING_NOT_CONVERGED,
             "The time ran out before a main iteration ended, so any value is only the warm-up's. "
             "Go on with a larger max_seconds, or use fewer calls an iteration.");
    else if (job_has_tolerance(&run->job))
        check_each(findings, run, WARNING_NOT_CONVERGED, judge_tolerance);
}

size_t warnings_find(struct warning warnings[WARNING_CODE_COUNT], const struct run *run,
                     const struct estimate *outputs, bool is_done)
{
    struct findings findings = {outputs, warnings, 0};
    check_samples(&findings, run);
    if (is_done)
        check_ending(&findings, run);
    return findings.count;
}
