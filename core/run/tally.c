#include "core/run/tally.h"

#include "core/base/arithmetic.h"
#include "core/base/statistics.h"
#include "core/evidence/needs.h"
#include "core/sample/moments.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

/* No error is quoted below what rounding does to the integral of |f|. */
#define ROUNDING (4 * DBL_EPSILON)
#define LEAST_ERROR (16 * DBL_TRUE_MIN) /* or to values that have all but underflowed */
/* A run gives up on a component that still seems to diverge after so many calls. */
#define PATIENCE_CALLS 1e7

/* For each component, the iterations' mean by inverse variance and their scatter around it. */
enum {
    AGREED_VALUE,
    AGREED_ERROR,
    AGREED_CHI2,
    AGREEMENT
};

static bool allocate(struct tally *tally, size_t components, struct error *error)
{
    tally->scales = calloc(components, sizeof *tally->scales);
    tally->total = calloc(tally->total_count + 1, sizeof(double));
    tally->variance = calloc(tally->variance_count + 1, sizeof(double));
    tally->agreement = calloc(tally->agreement_count + 1, sizeof(double));
    tally->evidence = calloc(components, sizeof *tally->evidence);
    if (tally->scales && tally->total && tally->variance && tally->agreement && tally->evidence)
        return true;
    tally_free(tally);
    error_no_memory(error);
    return false;
}

bool tally_reset(struct tally *tally, const struct plan *plan, struct error *error)
{
    struct sums counts = sums_counts(plan);
    struct tally empty = {.total_count = counts.total_count,
                          .variance_count = counts.variance_count,
                          .agreement_count = AGREEMENT * counts.scale_count};
    if (!allocate(&empty, counts.scale_count, error))
        return false;
    for (size_t i = 0; i < counts.scale_count; i++)
        empty.scales[i] = SCALE_OF_ZERO;
    tally_free(tally);
    *tally = empty;
    return true;
}

bool tally_copy(struct tally *copy, const struct tally *tally, size_t components,
                struct error *error)
{
    *copy = (struct tally){0};
    if (tally->total_count == 0)
        return true;
    *copy = *tally;
    if (!allocate(copy, components, error))
        return false;
    memcpy(copy->scales, tally->scales, components * sizeof *copy->scales);
    memcpy(copy->total, tally->total, tally->total_count * sizeof(double));
    if (tally->variance_count > 0)
        memcpy(copy->variance, tally->variance, tally->variance_count * sizeof(double));
    memcpy(copy->agreement, tally->agreement, tally->agreement_count * sizeof(double));
    memcpy(copy->evidence, tally->evidence, components * sizeof *copy->evidence);
    return true;
}

void tally_free(struct tally *tally)
{
    free(tally->scales);
    free(tally->total);
    free(tally->variance);
    free(tally->agreement);
    free(tally->evidence);
    *tally = (struct tally){0};
}

static bool has_replicas(const struct run *run)
{
    return method_has_replicas(run_last(run)->method);
}

static size_t sequences_of(const struct run *run)
{
    return run->tally.total_count / shape_outputs(&run->shape);
}

bool tally_is_valid(const struct run *run)
{
    const struct tally *tally = &run->tally;
    if (run->iteration_count == 0)
        return tally->total_count == 0;
    size_t sequences = sequences_of(run);
    bool valid = tally->scales && tally->evidence &&
                 tally->total_count % shape_outputs(&run->shape) == 0 &&
                 tally->agreement_count == (size_t)AGREEMENT * run->shape.components &&
                 tally->weight > 0 && isfinite(tally->weight);
    if (has_replicas(run))
        valid = valid && sequences >= 2 && sequences <= MAX_SEQUENCES &&
                tally->variance_count == 0 &&
                (run_last(run)->warmup || sequences == run->choices.sequences);
    else
        valid = valid && sequences == 1 && tally->variance_count == shape_moments(&run->shape);
    for (size_t i = 0; valid && i < run->shape.components; i++)
        valid = scale_is_valid(tally->scales[i]);
    return valid;
}

/* With replicas each sequence holds its share of the estimate, and their scatter gives the error.
 */
static double sum_of_sequences(const struct run *run, size_t output)
{
    double sum = 0;
    for (size_t at = output; at < run->tally.total_count; at += shape_outputs(&run->shape))
        sum += run->tally.total[at];
    return sum;
}

/* The scatter of a few sequences is itself uncertain. And a run that has waited for its error to
 * meet a tolerance tends to stop when that scatter happens to be low. */
static double allowance(const struct run *run, double freedom)
{
    bool waited = job_has_tolerance(&run->job) &&
                  run->iteration_count > run_warmups(run) + FEWEST_TO_CONVERGE;
    double lumpiness = run_last(run)->warmup ? 0 : method_info(run_last(run)->method)->lumpiness;
    return student_factor(freedom) * (waited ? 1 + 0.5 / sqrt(freedom) : 1) *
           (1 + lumpiness / (freedom + 1));
}

static double covariance(const struct run *run, size_t a, size_t b)
{
    const struct tally *tally = &run->tally;
    size_t outputs = shape_outputs(&run->shape);
    if (!has_replicas(run))
        return tally->variance[a == b ? a : pair_index(outputs, max(a, b), min(a, b))];
    double sequences = (double)sequences_of(run);
    double mean_a = sum_of_sequences(run, a) / sequences;
    double mean_b = sum_of_sequences(run, b) / sequences;
    double sum = 0;
    for (size_t at = 0; at < tally->total_count; at += outputs)
        sum += (tally->total[at + a] - mean_a) * (tally->total[at + b] - mean_b);
    return sum * sequences / (sequences - 1) * square(allowance(run, sequences - 1));
}

static struct estimate unscale(double total, double variance, double absolute, int32_t scale)
{
    double error = max_real(sqrt(variance), ROUNDING * max_real(fabs(total), absolute));
    error = error > 0 ? max_real(ldexp(error, scale), LEAST_ERROR) : error;
    return (struct estimate){.value = ldexp(total, scale), .error = error, .chi2_dof = NAN};
}

/* What the points show, without what lies beyond them. */
static struct estimate sampled(const struct run *run, size_t output)
{
    const struct tally *tally = &run->tally;
    return unscale(sum_of_sequences(run, output), covariance(run, output, output),
                   output < run->shape.components ? tally->evidence[output].tail.absolute : 0,
                   tally->scales[output_component(&run->shape, output)]);
}

double tally_magnitude(const struct run *run, size_t component)
{
    return ldexp(run->tally.evidence[component].tail.absolute, run->tally.scales[component]);
}

bool tally_diverges_at_limit(const struct run *run, size_t component)
{
    return run->grid.scaling && isinf(run->grid.scaling->parts[component].beyond);
}

static double main_calls(const struct run *run)
{
    return (double)run_calls_from(run, run_warmups(run));
}

bool tally_diverges(const struct run *run, size_t component)
{
    return tally_diverges_at_limit(run, component) ||
           (needs_kind_of(run, component) == PART_ORDINARY && !run_last(run)->warmup &&
            evidence_diverges(&run->tally.evidence[component], run->shape.dims, main_calls(run)));
}

double tally_beyond(const struct run *run, size_t component)
{
    if (!run->grid.scaling || tally_diverges_at_limit(run, component))
        return 0;
    return run->grid.scaling->parts[component].beyond * tally_magnitude(run, component);
}

static double least_error(const struct run *run, double sampled_error)
{
    const struct method_info *method = method_info(run_last(run)->method);
    return method->least_error ? method->least_error(run, sampled_error) : 0;
}

/* Close channels give nearly every point the same value, and the sequences may all lack the rare
 * other one. So no error is below what one point contributes. */
static double unseen_point(const struct run *run, size_t output)
{
    const struct iteration *last = run_last(run);
    if (last->channels == 0)
        return 0;
    uint64_t calls = last->warmup ? last->calls : run_calls_from(run, run_warmups(run));
    return tally_magnitude(run, output_component(&run->shape, output)) / (double)calls;
}

struct estimate tally_estimate(const struct run *run, size_t output)
{
    const struct tally *tally = &run->tally;
    struct estimate estimate = sampled(run, output);
    if (output == 0)
        estimate.error = max_real(estimate.error, least_error(run, estimate.error));
    estimate.error = max_real(estimate.error, unseen_point(run, output));
    if (output < run->shape.components && tally_beyond(run, output) > 0)
        estimate.error = reproducible_hypot(estimate.error, tally_beyond(run, output));
    if (output < run->shape.components && needs_kind_of(run, output) == PART_ROUNDING)
        estimate.error = max_real(estimate.error, tally_magnitude(run, output));
    size_t mains = output < run->shape.components && !has_replicas(run)
                       ? run->iteration_count - run_warmups(run)
                       : 0;
    if (mains >= 2)
        estimate.chi2_dof =
            tally->agreement[AGREEMENT * output + AGREED_CHI2] / (double)(mains - 1);
    return estimate;
}

double tally_correlation(const struct run *run, size_t a, size_t b)
{
    double spread = sqrt(covariance(run, a, a)) * sqrt(covariance(run, b, b));
    if (a == b || !(spread > 0))
        return a == b ? 1 : 0;
    return max_real(-1, min_real(1, covariance(run, a, b) / spread));
}

double tally_modulus(const struct run *run, size_t component)
{
    size_t partner = shape_partner(&run->shape, component);
    double value = tally_estimate(run, component).value;
    return partner == component ? fabs(value)
                                : reproducible_hypot(value, tally_estimate(run, partner).value);
}

double tally_tolerance(const struct run *run, size_t component, double value)
{
    const struct job *job = &run->job;
    double atol = job->atol;
    if (job->log_integrand && atol > 0 && run->grid.scaling)
        atol = reproducible_exp(reproducible_log(atol) - run->grid.scaling->parts[component].level);
    return max_real(atol, job->rtol * fabs(value));
}

static double allowed_error(const struct run *run, size_t component)
{
    return tally_tolerance(run, component, tally_modulus(run, component));
}

double tally_shortfall(const struct run *run, size_t component)
{
    if (needs_kind_of(run, component) == PART_ROUNDING)
        return 0;
    double error = tally_diverges(run, component) ? HUGE_VAL : tally_estimate(run, component).error;
    return error == 0 ? 0 : error / allowed_error(run, component);
}

bool tally_can_improve(const struct run *run, size_t component)
{
    if (tally_diverges(run, component))
        return !tally_diverges_at_limit(run, component) && main_calls(run) < PATIENCE_CALLS;
    double beyond = tally_beyond(run, component);
    return beyond <= allowed_error(run, component) || beyond < sampled(run, component).error;
}

static bool has_met_tolerance(const struct run *run, bool where_it_can)
{
    if (!job_has_tolerance(&run->job) || !run_last(run) || run_last(run)->warmup)
        return false;
    for (size_t i = 0; i < run->shape.components; i++) {
        if (!(tally_shortfall(run, i) <= 1) && (!where_it_can || tally_can_improve(run, i)))
            return false;
    }
    return true;
}

bool tally_is_converged(const struct run *run)
{
    return has_met_tolerance(run, false);
}

bool tally_is_final(const struct run *run)
{
    return has_met_tolerance(run, true);
}

static void add_to_agreement(double *agreed, struct estimate estimate)
{
    if (estimate.error == 0)
        return;
    if (agreed[AGREED_ERROR] == 0) {
        agreed[AGREED_VALUE] = estimate.value;
        agreed[AGREED_ERROR] = estimate.error;
        return;
    }
    double both = reproducible_hypot(agreed[AGREED_ERROR], estimate.error);
    double difference = estimate.value - agreed[AGREED_VALUE];
    agreed[AGREED_CHI2] = min_real(agreed[AGREED_CHI2] + square(difference / both), DBL_MAX);
    agreed[AGREED_VALUE] += square(agreed[AGREED_ERROR] / both) * difference;
    agreed[AGREED_ERROR] = estimate.error * (agreed[AGREED_ERROR] / both);
}

/* How many points' worth of precision one call gave. It is at most about 1 for an iteration that
 * missed the peak, however small its error. */
static double efficiency(const struct iteration *iteration)
{
    if (iteration->non_zero == 0 || !(iteration->error > 0))
        return 1 / (double)iteration->calls;
    return min_real(square(iteration->magnitude / iteration->error), 1e32) /
           (double)iteration->calls;
}

/* A weight that depended on the iteration's own points would bias the result. This one follows
 * from the two before it, and never falls, so that noise in them does little. */
static double unbiased_weight(const struct run *run)
{
    const struct iteration *own = run_last(run);
    const struct iteration *before = run_training_before(run, own);
    if (!before)
        return 1;
    const struct iteration *earlier = run_training_before(run, before);
    double expected = efficiency(before);
    if (earlier)
        expected = min_real(expected, efficiency(earlier));
    if (!before->warmup)
        expected = max_real(expected, before->weight / (double)before->calls);
    return max_real(expected * (double)own->calls, 1e-32);
}

/* Sets the last iteration's weight, and returns its share of the new estimate. */
static double set_weight(struct run *run)
{
    struct iteration *own = run_last(run);
    struct tally *tally = &run->tally;
    bool first = tally->weight == 0;
    enum weighting weighting = method_info(own->method)->weighting;
    own->weight = weighting == WEIGHT_BY_EARLIER_ERRORS ? unbiased_weight(run) : (double)own->calls;
    tally->weight += own->weight;
    if (weighting == WEIGHT_BY_OWN_ERROR && !first && own->error > 0 &&
        own[-1].combined_error > 0) {
        double before = own[-1].combined_error;
        return square(before / reproducible_hypot(before, own->error));
    }
    return own->weight / tally->weight;
}

static void raise_scales(struct run *run, const struct sums *sums)
{
    struct tally *tally = &run->tally;
    for (size_t i = 0; i < run->shape.components; i++) {
        int shift = tally->scales[i] - sums->scales[i];
        if (shift >= 0)
            continue;
        tally->scales[i] = sums->scales[i];
        tally->evidence[i].tail = tail_times(tally->evidence[i].tail, ldexp(1, shift));
        for (size_t at = 0; at < tally->total_count; at += shape_outputs(&run->shape))
            outputs_shift(&run->shape, tally->total + at, i, shift);
        if (tally->variance_count > 0)
            moments_shift(&run->shape, tally->variance, i, shift);
    }
}

static void blend(struct run *run, const struct sums *sums, double share)
{
    struct tally *tally = &run->tally;
    const struct shape *shape = &run->shape;
    size_t outputs = shape_outputs(shape);
    for (size_t at = 0; at < tally->total_count; at++) {
        size_t component = output_component(shape, at % outputs);
        int shift = sums->scales[component] - tally->scales[component];
        tally->total[at] = (1 - share) * tally->total[at] + share * ldexp(sums->total[at], shift);
    }
    for (size_t at = 0, a = 1, b = 0; at < tally->variance_count; at++) {
        size_t first = at < outputs ? output_component(shape, at) : a;
        size_t second = at < outputs ? first : b++;
        int shift = sums->scales[first] - tally->scales[first] + sums->scales[second] -
                    tally->scales[second];
        tally->variance[at] = square(1 - share) * tally->variance[at] +
                              square(share) * ldexp(sums->variance[at], shift);
        if (b == a) {
            a++;
            b = 0;
        }
    }
}

static void blend_evidence(struct run *run, const struct sums *sums, double share)
{
    for (size_t i = 0; i < run->shape.components; i++) {
        struct evidence *evidence = &run->tally.evidence[i];
        struct evidence more = sums->evidence[i];
        more.tail = tail_times(more.tail, ldexp(share, sums->scales[i] - run->tally.scales[i]));
        evidence->tail = tail_times(evidence->tail, 1 - share);
        evidence_add(evidence, &more);
    }
}

void tally_add(struct run *run, const struct sums *sums)
{
    struct iteration *own = run_last(run);
    own->level = run->grid.scaling ? run->grid.scaling->parts[0].level : 0;
    for (size_t i = 0; !has_replicas(run) && i < run->shape.components; i++) {
        struct estimate estimate = unscale(sums->total[i], sums->variance[i],
                                           sums->evidence[i].tail.absolute, sums->scales[i]);
        estimate.error = max_real(estimate.error, least_error(run, estimate.error));
        add_to_agreement(run->tally.agreement + AGREEMENT * i, estimate);
        if (i == 0) {
            own->value = estimate.value;
            own->error = estimate.error;
        }
    }
    raise_scales(run, sums);
    double share = set_weight(run);
    blend(run, sums, share);
    blend_evidence(run, sums, share);
    struct estimate combined = tally_estimate(run, 0);
    own->combined_value = combined.value;
    own->combined_error = combined.error;
    if (has_replicas(run)) {
        own->value = combined.value;
        own->error = own->warmup ? sampled(run, 0).error : combined.error;
    }
}

void tally_shift(struct run *run, size_t component, int shift)
{
    struct tally *tally = &run->tally;
    if (tally->scales[component] != SCALE_OF_ZERO)
        tally->scales[component] = (int32_t)max_real(
            min_real(tally->scales[component] + (double)shift, MAX_SCALE), -MAX_SCALE);
    for (size_t i = 0; i < PEAK_COUNT; i++)
        tally->evidence[component].peaks[i] = ldexp(tally->evidence[component].peaks[i], shift);
}

bool tally_recover_evidence(struct run *run, struct error *error)
{
    struct tally *tally = &run->tally;
    tally->evidence = calloc(run->shape.components, sizeof *tally->evidence);
    if (!tally->evidence)
        return error_no_memory(error);
    for (size_t i = min(run_warmups(run), run->iteration_count - 1); i < run->iteration_count;
         i++) {
        const struct iteration *iteration = &run->iterations[i];
        if (!(iteration->effective_points > 0) || !scale_is_valid(tally->scales[0]))
            continue;
        double absolute =
            ldexp(iteration->magnitude, -tally->scales[0]) * (iteration->weight / tally->weight);
        double squares = square(absolute) / iteration->effective_points;
        tail_add(&tally->evidence->tail,
                 &(struct tail){absolute, squares, squares * iteration->largest_share});
    }
    return true;
}
