#include "core/run/warnings.h"
#include "core/run/budget.h"

#include "core/base/arithmetic.h"
#include "core/base/statistics.h"
#include "core/base/text.h"
#include "core/method/channels/lost.h"
#include "core/run/warmup.h"

#include <inttypes.h>
#include <stdio.h>

#define LEAST_Q 0.002
/* With replicas, the errors by which the result may differ from the last iterations of warm-up. */
#define MOST_SIGMAS 4.5
#define FEWEST_POINTS 50.0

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

static void check_mass(struct findings *findings, const struct run *run)
{
    double seen = lost_share_seen(run);
    if (seen < 1)
        WARN(findings, WARNING_LOST_MASS,
             "The result holds only about %.2g%% of what the warm-up had seen, so a peak was lost. "
             "Use method auto with more warm-up calls, or give the peaks' places.",
             100 * seen);
}

static void check_agreement(struct findings *findings, const struct run *run, size_t warmups)
{
    const char *advice = "so the error may be too small. Use more calls an iteration, or more "
                         "warm-up iterations.";
    size_t mains = run->iteration_count - warmups;
    size_t components = run->shape.components;
    size_t worst = 0;
    for (size_t i = 1; i < components; i++)
        worst = findings->outputs[i].chi2_dof > findings->outputs[worst].chi2_dof ? i : worst;
    double chi2_dof = findings->outputs[worst].chi2_dof;
    if (!isnan(chi2_dof) && chi_squared_tail(chi2_dof * (double)(mains - 1), mains - 1) <
                                LEAST_Q / (double)components) {
        WARN(findings, WARNING_INCONSISTENT,
             "The iterations disagree by more than their errors (chi2/dof %.3g), %s", chi2_dof,
             advice);
        return;
    }
    /* Replicas have no chi-squared, but the end of the warm-up is a second opinion. */
    const struct iteration *other = run_training_before(run, &run->iterations[warmups]);
    /* Channels are chosen where the grid fails, and then its opinion is worth nothing. */
    if (!method_has_replicas(run->choices.method) || warmups < 2 || !other ||
        run_last(run)->channels > 0)
        return;
    double sigmas = fabs(other->value - findings->outputs[0].value) /
                    reproducible_hypot(other->error, findings->outputs[0].error);
    if (sigmas > MOST_SIGMAS)
        WARN(findings, WARNING_INCONSISTENT,
             "The result is %.3g errors away from the end of the warm-up, %s", sigmas, advice);
}

/* The main iterations' points, taken together with the weights that the result gives them, in
 * units of the integral of |f|. */
struct evidence {
    double squares, largest_square, magnitude, calls;
};

static struct evidence gather(const struct run *run, size_t warmups)
{
    struct evidence evidence = {0};
    for (size_t i = warmups; i < run->iteration_count; i++)
        evidence.magnitude +=
            run->iterations[i].weight / run->tally.weight * run->iterations[i].magnitude;
    for (size_t i = warmups; i < run->iteration_count; i++) {
        const struct iteration *iteration = &run->iterations[i];
        evidence.calls += (double)iteration->calls;
        if (!(iteration->effective_points > 0))
            continue;
        double part = iteration->weight / run->tally.weight * iteration->magnitude;
        double squares = square(part / evidence.magnitude) / iteration->effective_points;
        evidence.squares += squares;
        evidence.largest_square =
            max_real(evidence.largest_square, squares * iteration->largest_share);
    }
    return evidence;
}

static void check_sparseness(struct findings *findings, const struct run *run,
                             const struct evidence *evidence)
{
    double points = 1 / evidence->squares;
    const struct iteration *first = &run->iterations[0];
    bool cold = run->grid.stream == run->iteration_count;
    uint64_t most_calls = 0;
    for (size_t i = 0; i < run->iteration_count; i++) {
        if (i == 0 || run->iterations[i].effective_points < FEW_POINTS)
            most_calls = max(most_calls, run->iterations[i].calls);
    }
    if (points < min_real(FEWEST_POINTS, evidence->calls / 4))
        WARN(findings, WARNING_SPARSE,
             "About %.0f points carry the whole result, so its error means little and a peak may "
             "be missed. Use more calls, or narrow the limits to where the integrand lives.",
             points);
    else if (cold && most_calls < budget_thorough_calls(run) &&
             first->effective_points < min_real(FEW_POINTS, (double)first->calls / 4))
        WARN(findings, WARNING_SPARSE,
             "Only a few points found the integrand at first, and the grid closed in on those, so "
             "another peak may be missed. Repeat with more warm-up calls, and compare.");
}

static void check_tail(struct findings *findings, const struct evidence *evidence)
{
    double variance = square(findings->outputs[0].error / evidence->magnitude);
    if (tail_is_heavy(evidence->largest_square, evidence->squares, evidence->calls, variance))
        WARN(findings, WARNING_HEAVY_TAIL,
             "Single points dominate the error, so the variance, or the integral itself, may be "
             "infinite and the error too small. Remove singularities by a change of variables, or "
             "compare several seeds.");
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
    if (run->iteration_count > warmups) {
        struct evidence evidence = gather(run, warmups);
        check_agreement(findings, run, warmups);
        check_mass(findings, run);
        if (evidence.squares > 0) {
            check_sparseness(findings, run, &evidence);
            check_tail(findings, &evidence);
        } else if (is_all_zero(run)) {
            WARN(findings, WARNING_ALL_ZERO,
                 "The integrand was 0 at every point. If it should not be, check the formula and "
                 "the limits, or use more calls to find a narrow peak.");
        }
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

static void check_ending(struct findings *findings, const struct run *run)
{
    if (run->iteration_count == run_warmups(run))
        WARN(findings, WARNING_NOT_CONVERGED,
             "The time ran out before a main iteration ended, so any value is only the warm-up's. "
             "Go on with a larger max_seconds, or use fewer calls an iteration.");
    else if (job_has_tolerance(&run->job) && !tally_is_converged(run))
        WARN(findings, WARNING_NOT_CONVERGED,
             "The budget ran out before the error met the tolerance. Go on with a larger "
             "max_calls, max_seconds or iterations; for an integral near 0, set atol.");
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
