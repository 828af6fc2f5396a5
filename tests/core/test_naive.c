/* The batch kernel against a VEGAS that takes one point at a time, as docs/engine.md describes. */
#include "core/kernel/sobol.h"
#include "core/sample/moments.h"
#include "tests/core/fixture.h"
#include "tests/harness.h"

#include <math.h>
#include <stdlib.h>

#define MOST_OUTPUTS 200

struct point {
    double outputs[MOST_OUTPUTS]; /* the integrand times the Jacobian, before the factor */
    size_t bins[40];
};

/* The uniform numbers of all points, [point * dims + axis]. */
static double *draw_numbers(const struct plan *plan)
{
    size_t dims = plan->shape.dims;
    size_t rows = dims + plan->shape.components;
    size_t batch = rows <= 7 ? 256 : rows <= 32 ? 128 : 64;
    double *numbers = calloc(plan->calls * dims, sizeof *numbers);
    struct generator generator;
    for (uint64_t fraction = 0; fraction < plan->fractions; fraction++) {
        uint64_t end = plan_fraction_start(plan, &plan->whole, fraction + 1);
        generator_kernel_portable.seed(&generator,
                                       (struct generator_key){plan->seed, plan->stream, fraction});
        for (uint64_t at = plan_fraction_start(plan, &plan->whole, fraction); at < end;
             at += batch) {
            size_t count = end - at < batch ? end - at : batch;
            for (size_t axis = dims; axis-- > 0;) {
                const uint64_t *words = generator_kernel_portable.take(&generator, padded(count));
                for (size_t i = 0; i < count; i++)
                    numbers[(at + i) * dims + axis] = ((double)(words[i] >> 12) + 0.5) * 0x1p-52;
            }
        }
    }
    return numbers;
}

/* One coordinate of a Sobol point, from the 56 random words of its sequence and axis. */
static double sobol_number(const uint64_t *directions, const uint64_t *words, uint64_t point)
{
    uint64_t selected = 8 * (point >> 3 ^ point >> 4) + (point & 7);
    uint64_t plain = 0;
    for (size_t k = 0; k < SOBOL_BITS; k++)
        plain ^= selected >> k & 1 ? directions[k] : 0;
    uint64_t scrambled = 0;
    for (size_t b = 0; b < SOBOL_BITS; b++)
        scrambled ^= plain >> b & 1 ? (words[b] | UINT64_C(1) << 63) >> (63 - b) : 0;
    return ((double)(scrambled ^ words[SOBOL_BITS] >> 12) + 0.5) * 0x1p-52;
}

static double *draw_sobol_numbers(const struct plan *plan)
{
    size_t dims = plan->shape.dims;
    uint64_t length = plan->calls / plan->sequences;
    double *numbers = calloc(plan->calls * dims, sizeof *numbers);
    struct generator generator;
    for (uint64_t sequence = 0; sequence < plan->sequences; sequence++) {
        generator_kernel_portable.seed(&generator,
                                       (struct generator_key){plan->seed, plan->stream, sequence});
        for (size_t axis = 0; axis < dims; axis++) {
            uint64_t directions[SOBOL_BITS];
            sobol_directions(axis, SOBOL_BITS, directions);
            const uint64_t *words = generator_kernel_portable.take(&generator, 56);
            for (uint64_t i = 0; i < length; i++)
                numbers[(sequence * length + i) * dims + axis] =
                    sobol_number(directions, words, plan->sequence_offset + i);
        }
    }
    return numbers;
}

/* By how many bins a sequence moves an axis's edges. */
static double shift_of(const struct plan *plan, uint64_t sequence, size_t axis)
{
    struct generator generator;
    generator_kernel_portable.seed(&generator,
                                   (struct generator_key){plan->seed, plan->stream, sequence});
    for (size_t i = 0; i < plan->shape.dims; i++)
        generator_kernel_portable.take(&generator, 56);
    const uint64_t *words = generator_kernel_portable.take(&generator, padded(plan->shape.dims));
    return plan->shift * ((double)(words[axis] >> 11) * 0x1p-52 - 1);
}

static double shifted_edge(const struct plan *plan, size_t axis, size_t i, double shift)
{
    const double *edges = map_axis(&plan->map, axis);
    size_t bins = plan->map.bins;
    if (i == 0 || i == bins)
        return edges[i];
    double fading = 2 * i == bins ? 1 : fmin(1, fmin((double)i, (double)(bins - i)) / 4);
    return edges[i] + fading * shift * fmin(edges[i] - edges[i - 1], edges[i + 1] - edges[i]);
}

/* What a component counts for in the guide, whose unit is the first component's without needs. */
static double need_of(const struct plan *plan, size_t component, double factor)
{
    return plan->needs ? plan->needs[component] * factor : component == 0;
}

static void evaluate_point(const struct plan *plan, uint64_t hypercube, const double *numbers,
                           const double *shifts, struct point *point)
{
    const struct shape *shape = &plan->shape;
    double unit[40];
    double columns[MOST_OUTPUTS];
    double jacobian = 1;
    for (size_t axis = shape->dims; axis-- > 0;) {
        double strata = plan->strata[axis];
        double position =
            ((double)(hypercube % plan->strata[axis]) + numbers[axis]) / strata * plan->map.bins;
        hypercube /= plan->strata[axis];
        size_t bin = point->bins[axis] = (size_t)position;
        const double edge[] = {shifted_edge(plan, axis, bin, shifts[axis]),
                               shifted_edge(plan, axis, bin + 1, shifts[axis])};
        unit[axis] = edge[0] + (position - floor(position)) * (edge[1] - edge[0]);
        jacobian *= (edge[1] - edge[0]) * plan->map.bins;
    }
    bumpy(shape, unit, columns);
    size_t output = 0;
    for (; output < shape->components; output++)
        point->outputs[output] = columns[output] * jacobian;
    for (size_t i = 0; i < shape->histogram_count; i++) {
        const struct histogram_shape *histogram = &shape->histograms[i];
        double bin = floor((columns[shape->components + i] - histogram->low) /
                           (histogram->high - histogram->low) * histogram->bins);
        for (size_t k = 0; k < histogram->bins; k++)
            point->outputs[output++] = bin == (double)k ? point->outputs[0] : 0;
    }
}

static double covariance(const struct point *points, size_t count, const double *means, size_t a,
                         size_t b)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += (points[i].outputs[a] - means[a]) * (points[i].outputs[b] - means[b]);
    return sum / (double)(count * (count - 1));
}

static double add_hypercube(const struct plan *plan, uint64_t hypercube, const struct point *points,
                            size_t count, double factor, struct sums *sums)
{
    size_t outputs = shape_outputs(&plan->shape);
    double volume = 1 / (double)plan->hypercubes;
    double means[MOST_OUTPUTS] = {0};
    for (size_t a = 0; a < outputs; a++) {
        for (size_t i = 0; i < count; i++)
            means[a] += points[i].outputs[a] / (double)count;
        sums->total[(plan->sequences ? hypercube * outputs : 0) + a] += volume * means[a];
        if (plan->sequences)
            continue;
        sums->variance[a] += volume * volume * covariance(points, count, means, a, a);
        for (size_t b = 0; a < shape_correlated(&plan->shape) && b < a; b++)
            sums->variance[pair_index(outputs, a, b)] +=
                volume * volume * covariance(points, count, means, a, b);
    }
    double variance = 0;
    for (size_t a = 0; a < plan->shape.components; a++)
        variance +=
            pow(need_of(plan, a, factor) * volume, 2) * covariance(points, count, means, a, a);
    for (size_t i = 0; sums->training_count > 0 && i < count * plan->shape.dims; i++) {
        const struct point *point = &points[i / plan->shape.dims];
        size_t axis = i % plan->shape.dims;
        double *entry = sums->training + 2 * (axis * plan->map.bins + point->bins[axis]);
        double share = volume / (double)count;
        if (plan->training == TRAINING_STRATIFIED) {
            entry[0] += variance / (double)count;
        } else {
            double guide = 0;
            for (size_t a = 0; a < plan->shape.components; a++)
                guide = hypot(guide, need_of(plan, a, factor) * point->outputs[a]);
            entry[0] += share * pow(guide, 2.0 / (1 << plan->tempering));
            entry[1] += share;
        }
    }
    return variance;
}

static bool is_close(double got, double wanted, double size)
{
    return fabs(got - wanted) <= 1e-9 * size;
}

/* What the kernel's numbers of a component must be multiplied by to lose scale and factor. */
static double unit_of(const struct sums *sums, size_t component, double factor)
{
    return ldexp(1, sums->scales[component]) / factor;
}

/* On a single axis the kernel adds what jumps between hypercubes may hide: test_honesty.c. */
static bool variance_agrees(const struct plan *plan, double excess, double tolerance)
{
    bool may_add = plan->shape.dims == 1 && plan->method != METHOD_CLASSIC;
    return excess >= -tolerance && (may_add || excess <= tolerance);
}

static bool sums_agree(const struct plan *plan, const struct sums *got, const struct sums *naive,
                       double factor)
{
    const struct shape *shape = &plan->shape;
    size_t outputs = shape_outputs(shape);
    double size = fabs(naive->total[0]) + 1;
    bool agree = true;
    for (size_t a = 0; a < outputs; a++) {
        double unit = unit_of(got, output_component(shape, a), factor);
        for (size_t at = a; at < got->total_count; at += outputs)
            agree &= is_close(got->total[at] * unit, naive->total[at], size);
        if (plan->sequences)
            continue;
        agree &= variance_agrees(plan, got->variance[a] * unit * unit - naive->variance[a],
                                 1e-9 * naive->variance[a]);
        for (size_t b = 0; a < shape_correlated(shape) && b < a; b++) {
            size_t pair = pair_index(outputs, a, b);
            agree &= is_close(got->variance[pair] * unit * unit_of(got, b, factor),
                              naive->variance[pair], naive->variance[a] + naive->variance[b]);
        }
    }
    double unit = pow(plan->needs ? 1 : unit_of(got, 0, factor), 2.0 / (1 << plan->tempering));
    for (size_t i = 0; i < got->training_count; i++)
        agree &= is_close(got->training[i] * (i % 2 ? 1 : unit), naive->training[i],
                          1e3 * naive->training[i]);
    return agree;
}

static bool agrees_with_naive(const struct plan *plan, const struct sums *got, double factor)
{
    struct sums *naive = sums_new(plan);
    double *numbers = plan->sequences ? draw_sobol_numbers(plan) : draw_numbers(plan);
    struct point *points = calloc(plan->calls, sizeof *points);
    bool agree = true;
    for (uint64_t hypercube = 0; hypercube < plan->hypercubes; hypercube++) {
        uint64_t start = plan_hypercube_start(plan, &plan->whole, hypercube);
        size_t count = plan_hypercube_start(plan, &plan->whole, hypercube + 1) - start;
        double shifts[40] = {0};
        for (size_t axis = 0; plan->shift > 0 && axis < plan->shape.dims; axis++)
            shifts[axis] = shift_of(plan, hypercube, axis);
        for (size_t i = 0; i < count; i++)
            evaluate_point(plan, hypercube, numbers + (start + i) * plan->shape.dims, shifts,
                           &points[i]);
        double variance =
            add_hypercube(plan, hypercube, points, count, factor, naive) * (double)count;
        if (plan->uneven && variance > 0) {
            double steps = got->spreads[hypercube] - spread_of(1, 0);
            agree &= variance_agrees(
                plan,
                steps - SPREAD_STEPS * (log2(variance) + (plan->needs ? 0 : 2 * log2(factor))), 2);
        }
    }
    agree &= sums_agree(plan, got, naive, factor);
    free(points);
    free(numbers);
    sums_free(naive);
    return agree;
}

static void kernel_agrees_on_random_jobs(void)
{
    for (uint64_t seed = 1; seed <= 150; seed++) {
        uint64_t random = seed;
        struct problem problem;
        struct error error;
        struct run *run = random_run(&random, &problem);
        do {
            struct plan *plan = run_is_finished(run) ? NULL : run_plan(run, 0, &error);
            if (plan) {
                struct sums *sums = sample_whole(plan, &problem, SIMD_PORTABLE);
                CHECK(agrees_with_naive(plan, sums, problem.factor), "seed %d, iteration %zu",
                      (int)seed, run->iteration_count);
                sums_free(sums);
            }
            plan_release(plan);
        } while (iterate(run, &problem));
        run_free(run);
    }
}

TEST_MAIN(TEST(kernel_agrees_on_random_jobs))
