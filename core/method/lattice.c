/* Randomly shifted copies of one rank-1 lattice, on an integrand that has been made periodic. Each
 * copy takes the place of a Sobol sequence. The grid only tells which ends need no care. */
#include "core/kernel/lattice.h"
#include "core/base/arithmetic.h"
#include "core/method/auto.h"
#include "core/method/table.h"
#include "core/run/budget.h"
#include "core/sample/drawing.h"

/* Made by scripts/lattice_vector.py. Higher bits and further axes are random. */
static const uint32_t generating_vector[] = {1,      201445,  1186799, 436655,
                                             858169, 1066867, 332707,  322941};
#define CHOSEN_AXES (sizeof generating_vector / sizeof *generating_vector)
#define CHOSEN_BITS 21

#define LONGEST_RAMP 0.5
/* Each ramp adds to the variance, so those of all axes together are no longer than this. */
#define ALL_RAMPS 3.0
/* Where the grid's density is this low at both ends, the integrand is nearly periodic as it is. */
#define FADED_DENSITY 0.15
#define FADED_RAMP 0.125
#define RAMP_PLAY 0.0625 /* the most by which a copy's ramps are shorter */
/* The ramps crowd points at the limits. This near, where other methods have next to none, a formula
 * may well lose all its digits. */
#define BESIDE_LIMIT 0x1p-23
/* Of the integral of |f|. The slopes' polynomials round alike in every copy. */
#define ROUNDING 0x1p-48

/* For auto. */
#define MOST_TRIED_DIMS 6
#define TRIAL_SEQUENCES 8
/* A trial needs these calls in one dimension, and four times more for each further one. */
#define FEWEST_TRIAL_CALLS 128
#define AMPLE_TRIAL_CALLS 32768
#define SPIKE_STEPS 8 /* the most steps' calls that a trial may take, to tame a singularity */
#define FASTEST_RATE 2.5
#define JUMP_MARGIN 2.0

struct scratch {
    uint64_t sequence; /* that `axes` belong to */
    struct lattice_axis axes[];
};

static size_t scratch_bytes(const struct plan *plan)
{
    return sizeof(struct scratch) + plan->shape.dims * sizeof(struct lattice_axis);
}

static double ramp_of(const struct map *map, size_t axis)
{
    const double *edges = map_axis(map, axis);
    double narrower = min_real(edges[1], 1 - edges[map->bins - 1]);
    bool fades = narrower * map->bins * FADED_DENSITY > 1;
    return min_real(fades ? FADED_RAMP : LONGEST_RAMP, ALL_RAMPS / map->dims);
}

static void shift_axes(struct drawing *drawing, struct scratch *scratch)
{
    const struct plan *plan = drawing->plan;
    scratch->sequence = drawing->cursor.hypercube;
    drawing->random->seed(&drawing->generator,
                          (struct generator_key){plan->seed, plan->stream, scratch->sequence});
    for (size_t axis = 0; axis < plan->shape.dims; axis++) {
        const uint64_t *words = drawing->random->take(&drawing->generator, LANES);
        uint64_t multiplier =
            axis < CHOSEN_AXES ? generating_vector[axis] | words[0] << CHOSEN_BITS : words[0] | 1;
        /* Between two jumps, every copy could have the same number of points and the same miss. */
        double shortening = RAMP_PLAY * (double)(int64_t)(words[2] >> 11) * 0x1p-53;
        scratch->axes[axis] = (struct lattice_axis){multiplier, words[1],
                                                    ramp_of(&plan->map, axis) * (1 - shortening)};
    }
}

static void begin(struct drawing *drawing, uint64_t fraction, uint64_t skipped_batches)
{
    (void)fraction;
    (void)skipped_batches;
    shift_axes(drawing, drawing->scratch);
}

static void draw(struct drawing *drawing)
{
    const struct plan *plan = drawing->plan;
    struct scratch *scratch = drawing->scratch;
    struct workspace *workspace = &drawing->workspace;
    struct cursor *cursor = &drawing->cursor;
    uint64_t taken = cursor->point - cursor->hypercube * cursor->size;
    if (cursor->hypercube != scratch->sequence)
        shift_axes(drawing, scratch);
    workspace->count = min(workspace->count, cursor->size - taken);
    drawing->segments->walk(workspace, plan, cursor);
    SIMD_PICK(drawing->simd, lattice_kernel)
        ->draw(workspace, scratch->axes, plan->shape.dims, plan->sequence_offset + taken);
}

static bool is_beside_a_limit(const struct drawing *drawing, size_t point)
{
    for (size_t axis = 0; axis < drawing->plan->shape.dims; axis++) {
        double unit = drawing->workspace.unit[axis * drawing->workspace.stride + point];
        if (unit < BESIDE_LIMIT || unit > 1 - BESIDE_LIMIT)
            return true;
    }
    return false;
}

static void forgive_limits(const struct drawing *drawing, double *values)
{
    if (SIMD_PICK(drawing->simd, lattice_kernel)->are_finite(values, drawing->workspace.count))
        return;
    for (size_t i = 0; i < drawing->workspace.count; i++) {
        if (!isfinite(values[i]) && is_beside_a_limit(drawing, i))
            values[i] = 0;
    }
}

static uint64_t check(const struct plan *plan, uint64_t strata_product)
{
    return plan->training == TRAINING_NONE ? sequences_check(plan, strata_product) : 0;
}

static double least_error(const struct run *run, double sampled)
{
    (void)sampled;
    return ROUNDING * run_last(run)->magnitude;
}

static const struct rule lattice_rule = {.check = check,
                                         .scratch_bytes = scratch_bytes,
                                         .begin = begin,
                                         .draw = draw,
                                         .adjust = forgive_limits};

const struct method_info lattice_method = {
    .name = "lattice",
    .released = METHOD_SOBOL,
    .density = {.adaptation = ADAPTS_NEVER, .trainer = METHOD_PLUS},
    .rule = &lattice_rule,
    .error_source = ERROR_FROM_REPLICAS,
    .usual_rate = 1.6,
    .lumpiness = 5,
    .outreaches_grid = true,
    .weighting = WEIGHT_BY_CALLS,
    .fit_step = sequences_fit_step,
    .lay_out = sequences_lay_out,
    .counts_by_doublings = true,
    .least_error = least_error,
};

/* A histogram's edges are jumps, across which lattices gain nothing. A callback that reads weights
 * sees each trial as an iteration, and so has room for only one. */
bool lattice_suits(const struct run *run)
{
    return run->shape.dims <= MOST_TRIED_DIMS && !auto_expects_histograms(run) &&
           !(run->job.reads_weights && job_has(&run->job, OPTION_WARMUP_ITERATIONS));
}

static bool try_lattice(const struct run *run, uint64_t left, struct step *step)
{
    if (!auto_tries_rules(run) || !lattice_suits(run) || auto_trial_of(run, &lattice_candidate))
        return false;
    uint64_t fewest =
        min((uint64_t)FEWEST_TRIAL_CALLS << 2 * (run->shape.dims - 1), AMPLE_TRIAL_CALLS);
    uint64_t calls = 2 * step->calls;
    if (budget_is_frugal(&run->job) && auto_sees_spikes(run) && fewest <= SPIKE_STEPS * step->calls)
        calls = max(calls, fewest);
    calls = power_of_two_in(min(calls, left));
    if (calls < fewest)
        return false;
    *step = (struct step){.warmup = true,
                          .role = ROLE_TRIAL,
                          .method = METHOD_LATTICE,
                          .calls = calls,
                          .sequences = TRIAL_SEQUENCES};
    return true;
}

static bool is_trial(const struct iteration *iteration)
{
    return iteration->method == METHOD_LATTICE && iteration->role == ROLE_TRIAL;
}

/* What a trial has gained over as many random points tells how fast its error has fallen so far.
 * Nearly all of that gain comes with the later doublings. But n points gain n^(1/2d) even across a
 * jump, and about that much promises no more than Sobol sequences do, unless the integrand is so
 * narrow or singular that the lattice has yet to resolve it. */
static double rate(const struct run *run, const struct iteration *trial)
{
    double calls = (double)trial->calls;
    double variance = 1 / trial->effective_points - square(trial->value / trial->magnitude) / calls;
    double gain = sqrt(variance) * trial->magnitude / trial->combined_error;
    if (!(gain > 1))
        return 0.5;
    double points = calls / TRIAL_SEQUENCES;
    bool may_jump = auto_finds_it_tame(run) &&
                    gain < JUMP_MARGIN * reproducible_pow(points, 0.5 / run->shape.dims);
    return min_real(0.5 + 2.2 * reproducible_log(gain) / reproducible_log(points),
                    may_jump ? SOBOL_RATE : FASTEST_RATE);
}

const struct candidate lattice_candidate = {
    .name = "lattice", .trial = try_lattice, .owns = is_trial, .rate = rate};
