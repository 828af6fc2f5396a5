#include "core/grid/refine.h"

#include "core/base/arithmetic.h"
#include "core/grid/smoothing.h"

#include <stdlib.h>

#define ORIGINAL_ALPHA 1.5
/* The density never falls below this share of the even one, */
#define DENSITY_FLOOR 0.002
/* nor in one step below this share of what it was. */
#define KEPT_SHARE 0.2
/* Beside narrow bins, widths grow by at most this factor a bin. In one or two dimensions, where
 * points are plenty, they take RAMP_BINS of every hundred bins to grow tenfold. */
#define STEEPEST_GROWTH 3.0
#define RAMP_BINS 6.0
#define MAX_GRADES 64
#define MOST_ROOTS 3
/* The logarithm of the roughness that no axis explains, from which on the step is the shortest. */
#define ENTANGLED 1.0

/* One axis. Arrays have an entry for each bin. */
struct axis {
    size_t bins;
    double growth;
    const double *edges;
    double *values, *smooth, *masses; /* masses: the new probability of each old bin */
    double *scratch;                  /* twice as long */
    /* The old bins, cut further beside narrow ones. */
    size_t cell_count, cell_capacity;
    double *cell_edges, *cell_masses;
};

/* Scales numbers to a sum of 1. False if they are all 0. */
static bool normalise(double *numbers, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += numbers[i];
    for (size_t i = 0; sum > 0 && i < count; i++)
        numbers[i] /= sum;
    return sum > 0;
}

/* Dividing by the weight that fell in a bin removes the noise of how many points did. */
static bool read_values(struct axis *axis, const double *training, bool by_weight)
{
    double typical = 0;
    for (size_t i = 0; i < axis->bins; i++)
        typical += training[2 * i];
    for (size_t i = 0; i < axis->bins; i++) {
        double weight = training[2 * i + 1];
        axis->values[i] = !by_weight          ? training[2 * i]
                          : weight > 0x1p-100 ? training[2 * i] / weight
                                              : typical;
    }
    return normalise(axis->values, axis->bins);
}

static void step_damped(struct axis *axis, double alpha)
{
    smooth_neighbours(axis->values, axis->smooth, axis->bins);
    normalise(axis->smooth, axis->bins);
    for (size_t i = 0; i < axis->bins; i++) {
        double share = max_real(axis->smooth[i], 1e-30);
        axis->masses[i] =
            share < 1 ? reproducible_pow((share - 1) / reproducible_log(share), alpha) : 1;
    }
    normalise(axis->masses, axis->bins);
}

static void step_by_roots(struct axis *axis, unsigned roots)
{
    for (size_t i = 0; i < axis->bins; i++)
        axis->masses[i] = axis->smooth[i];
    for (; roots > 0; roots--) {
        for (size_t i = 0; i < axis->bins; i++)
            axis->masses[i] = sqrt(axis->masses[i]);
    }
    normalise(axis->masses, axis->bins);
}

static double width_of(const struct axis *axis, size_t bin)
{
    return axis->edges[bin + 1] - axis->edges[bin];
}

static void lay_floor(struct axis *axis)
{
    for (size_t i = 0; i < axis->bins; i++) {
        double least = max_real(DENSITY_FLOOR * width_of(axis, i), KEPT_SHARE / (double)axis->bins);
        axis->masses[i] = max_real(axis->masses[i], least);
    }
    normalise(axis->masses, axis->bins);
}

/* The width that the new bins would have inside an old one. */
static double new_width(const struct axis *axis, size_t bin)
{
    return width_of(axis, bin) / (axis->masses[bin] * (double)axis->bins);
}

static void add_cell(struct axis *axis, double end, double mass)
{
    axis->cell_masses[axis->cell_count++] = mass;
    axis->cell_edges[axis->cell_count] = end;
}

/* Cuts an old bin into cells that start as narrow as `left` and `right` at its ends and grow
 * inward, each with the mass of one new bin, until the bin's own density is the higher. */
static void grade_bin(struct axis *axis, size_t bin, double left, double right)
{
    double own = new_width(axis, bin);
    double one_bin = 1 / (double)axis->bins;
    double low = axis->edges[bin];
    double high = axis->edges[bin + 1];
    double ends[2 * MAX_GRADES];
    size_t end_count = 0;
    size_t room = min(axis->cell_capacity - axis->cell_count - (axis->bins - bin), 2 * MAX_GRADES);
    for (; room > 0 && min_real(left, right) < min_real(own, high - low); room--) {
        if (left <= right) {
            low += left;
            add_cell(axis, low, one_bin);
            left *= axis->growth;
        } else {
            ends[end_count++] = high;
            high -= right;
            right *= axis->growth;
        }
    }
    double widest = min_real(own, min_real(left, right));
    bool even = room == 0 || widest == own || !(widest > 0);
    double share = high > low ? (high - low) / width_of(axis, bin) : 1;
    add_cell(axis, high, even ? share * axis->masses[bin] : one_bin * (high - low) / widest);
    while (end_count > 0)
        add_cell(axis, ends[--end_count], one_bin);
}

/* Where the support ends, a wide bin beside a narrow one would hold a sliver of it that points
 * rarely hit, and the error would be too small until one did. */
static void grade(struct axis *axis)
{
    size_t bins = axis->bins;
    double *from_right = axis->scratch;
    double limit = 1;
    for (size_t i = bins; i-- > 0;) {
        from_right[i] = limit;
        limit = min_real(limit + (axis->growth - 1) * width_of(axis, i),
                         sqrt(axis->growth) * new_width(axis, i));
    }
    axis->cell_count = 0;
    axis->cell_edges[0] = 0;
    limit = 1;
    for (size_t i = 0; i < bins; i++) {
        grade_bin(axis, i, limit, from_right[i]);
        limit = min_real(limit + (axis->growth - 1) * width_of(axis, i),
                         sqrt(axis->growth) * new_width(axis, i));
    }
}

/* The mean square under the new masses, over that under the old. */
static double square_ratio(const struct axis *axis)
{
    double before = 0;
    double after = 0;
    for (size_t i = 0; i < axis->bins; i++) {
        before += axis->smooth[i];
        after += axis->smooth[i] / (axis->masses[i] * (double)axis->bins);
    }
    return after / before;
}

/* The mean square of the values, over the square of their mean size: 1 under a perfect map. */
static double roughness(const struct plan *plan, const struct sums *sums)
{
    double mean_square = 0;
    for (size_t i = 0; i < plan->map.bins; i++)
        mean_square += sums->training[2 * i];
    return mean_square / square(sums->tail.absolute);
}

/* For each axis alone, the best density is the root of the mean square. If the integrand is a
 * product, all axes can take that step at once, and together they explain all of its roughness.
 * Otherwise they overshoot: separate peaks swing ever more widely unless the power is at most
 * 2 / (dims + 1). Tempered values get the power that makes them a root of |f|. */
static unsigned choose_roots(const struct plan *plan, const struct sums *sums, double ratio)
{
    if (plan->tempering > 0)
        return plan->tempering == 1 ? 1 : 0;
    double unexplained = fabs(reproducible_log(roughness(plan, sums) * ratio));
    double divisor = 2 + (plan->map.dims - 1) * min_real(1, unexplained / ENTANGLED);
    unsigned roots = 1;
    while (roots < MOST_ROOTS && 1.5 * (1U << roots) < divisor)
        roots++;
    return roots;
}

static double expected_gain(const struct plan *plan, const struct sums *sums, double ratio)
{
    if (plan->tempering > 0 || plan->training != TRAINING_IMPORTANCE)
        return 1;
    double before = roughness(plan, sums);
    return before > 1 + 1e-12 ? max_real(0, min_real(1, before * (1 - ratio) / (before - 1))) : 0;
}

/* Fills the smooth values of an axis, and its masses for a full step. False if it saw nothing. */
static bool read_axis(struct axis *axis, const struct plan *plan, const double *training,
                      struct refinement refinement)
{
    if (!read_values(axis, training, refinement.has_safeguards))
        return false;
    if (refinement.step_rule == STEP_BY_EVIDENCE) {
        smooth_to_evidence(axis->values, axis->smooth, axis->bins, plan->map.dims, axis->scratch);
        step_by_roots(axis, 1);
    } else {
        step_damped(axis, refinement.alpha);
    }
    return true;
}

/* Gentle ramps give a smooth Jacobian, which strata and Sobol points integrate well. But they spend
 * a share of every axis where there is little, and those shares multiply. */
static double growth_for(const struct map *map)
{
    double gentlest = 2.3 / (RAMP_BINS / 100 * map->bins);
    return min_real(STEEPEST_GROWTH, 1 + gentlest * square(square(max_real(1, map->dims / 2.0))));
}

static void move_edges(struct axis *axis, bool has_safeguards, double *edges)
{
    if (!has_safeguards) {
        map_rebin(edges, axis->bins, axis->edges, axis->masses, axis->bins);
        return;
    }
    lay_floor(axis);
    grade(axis);
    map_rebin(edges, axis->bins, axis->cell_edges, axis->cell_masses, axis->cell_count);
}

struct refinement refinement_for(const struct job *job, enum method method)
{
    bool is_original = method_info(method)->density.is_original;
    if (job_has(job, OPTION_ALPHA))
        return (struct refinement){STEP_DAMPED, job->alpha, !is_original};
    return is_original ? (struct refinement){STEP_DAMPED, ORIGINAL_ALPHA, false}
                       : (struct refinement){STEP_BY_EVIDENCE, 0, true};
}

bool refine(struct map *map, const struct plan *plan, const struct sums *sums,
            struct refinement refinement, double *gain, struct error *error)
{
    size_t bins = plan->map.bins;
    size_t dims = plan->map.dims;
    struct axis axis = {.bins = bins, .growth = growth_for(&plan->map), .cell_capacity = 2 * bins};
    axis.values = malloc(((8 + dims) * bins + 1) * sizeof(double));
    if (!axis.values || !map_resample(map, &plan->map, plan->map.bins, error)) {
        free(axis.values);
        return error_no_memory(error);
    }
    axis.masses = axis.values + bins;
    axis.scratch = axis.masses + bins;
    axis.cell_masses = axis.scratch + 2 * bins;
    axis.cell_edges = axis.cell_masses + 2 * bins;
    double *all_smooth = axis.cell_edges + 2 * bins + 1;

    bool is_damped = refinement.step_rule == STEP_DAMPED;
    bool seen = true;
    double ratio = 1;
    for (size_t i = 0; seen && i < dims; i++) {
        axis.edges = map_axis(&plan->map, i);
        axis.smooth = all_smooth + i * bins;
        seen = read_axis(&axis, plan, sums->training + 2 * i * bins, refinement);
        ratio *= seen ? square_ratio(&axis) : 1;
        if (seen && is_damped)
            move_edges(&axis, refinement.has_safeguards, map_axis(map, i));
    }
    for (size_t i = 0; seen && !is_damped && i < dims; i++) {
        axis.edges = map_axis(&plan->map, i);
        axis.smooth = all_smooth + i * bins;
        step_by_roots(&axis, choose_roots(plan, sums, ratio));
        move_edges(&axis, refinement.has_safeguards, map_axis(map, i));
    }
    free(axis.values);
    *gain = expected_gain(plan, sums, ratio);
    return true;
}
