#include "core/kernel/accumulate.h"

#include "core/base/arithmetic.h"
#include "core/kernel/histograms.h"
#include "core/sample/moments.h"

#include <string.h>

/* Magnitudes between this and its inverse have the scale 0. */
#define ORDINARY ((double)(UINT64_C(1) << (SCALE_STEP / 2 - 1)))
/* A step between two hypercubes is a jump if it is so many times the ranges within them. */
#define JUMP_OVER_RANGES 16

/* A batch on its way into the sums. Segments from `first` to `end` are whole hypercubes. */
struct pass {
    struct accumulator *accumulator;
    struct workspace *workspace;
    const struct plan *plan;
    struct sums *sums;
    size_t outputs, first, end;
    bool has_replicas;
    double *total; /* of the iteration, or of the batch's replica */
};

size_t accumulator_size(const struct shape *shape)
{
    size_t outputs = shape_outputs(shape);
    return shape_correlated(shape) * ROW + 2 * (outputs + shape_moments(shape)) +
           histograms_scratch_size(shape);
}

void accumulator_place(struct accumulator *accumulator, const struct shape *shape, double *memory)
{
    accumulator->differences = memory;
    memory += shape_correlated(shape) * ROW;
    for (size_t i = 0; i < 2; i++) {
        accumulator->parts[i].mean = memory;
        accumulator->parts[i].deviations = memory + shape_outputs(shape);
        memory = accumulator->parts[i].deviations + shape_moments(shape);
    }
    accumulator->bins = memory;
}

static size_t segment_points(const struct workspace *workspace, size_t segment)
{
    return workspace->offsets[segment + 1] - workspace->offsets[segment];
}

static bool is_whole(const struct workspace *workspace, size_t segment)
{
    return (double)segment_points(workspace, segment) == workspace->sizes[segment];
}

/* Where a segment's moments go if it is only a part of its hypercube; otherwise NULL. */
static struct open_hypercube *part_of(const struct pass *pass, size_t segment)
{
    if (segment >= pass->first && segment < pass->end)
        return NULL;
    return &pass->accumulator->parts[segment < pass->first ? 0 : 1];
}

/* The segments that are parts, of which there are at most two. */
static size_t list_parts(const struct pass *pass, size_t segments[2])
{
    size_t count = 0;
    if (pass->first > 0)
        segments[count++] = 0;
    if (pass->end < pass->workspace->segment_count)
        segments[count++] = pass->end;
    return count;
}

static int32_t scale_for(double magnitude)
{
    if (magnitude == 0)
        return SCALE_OF_ZERO;
    int exponent = isfinite(magnitude) ? ilogb(magnitude) : MAX_SCALE;
    int scale =
        (exponent + SCALE_STEP / 2 - SCALE_OF_ZERO) / SCALE_STEP * SCALE_STEP + SCALE_OF_ZERO;
    return scale > MAX_SCALE ? MAX_SCALE : scale < -MAX_SCALE ? -MAX_SCALE : scale;
}

/* Fills the contributions with values times Jacobians. It zeroes what is not finite, and marks its
 * points. Returns the sum of the remaining magnitudes. */
static double clear_non_finite(const struct pass *pass, const double *row)
{
    struct workspace *workspace = pass->workspace;
    double magnitude = 0;
    for (size_t i = 0; i < padded(workspace->count); i++) {
        double value = i < workspace->count ? row[i] * workspace->jacobian[i] : 0;
        if (!isfinite(value)) {
            value = 0;
            pass->accumulator->non_finite[i / 64] |= UINT64_C(1) << i % 64;
        }
        workspace->contributions[i] = value;
        magnitude += fabs(value);
    }
    return magnitude;
}

/* Counts the marked points, and names the first. */
static size_t count_non_finite(const struct pass *pass, size_t *first_point)
{
    size_t count = 0;
    for (size_t word = MAX_BATCH / 64; word-- > 0;) {
        if (pass->accumulator->non_finite[word] != 0) {
            *first_point = 64 * word + (size_t)__builtin_ctzll(pass->accumulator->non_finite[word]);
            count += (size_t)__builtin_popcountll(pass->accumulator->non_finite[word]);
        }
    }
    return count;
}

static double factor_of(int32_t scale)
{
    return scale == 0 || scale == SCALE_OF_ZERO ? 1 : ldexp(1, -scale);
}

/* Turns a component's values into contributions under a scale that fits. The scale so far nearly
 * always does, so it is tried first. */
static struct batch_sums to_contributions(const struct pass *pass, size_t component, double *row)
{
    const struct summing_kernel *kernel = pass->accumulator->kernel;
    struct workspace *workspace = pass->workspace;
    for (size_t i = workspace->count; i % LANES != 0; i++)
        row[i] = 0;
    int32_t *scale = &pass->sums->scales[component];
    double factor = factor_of(*scale);
    struct batch_sums tried = kernel->contribute(workspace, row, workspace->jacobian, factor);
    if (tried.magnitude < ORDINARY &&
        (*scale == 0 || (*scale == SCALE_OF_ZERO && tried.magnitude > 1 / ORDINARY))) {
        *scale = 0;
        return tried;
    }
    if (!isfinite(tried.magnitude)) {
        sums_rescale(pass->plan, pass->sums, component, scale_for(clear_non_finite(pass, row)));
        tried = kernel->contribute(workspace, workspace->contributions, workspace->ones,
                                   factor_of(*scale));
        tried.peak = 0;
        for (size_t i = 0; i < workspace->count; i++)
            tried.peak = isfinite(row[i]) ? max_real(tried.peak, fabs(row[i])) : tried.peak;
        return tried;
    }
    sums_rescale(pass->plan, pass->sums, component, scale_for(tried.magnitude));
    return factor_of(*scale) == factor
               ? tried
               : kernel->contribute(workspace, row, workspace->jacobian, factor_of(*scale));
}

/* Keeps the differences from the hypercubes' means, scaled so that products are covariances. */
static void keep_differences(const struct pass *pass, double *differences)
{
    const struct workspace *workspace = pass->workspace;
    const double *row = workspace->contributions;
    for (size_t segment = 0; segment < workspace->segment_count; segment++) {
        double size = workspace->sizes[segment];
        double factor = part_of(pass, segment) ? 1 : sqrt(size / (size - 1));
        for (size_t i = workspace->offsets[segment]; i < workspace->offsets[segment + 1]; i++)
            differences[i] = factor * (row[i] - workspace->means[segment]);
    }
}

static void add_covariances(const struct pass *pass, size_t a)
{
    const struct accumulator *accumulator = pass->accumulator;
    const uint32_t *offsets = pass->workspace->offsets;
    double *own = accumulator->differences + a * ROW;
    keep_differences(pass, own);
    size_t parts[2];
    size_t part_count = list_parts(pass, parts);
    for (size_t b = 0; b < a; b++) {
        const double *other = accumulator->differences + b * ROW;
        size_t pair = pair_index(pass->outputs, a, b);
        size_t at = offsets[pass->first];
        pass->sums->variance[pair] +=
            accumulator->kernel->dot(own + at, other + at, offsets[pass->end] - at);
        for (size_t i = 0; i < part_count; i++) {
            at = offsets[parts[i]];
            part_of(pass, parts[i])->deviations[pair] =
                accumulator->kernel->dot(own + at, other + at, offsets[parts[i] + 1] - at);
        }
    }
}

static void note_variances(const struct pass *pass)
{
    const struct workspace *workspace = pass->workspace;
    struct sums *sums = pass->sums;
    if (pass->plan->uneven) {
        uint16_t *spreads = sums->spreads + (workspace->first_hypercube - sums->first_hypercube);
        pass->accumulator->segments->spreads(workspace, pass->first, pass->end,
                                             sums_guide_scale(pass->plan, sums), spreads);
    } else if (pass->plan->training == TRAINING_STRATIFIED) {
        for (size_t i = pass->first; i < pass->end; i++)
            sums_note_variance(pass->plan, sums, workspace->first_hypercube + i,
                               workspace->sizes[i], workspace->deviations[i]);
    }
}

static double range_within(const struct workspace *workspace, const double *row, size_t segment)
{
    double least = INFINITY;
    double most = -INFINITY;
    for (size_t i = workspace->offsets[segment]; i < workspace->offsets[segment + 1]; i++) {
        least = min_real(least, row[i]);
        most = max_real(most, row[i]);
    }
    return most - least;
}

/* On a single axis, a jump of the integrand lies in one hypercube, whose points often all fall on
 * one side of it. Then no hypercube shows any variance, though the jump may be anywhere in the gap
 * between two of them. The two share the variance of that gap, which also draws the next
 * iteration's points there. */
static void add_hidden_jumps(struct workspace *workspace, const double *row)
{
    const double *means = workspace->means;
    const double *sizes = workspace->sizes;
    double before = range_within(workspace, row, 0);
    for (size_t i = 1; i < workspace->segment_count; i++) {
        double range = range_within(workspace, row, i);
        double step = row[workspace->offsets[i]] - row[workspace->offsets[i] - 1];
        if (fabs(step) > JUMP_OVER_RANGES * (before + range)) {
            double jump = means[i] * sizes[i] - means[i - 1] * sizes[i - 1];
            /* The gap beside the last of n random points has a mean square of 2/((n+1)(n+2)). */
            for (size_t side = i - 1; side <= i; side++) {
                double n = sizes[side];
                workspace->deviations[side] += square(jump) / ((n + 1) * (n + 2)) * (n - 1) / n;
            }
        }
        before = range;
    }
}

static void add_hypercubes(const struct pass *pass, size_t component, const double *row)
{
    const struct segments_kernel *kernel = pass->accumulator->segments;
    struct workspace *workspace = pass->workspace;
    kernel->measure(workspace);
    if (pass->plan->shape.dims == 1 && !method_info(pass->plan->method)->density.is_original)
        add_hidden_jumps(workspace, row);
    size_t parts[2];
    for (size_t i = list_parts(pass, parts); i-- > 0;) {
        part_of(pass, parts[i])->mean[component] = workspace->means[parts[i]];
        part_of(pass, parts[i])->deviations[component] = workspace->deviations[parts[i]];
    }
    if (shape_correlated(&pass->plan->shape) > 1)
        add_covariances(pass, component);
    double total = 0;
    double variance = 0;
    kernel->close(workspace, pass->first, pass->end, &total, &variance);
    pass->total[component] += total;
    pass->sums->variance[component] += variance;
    if (pass->plan->needs) {
        double factor = square(sums_need(pass->plan, pass->sums, component));
        for (size_t i = pass->first; i < pass->end; i++)
            pass->accumulator->guide_variances[i] += factor * workspace->deviations[i];
    }
}

static bool is_shared(const struct pass *pass, size_t segment)
{
    uint64_t hypercube = pass->workspace->first_hypercube + segment;
    return hypercube == pass->accumulator->shared[0] || hypercube == pass->accumulator->shared[1];
}

static struct filling begin_filling(const struct pass *pass, double *values)
{
    struct accumulator *accumulator = pass->accumulator;
    const struct workspace *workspace = pass->workspace;
    size_t last = workspace->segment_count - 1;
    bool goes_on =
        pass->sums->calls > 0 && workspace->first_hypercube == accumulator->last_hypercube;
    uint64_t stamp = accumulator->last_stamp + !goes_on;
    accumulator->last_hypercube = workspace->first_hypercube + last;
    accumulator->last_stamp = stamp + last;
    return (struct filling){
        .shape = &pass->plan->shape,
        .kernel = accumulator->kernel,
        .workspace = workspace,
        .values = values,
        .total = pass->total,
        .variance = pass->has_replicas ? NULL : pass->sums->variance,
        .shared = {is_shared(pass, 0) ? part_of(pass, 0) : NULL,
                   last > 0 && is_shared(pass, last) ? part_of(pass, last) : NULL},
        .first_stamp = stamp,
        .scratch = accumulator->bins};
}

/* Histograms with weights of their own are in the first component's scale. */
static void fit_scale_to_weights(const struct pass *pass, const struct filling *filling)
{
    double largest = histograms_check_weights(filling, pass->accumulator->non_finite);
    if (largest > 0)
        sums_rescale(pass->plan, pass->sums, 0, scale_for(largest));
}

/* The workspace holds the guide's contributions and variances. */
static void add_guide(const struct pass *pass, const struct batch_sums *batch_sums)
{
    struct sums *sums = pass->sums;
    sums->non_zero += batch_sums->non_zero;
    tail_add(&sums->tail, &batch_sums->tail);
    if (!pass->has_replicas)
        note_variances(pass);
    if (pass->plan->training == TRAINING_IMPORTANCE)
        pass->accumulator->kernel->train(pass->workspace, pass->plan, sums->training);
}

static void add_guide_of_all(const struct pass *pass)
{
    const struct accumulator *accumulator = pass->accumulator;
    struct batch_sums guide =
        accumulator->kernel->take_roots(pass->workspace, accumulator->guide_squares);
    memcpy(pass->workspace->deviations, accumulator->guide_variances, pass->end * sizeof(double));
    add_guide(pass, &guide);
}

static void add_component(const struct pass *pass, size_t component, double *row)
{
    struct accumulator *accumulator = pass->accumulator;
    struct batch_sums batch_sums = to_contributions(pass, component, row);
    struct evidence *evidence = &pass->sums->evidence[component];
    tail_add(&evidence->tail, &batch_sums.tail);
    if (batch_sums.peak > evidence->peaks[PEAK_COUNT - 1])
        evidence_add_peak(evidence, batch_sums.peak);
    if (pass->has_replicas)
        pass->total[component] += batch_sums.total;
    else
        add_hypercubes(pass, component, row);
    if (pass->plan->needs)
        accumulator->kernel->add_squares(accumulator->guide_squares, pass->workspace->contributions,
                                         sums_need(pass->plan, pass->sums, component),
                                         pass->workspace->count);
    else if (component == 0)
        add_guide(pass, &batch_sums);
}

static void add_parts(const struct pass *pass)
{
    const struct workspace *workspace = pass->workspace;
    size_t parts[2];
    for (size_t i = 0, count = list_parts(pass, parts); i < count; i++) {
        struct open_hypercube *part = part_of(pass, parts[i]);
        part->index = workspace->first_hypercube + parts[i];
        part->size = (uint64_t)workspace->sizes[parts[i]];
        part->count = segment_points(workspace, parts[i]);
        part->lacks_bins = !is_shared(pass, parts[i]);
        sums_add_open(pass->plan, pass->sums, part);
    }
}

bool accumulate(struct accumulator *accumulator, struct workspace *workspace,
                const struct plan *plan, double *values, struct stage stage, struct sums *sums,
                size_t *point)
{
    const struct shape *shape = &plan->shape;
    struct pass pass = {accumulator,
                        workspace,
                        plan,
                        sums,
                        .outputs = shape_outputs(shape),
                        .has_replicas = method_has_replicas(plan->method)};
    pass.total = sums->total + (pass.has_replicas ? workspace->first_hypercube * pass.outputs : 0);
    pass.first = is_whole(workspace, 0) ? 0 : 1;
    pass.end = workspace->segment_count;
    if (pass.end > pass.first && !is_whole(workspace, pass.end - 1))
        pass.end--;

    if (stage.first == 0)
        memset(accumulator->non_finite, 0, sizeof accumulator->non_finite);
    bool fills = shape->histogram_count > 0;
    struct filling filling;
    if (fills)
        filling = begin_filling(&pass, values);
    if (fills && stage.first == 0)
        fit_scale_to_weights(&pass, &filling);
    if (stage.first == 0 && plan->needs) {
        memset(accumulator->guide_squares, 0, sizeof accumulator->guide_squares);
        memset(accumulator->guide_variances, 0, sizeof accumulator->guide_variances);
    }
    for (size_t component = stage.first; component < stage.end; component++) {
        /* The row that the next stage will write, which can come from memory meanwhile. */
        size_t later = component + (stage.end - stage.first);
        for (size_t i = 0; later < shape->components && i < workspace->count; i += LANES)
            __builtin_prefetch(values + later * workspace->stride + i, 1, 2);
        add_component(&pass, component, values + component * workspace->stride);
        if (fills)
            histograms_fill(&filling, component, factor_of(sums->scales[component]));
    }
    if (stage.end < shape->components)
        return true;
    if (plan->needs)
        add_guide_of_all(&pass);
    size_t non_finite = count_non_finite(&pass, point);
    if (non_finite > 0 && !plan->zero_non_finite)
        return false;
    sums->non_finite += non_finite;
    sums->calls += workspace->count;
    if (!pass.has_replicas)
        add_parts(&pass);
    return true;
}
