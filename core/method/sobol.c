/* Independently scrambled Sobol sequences through a frozen grid. Each takes the place of a
 * hypercube, and each main iteration lengthens them all. */
#include "core/kernel/sobol.h"
#include "core/base/arithmetic.h"
#include "core/method/table.h"
#include "core/run/schedule.h"
#include "core/sample/drawing.h"

#define FEWEST_SEQUENCES 8
#define EVEN_SCATTER 1e-8

struct scratch {
    bool is_scrambled;                     /* whether `axes` are those of the cursor's sequence */
    _Alignas(64) struct sobol_axis axes[]; /* and after those, the edges of its map */
};

/* Runs of a power of two are the most even, so each sequence gets such a run. */
void sequences_fit_step(const struct run *run, struct step *step)
{
    if (!step->warmup)
        step->sequences = run->choices.sequences;
    if (step->sequences == 0)
        step->sequences =
            (uint32_t)(step->calls / power_of_two_in((step->calls - 1) / FEWEST_SEQUENCES));
    step->calls = power_of_two_in(step->calls / step->sequences) * step->sequences;
}

bool sequences_lay_out(struct plan *plan, const struct run *run, const struct step *step,
                       uint32_t *bins, struct error *error)
{
    (void)bins;
    (void)error;
    plan->sequences = step->sequences;
    for (size_t axis = 0; axis < plan->shape.dims; axis++)
        plan->strata[axis] = 1;
    uint64_t taken = step->ahead * step->calls;
    for (size_t i = run_warmups(run); i < run->iteration_count; i++)
        taken += run->iterations[i].calls;
    plan->sequence_offset = taken / step->sequences;
    if (run->choices.sequences > 0)
        plan->stream = run->choices.sequence_stream;
    return true;
}

/* The shift is about one point's share of an axis, in the first iteration. */
static bool lay_out(struct plan *plan, const struct run *run, const struct step *step,
                    uint32_t *bins, struct error *error)
{
    size_t warmups = run_warmups(run);
    bool goes_on = !step->warmup && run->iteration_count > warmups;
    uint64_t first = goes_on ? run->iterations[warmups].calls : step->calls;
    /* A map that makes the values all but equal would learn nothing but the shifts, and
     * without a histogram's edges there is no jump for them to show. */
    const struct iteration *last = run_last_training(run);
    bool would_spoil = (step->trains || plan->shape.histogram_count == 0) && last &&
                       last->error * sqrt((double)last->calls) < EVEN_SCATTER * last->magnitude &&
                       last->joint_error * sqrt((double)last->calls) < EVEN_SCATTER;
    if (!step->has_channels && !would_spoil)
        plan->shift = min_real(0.5 * *bins * step->sequences / (double)first, MAX_SHIFT_BINS);
    return sequences_lay_out(plan, run, step, bins, error);
}

static bool sequences_are_valid(const struct plan *plan, uint64_t hypercubes)
{
    return hypercubes == 1 && plan->sequences >= 2 && plan->sequences <= MAX_SEQUENCES &&
           plan->calls % plan->sequences == 0 && !plan->uneven && plan->parallel_dims == 0 &&
           plan->training != TRAINING_STRATIFIED &&
           plan->sequence_offset <= MAX_SEQUENCE_POINTS - plan->calls / plan->sequences;
}

uint64_t sequences_check(const struct plan *plan, uint64_t strata_product)
{
    return sequences_are_valid(plan, strata_product) ? plan->sequences : 0;
}

static size_t scratch_bytes(const struct plan *plan)
{
    return sizeof(struct scratch) +
           plan->shape.dims * (sizeof(struct sobol_axis) + (plan->map.bins + 1) * sizeof(double));
}

static void begin(struct drawing *drawing, uint64_t fraction, uint64_t skipped_batches)
{
    (void)fraction;
    (void)skipped_batches;
    ((struct scratch *)drawing->scratch)->is_scrambled = false;
}

/* Beside a jump along an axis, a sequence either has a point in a sliver or has none, and often all
 * would agree. With a map of its own, each has another sliver, and their scatter shows the error.
 */
static void shift_map(struct drawing *drawing, double *edges)
{
    const struct map *map = &drawing->plan->map;
    const uint64_t *words = NULL;
    for (size_t axis = 0; axis < map->dims; axis++) {
        words = axis % LANES == 0 ? drawing->random->take(&drawing->generator, LANES) : words + 1;
        double share = (double)(int64_t)(*words >> 11) * 0x1p-52 - 1;
        drawing->points->shift(edges + axis * (map->bins + 1), map_axis(map, axis), map->bins,
                               share * drawing->plan->shift);
    }
    drawing->workspace.edges = edges;
}

/* A point's first coordinate picks its channel, and a batch of one channel is the cheapest. */
static bool is_sorted(const struct plan *plan, uint64_t size)
{
    return plan->mixer && size >= LANES && size == power_of_two_in(size) &&
           plan->sequence_offset % size == 0;
}

static void draw(struct drawing *drawing)
{
    const struct plan *plan = drawing->plan;
    struct scratch *scratch = drawing->scratch;
    struct workspace *workspace = &drawing->workspace;
    struct cursor *cursor = &drawing->cursor;
    uint64_t taken = cursor->point - cursor->hypercube * cursor->size;
    workspace->is_sorted = is_sorted(plan, cursor->size);
    if (taken == 0 || !scratch->is_scrambled) {
        scratch->is_scrambled = true;
        drawing->random->seed(&drawing->generator,
                              (struct generator_key){plan->seed, plan->stream, cursor->hypercube});
        sobol_scramble(scratch->axes, plan->shape.dims, plan->sequence_offset + cursor->size,
                       drawing->random, &drawing->generator);
        if (workspace->is_sorted)
            sobol_sort(scratch->axes, plan->shape.dims, plan->sequence_offset, cursor->size);
        if (plan->shift > 0)
            shift_map(drawing, (double *)(scratch->axes + plan->shape.dims));
    }
    workspace->count = min(workspace->count, cursor->size - taken);
    drawing->segments->walk(workspace, plan, cursor);
    drawing->points->sobol(workspace, plan, scratch->axes,
                           (workspace->is_sorted ? 0 : plan->sequence_offset) + taken);
}

static const struct rule sobol_rule = {
    .check = sequences_check, .scratch_bytes = scratch_bytes, .begin = begin, .draw = draw};

const struct method_info sobol_method = {
    .name = "sobol",
    .released = METHOD_SOBOL,
    .density = {.adaptation = ADAPTS_NEVER, .trainer = METHOD_PLUS},
    .rule = &sobol_rule,
    .error_source = ERROR_FROM_REPLICAS,
    .usual_rate = 0.8,
    .weighting = WEIGHT_BY_CALLS,
    .fit_step = sequences_fit_step,
    .lay_out = lay_out,
};
