#include "core/sample/sampler.h"

#include "core/base/arithmetic.h"
#include "core/kernel/accumulate.h"
#include "core/method/channels/draw.h"
#include "core/sample/drawing.h"

#include <stdlib.h>
#include <string.h>

#define ALIGNMENT 64
/* Deeper than any merge tree. */
#define MAX_DEPTH 64
/* A few times so many rows of values fit a second-level cache. */
#define STAGE_COMPONENTS 128

struct sampler {
    struct drawing drawing;
    struct accumulator accumulator;
    size_t scratch_bytes;

    /* One block, laid out for `shape`. */
    struct shape shape;
    void *memory;
    double *values;

    /* The fraction that is being drawn. */
    const struct rule *rule;
    uint64_t begin, end;
    struct kept kept; /* of its whole node */
};

struct sampler *sampler_new(enum simd simd)
{
    struct sampler *sampler = aligned_alloc(ALIGNMENT, sizeof *sampler);
    if (!sampler)
        return NULL;
    memset(sampler, 0, sizeof *sampler);
    sampler->drawing.simd = simd;
    sampler->drawing.random = SIMD_PICK(simd, generator_kernel);
    sampler->drawing.points = SIMD_PICK(simd, points_kernel);
    sampler->accumulator.kernel = SIMD_PICK(simd, summing_kernel);
    sampler->drawing.segments = sampler->accumulator.segments = SIMD_PICK(simd, segments_kernel);
    for (size_t i = 0; i < ROW; i++)
        sampler->drawing.workspace.ones[i] = 1;
    return sampler;
}

void sampler_free(struct sampler *sampler)
{
    if (!sampler)
        return;
    free(sampler->memory);
    free(sampler->drawing.scratch);
    free(sampler);
}

/* Fewer points where each takes more room, so that a batch stays in the first-level cache. The
 * order of the sums follows the batches, so this is part of what decides the bits. */
static size_t batch_points(const struct shape *shape)
{
    size_t rows = (size_t)shape->dims + shape->components;
    return rows <= 7 ? MAX_BATCH : rows <= 32 ? MAX_BATCH / 2 : MAX_BATCH / 4;
}

static bool fit(struct sampler *sampler, const struct shape *shape, struct error *error)
{
    if (sampler->memory && shape_equal(&sampler->shape, shape))
        return true;
    size_t stride = batch_points(shape);
    size_t unit_count = shape->dims * stride + LANES;
    size_t value_count = shape_columns(shape) * stride + LANES;
    size_t doubles = padded(unit_count + value_count + accumulator_size(shape));
    size_t bytes = doubles * sizeof(double) + shape->dims * stride * sizeof(int32_t);
    free(sampler->memory);
    sampler->memory = aligned_alloc(ALIGNMENT, divide_up(bytes, ALIGNMENT) * ALIGNMENT);
    if (!sampler->memory)
        return error_no_memory(error);
    memset(sampler->memory, 0, bytes);
    struct workspace *workspace = &sampler->drawing.workspace;
    sampler->shape = *shape;
    workspace->stride = stride;
    workspace->unit = sampler->memory;
    sampler->values = workspace->unit + unit_count;
    accumulator_place(&sampler->accumulator, shape, sampler->values + value_count);
    workspace->bins = (void *)(workspace->unit + doubles);
    return true;
}

static bool fit_scratch(struct sampler *sampler, const struct plan *plan, struct error *error)
{
    size_t bytes = sampler->rule->scratch_bytes ? sampler->rule->scratch_bytes(plan) : 0;
    if (bytes <= sampler->scratch_bytes)
        return true;
    free(sampler->drawing.scratch);
    sampler->drawing.scratch = aligned_alloc(ALIGNMENT, divide_up(bytes, ALIGNMENT) * ALIGNMENT);
    sampler->scratch_bytes = sampler->drawing.scratch ? bytes : 0;
    return sampler->drawing.scratch || error_no_memory(error);
}

/* Gets ready to draw the batch that holds the fraction's point `first`. */
static bool begin_fraction(struct sampler *sampler, struct sample sample, uint64_t first,
                           struct error *error)
{
    const struct plan *plan = sample.plan;
    const struct portion *portion = sample.portion;
    sampler->rule = method_info(plan->method)->rule;
    if (!fit(sampler, &plan->shape, error) || !fit_scratch(sampler, plan, error))
        return false;
    sampler->begin = plan_fraction_start(plan, portion, sample.first_fraction);
    sampler->end = plan_fraction_start(plan, portion, sample.first_fraction + 1);
    uint64_t skipped_batches = first / sampler->drawing.workspace.stride;
    uint64_t point = sampler->begin + skipped_batches * sampler->drawing.workspace.stride;
    uint64_t hypercube = plan_hypercube_at(plan, portion, point);
    sampler->drawing.plan = plan;
    sampler->drawing.workspace.edges = NULL;
    sampler->drawing.workspace.is_sorted = false;
    sampler->drawing.cursor = (struct cursor){
        .point = point,
        .hypercube = hypercube,
        .size = plan->calls / plan->hypercubes,
        .starts = plan->uneven ? portion->starts + (hypercube - portion->first_hypercube) : NULL};
    sampler->rule->begin(&sampler->drawing, sample.first_fraction, skipped_batches);
    return true;
}

/* They are no part of an estimate, so their weights are 0. */
static void draw_probes(struct drawing *drawing)
{
    struct workspace *workspace = &drawing->workspace;
    probes_draw(drawing->plan->probes, drawing->plan->shape.dims, drawing->cursor.point,
                padded(workspace->count), workspace->unit, workspace->stride);
    memset(workspace->weight, 0, sizeof workspace->weight);
    drawing->cursor.point += workspace->count;
}

/* Draws the fraction's next batch. Returns the number of its first point in the fraction. */
static uint64_t draw_batch(struct sampler *sampler, const struct evaluator *evaluator)
{
    struct workspace *workspace = &sampler->drawing.workspace;
    uint64_t first = sampler->drawing.cursor.point;
    workspace->count = min(workspace->stride, sampler->end - first);
    if (sampler->drawing.plan->probes) {
        draw_probes(&sampler->drawing);
        return first - sampler->begin;
    }
    sampler->rule->draw(&sampler->drawing);
    if (sampler->drawing.plan->mixer)
        mixer_draw(sampler->drawing.plan->mixer, sampler->drawing.simd, workspace);
    if (!evaluator->ignores_weights)
        sampler->drawing.points->fill_weights(workspace);
    return first - sampler->begin;
}

static struct batch batch_of(const struct sampler *sampler, size_t first_column, size_t end_column)
{
    const struct workspace *workspace = &sampler->drawing.workspace;
    const struct plan *plan = sampler->drawing.plan;
    return (struct batch){
        workspace->count,  workspace->stride, workspace->unit,
        workspace->weight, sampler->values,   first_column,
        end_column,        plan->scaling,     plan->probes && !plan->probes->is_unit};
}

/* Channels that close in on a pole come so near to it that points hit it. */
static void forgive_poles(const struct sampler *sampler, size_t first_column, size_t end_column)
{
    const struct workspace *workspace = &sampler->drawing.workspace;
    if (!mixture_is_pointed(sampler->drawing.plan->mixture))
        return;
    for (size_t column = first_column; column < min(end_column, sampler->shape.components);
         column++) {
        double *values = sampler->values + column * workspace->stride;
        for (size_t i = 0; i < workspace->count; i++)
            values[i] =
                !isfinite(values[i]) && workspace->jacobian[i] < POINTED_WIDTH ? 0 : values[i];
    }
}

/* Its values have been adjusted already. */
static bool replay_values(void *self, const struct batch *batch, struct error *error);

static bool evaluate(struct sampler *sampler, const struct evaluator *evaluator,
                     size_t first_column, size_t end_column, struct error *error)
{
    const struct workspace *workspace = &sampler->drawing.workspace;
    struct batch batch = batch_of(sampler, first_column, end_column);
    if (!evaluator->evaluate(evaluator->self, &batch, error))
        return false;
    if (sampler->drawing.plan->mixture)
        forgive_poles(sampler, first_column, end_column);
    size_t end = sampler->rule->adjust && evaluator->evaluate != replay_values
                     ? min(end_column, sampler->shape.components)
                     : 0;
    for (size_t column = first_column; column < end; column++)
        sampler->rule->adjust(&sampler->drawing, sampler->values + column * workspace->stride);
    return true;
}

static bool takes_non_finite(const struct plan *plan)
{
    return plan->zero_non_finite || plan->probes;
}

static bool fail_at(const struct sampler *sampler, const struct evaluator *evaluator, size_t point,
                    struct error *error)
{
    char place[ERROR_MESSAGE_BYTES - 300] = "a point";
    struct batch batch = batch_of(sampler, 0, 0);
    if (evaluator->describe)
        evaluator->describe(evaluator->self, &batch, point, place, sizeof place);
    return error_set(
        error, ERROR_NON_FINITE,
        "the integrand is NaN or infinite at %s. Mend it there. If a factor overflows, "
        "give the integrand's logarithm with log_integrand. Only if it should be 0 at "
        "such points, set non_finite to zero",
        place);
}

static bool keep_probes(struct sampler *sampler, const struct evaluator *evaluator,
                        struct sums *sums, struct error *error)
{
    const struct workspace *workspace = &sampler->drawing.workspace;
    const struct plan *plan = sampler->drawing.plan;
    size_t watched = plan->probes->watched;
    if (!evaluate(sampler, evaluator, 0, shape_columns(&sampler->shape), error))
        return false;
    double *to = sums->total + (sampler->drawing.cursor.point - workspace->count) * watched;
    for (size_t i = 0; i < workspace->count; i++) {
        for (size_t component = 0; component < watched; component++) {
            double value = sampler->values[component * workspace->stride + i];
            *to++ = isnan(value) ? NAN : value + 0.0;
        }
    }
    sums->calls += workspace->count;
    return true;
}

static bool sum_batch(struct sampler *sampler, const struct evaluator *evaluator, struct sums *sums,
                      struct error *error)
{
    const struct shape *shape = &sampler->shape;
    if (sampler->drawing.plan->probes)
        return keep_probes(sampler, evaluator, sums, error);
    /* Histograms need the last columns along with the first. */
    bool in_stages = evaluator->works_in_stages && shape->histogram_count == 0;
    size_t step = in_stages ? STAGE_COMPONENTS : shape->components;
    for (struct stage stage = {0}; stage.end < shape->components;) {
        stage = (struct stage){stage.end, min(stage.end + step, shape->components)};
        size_t point = 0;
        if (!evaluate(sampler, evaluator, stage.first,
                      stage.end + shape_columns(shape) - shape->components, error))
            return false;
        if (!accumulate(&sampler->accumulator, &sampler->drawing.workspace, sampler->drawing.plan,
                        sampler->values, stage, sums, &point))
            return fail_at(sampler, evaluator, point, error);
    }
    return true;
}

/* Adds the points of the batch that was just summed to those that are kept. */
static bool keep_batch(struct sampler *sampler, struct error *error)
{
    const struct workspace *workspace = &sampler->drawing.workspace;
    const struct plan *plan = sampler->drawing.plan;
    struct kept *kept = &sampler->kept;
    size_t dims = sampler->shape.dims;
    uint64_t first = sampler->drawing.cursor.point - workspace->count;
    double weights[MAX_BATCH], values[MAX_BATCH];
    for (size_t i = 0; i < workspace->count; i++) {
        weights[i] = workspace->jacobian[i] * workspace->share[i];
        values[i] =
            plan->needs ? workspace->contributions[i] / weights[i] : fabs(sampler->values[i]);
    }
    return kept_offer(kept,
                      &(struct offer){first, workspace->count, values, weights, workspace->unit,
                                      workspace->stride},
                      dims, error) &&
           (kept_count(kept, dims) < 2 * (size_t)plan->kept_points ||
            kept_trim(kept, dims, plan->kept_points, error));
}

/* The hypercube that a cut between fractions, just before `point`, goes through, or else
 * UINT64_MAX. `inside` is the fraction's own point beside the cut. */
static uint64_t hypercube_cut(struct sample sample, uint64_t inside, uint64_t point)
{
    uint64_t hypercube = plan_hypercube_at(sample.plan, sample.portion, inside);
    uint64_t edge = plan_hypercube_start(sample.plan, sample.portion, hypercube + (point > inside));
    return edge == point ? UINT64_MAX : hypercube;
}

static bool sum_fraction(struct sampler *sampler, struct sample sample,
                         const struct evaluator *evaluator, struct sums *sums, struct error *error)
{
    const struct plan *plan = sample.plan;
    if (!begin_fraction(sampler, sample, 0, error))
        return false;
    sums->first_fraction = sample.first_fraction;
    sums->fraction_count = 1;
    sampler->accumulator.shared[0] = hypercube_cut(sample, sampler->begin, sampler->begin);
    sampler->accumulator.shared[1] = hypercube_cut(sample, sampler->end - 1, sampler->end);
    if (plan->uneven) {
        sums->first_hypercube = sampler->drawing.cursor.hypercube;
        uint64_t last = plan_hypercube_at(plan, sample.portion, sampler->end - 1);
        if (!sums_resize_spreads(sums, last + 1 - sums->first_hypercube, error))
            return false;
    }
    while (sampler->drawing.cursor.point < sampler->end) {
        draw_batch(sampler, evaluator);
        if (!sum_batch(sampler, evaluator, sums, error) ||
            (plan->kept_points > 0 && !keep_batch(sampler, error)))
            return false;
    }
    return true;
}

struct sums *sample_node(struct sampler *sampler, struct sample sample, uint64_t fraction_count,
                         const struct evaluator *evaluator, struct error *error)
{
    /* The nodes that wait for a sibling, then spare ones. They merge as a binary counter carries.
     */
    struct sums *stack[MAX_DEPTH] = {NULL};
    size_t depth = 0;
    bool ok = true;
    for (uint64_t done = 1; ok && done <= fraction_count; done++, sample.first_fraction++) {
        if (stack[depth])
            sums_clear(stack[depth]);
        else
            stack[depth] = sums_new(sample.plan);
        ok = stack[depth] ? sum_fraction(sampler, sample, evaluator, stack[depth], error)
                          : error_no_memory(error);
        size_t waiting = done == fraction_count ? 1 : (size_t)__builtin_popcountll(done);
        for (depth++; ok && depth > waiting; depth--)
            ok = sums_merge(sample.plan, stack[depth - 2], stack[depth - 1], error);
    }
    ok = ok && kept_trim(&sampler->kept, sample.plan->shape.dims, sample.plan->kept_points, error);
    if (ok && stack[0])
        stack[0]->kept = sampler->kept;
    else
        kept_free(&sampler->kept);
    sampler->kept = (struct kept){0};
    for (size_t i = ok ? 1 : 0; i < MAX_DEPTH; i++)
        sums_free(stack[i]);
    return ok ? stack[0] : NULL;
}

/* Draws batches up to the one that holds the fraction's point `first`, and keeps only that point
 * and up to `most - 1` after it. */
static void draw_from(struct sampler *sampler, const struct evaluator *evaluator, uint64_t first,
                      uint64_t most)
{
    struct workspace *workspace = &sampler->drawing.workspace;
    uint64_t start = 0;
    do
        start = draw_batch(sampler, evaluator);
    while (start + workspace->count <= first);
    size_t skipped = first - start;
    workspace->count = min(workspace->count - skipped, most);
    if (skipped == 0)
        return;
    size_t bytes = workspace->count * sizeof(double);
    for (size_t axis = 0; axis < sampler->shape.dims; axis++) {
        double *row = workspace->unit + axis * workspace->stride;
        memmove(row, row + skipped, bytes);
    }
    memmove(workspace->weight, workspace->weight + skipped, bytes);
    memmove(workspace->jacobian, workspace->jacobian + skipped, bytes);
    memmove(workspace->baseline, workspace->baseline + skipped, bytes);
}

static bool begin_slice(struct sampler *sampler, struct sample sample, uint64_t first,
                        uint64_t count, struct error *error)
{
    uint64_t points = plan_fraction_start(sample.plan, sample.portion, sample.first_fraction + 1) -
                      plan_fraction_start(sample.plan, sample.portion, sample.first_fraction);
    if (count > points || first > points - count)
        return error_set(error, ERROR_PROTOCOL, "a slice reaches past the end of its fraction");
    return begin_fraction(sampler, sample, first, error);
}

/* Copies the batch's values out, point by point. Returns the first point with a component that is
 * not finite, or else their count. */
static size_t copy_values(const struct sampler *sampler, double *values)
{
    size_t columns = shape_columns(&sampler->shape);
    size_t count = sampler->drawing.workspace.count;
    size_t first_bad = count;
    for (size_t column = 0; column < columns; column++) {
        const double *row = sampler->values + column * sampler->drawing.workspace.stride;
        for (size_t i = 0; i < count; i++)
            values[i * columns + column] = row[i];
        for (size_t i = 0; column < sampler->shape.components && i < first_bad; i++) {
            if (!isfinite(row[i]))
                first_bad = i;
        }
    }
    return first_bad;
}

bool sample_slice(struct sampler *sampler, struct sample sample, uint64_t first, uint64_t count,
                  const struct evaluator *evaluator, double *values, struct error *error)
{
    const struct workspace *workspace = &sampler->drawing.workspace;
    size_t columns = shape_columns(&sample.plan->shape);
    if (!begin_slice(sampler, sample, first, count, error))
        return false;
    for (uint64_t done = 0; done < count; done += workspace->count) {
        draw_from(sampler, evaluator, first + done, count - done);
        if (!evaluate(sampler, evaluator, 0, columns, error))
            return false;
        size_t point = copy_values(sampler, values + done * columns);
        if (point < workspace->count && !takes_non_finite(sample.plan))
            return fail_at(sampler, evaluator, point, error);
    }
    return true;
}

struct replay {
    const double *values;
    size_t columns;
};

static bool replay_values(void *self, const struct batch *batch, struct error *error)
{
    (void)error;
    struct replay *replay = self;
    for (size_t i = 0; i < batch->count; i++) {
        for (size_t column = 0; column < replay->columns; column++)
            batch->values[column * batch->stride + i] = *replay->values++;
    }
    return true;
}

struct sums *sample_replay(struct sampler *sampler, struct sample sample, const double *values,
                           struct error *error)
{
    struct replay replay = {values, shape_columns(&sample.plan->shape)};
    struct evaluator evaluator = {
        .self = &replay, .evaluate = replay_values, .ignores_weights = true};
    return sample_node(sampler, sample, 1, &evaluator, error);
}
