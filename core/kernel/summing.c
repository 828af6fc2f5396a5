/* Sums a batch of values. */
#include "core/kernel/kernel.h"
#include "core/kernel/lanes.h"

/* Under a component's scale this is nothing, and its square would be a slow subnormal number. */
#define NEGLIGIBLE 0x1p-440

static double transform(const struct workspace *workspace, double *row)
{
    size_t end = padded(workspace->count);
    for (size_t i = workspace->count; i < end; i++)
        row[i] = 0;
    struct lanes magnitudes = {0};
    for (size_t i = 0; i < end; i += LANES) {
        EACH_PART (part) {
            size_t at = i + part * VECTOR_WIDTH;
            vdouble value = vload(row + at) * vload(workspace->jacobian + at);
            vstore(row + at, value);
            magnitudes.part[part] += vmagnitude(value);
        }
    }
    return lanes_sum(magnitudes);
}

static double weigh(const struct workspace *workspace, double *row, double factor)
{
    struct lanes sum = {0};
    for (size_t i = 0, end = padded(workspace->count); i < end; i += LANES) {
        EACH_PART (part) {
            size_t at = i + part * VECTOR_WIDTH;
            vdouble value = vload(row + at) * factor;
            value = vkeep(value, (vword)(vmagnitude(value) > NEGLIGIBLE));
            value *= vload(workspace->share + at);
            vstore(row + at, value);
            sum.part[part] += value;
        }
    }
    return lanes_sum(sum);
}

/* Adds each point's squared value, tempered, to its bin on every axis, with its share beside it. */
static void train(struct workspace *workspace, const struct plan *plan, const double *row,
                  double *training)
{
    double *pairs = workspace->spare.pairs;
    size_t count = workspace->count;
    for (size_t i = 0; i < padded(count); i += VECTOR_WIDTH) {
        vdouble share = vload(workspace->share + i);
        vdouble value = vmagnitude(vload(row + i)) / share;
        if (plan->tempering == 0)
            value *= value;
        else if (plan->tempering == 2)
            value = vroot(value);
        vstore_pairs(pairs + 2 * i, value * share, share);
    }
    for (size_t axis = 0; axis < plan->shape.dims; axis++) {
        double *table = training + 2 * axis * plan->map.bins;
        const int32_t *bins = workspace->bins + axis * workspace->stride;
#pragma GCC unroll 4
        for (size_t i = 0; i < count; i++) {
            double *entry = table + 2 * (size_t)(uint32_t)bins[i];
            vpair sum = load_pair(entry) + load_pair(pairs + 2 * i);
            memcpy(entry, &sum, sizeof sum);
        }
    }
}

static void watch(struct workspace *workspace, const struct plan *plan, const double *row,
                  struct sums *sums)
{
    struct lanes absolute = {0};
    struct lanes squares = {0};
    vdouble largest = {0};
    vword non_zero = {0};
    for (size_t i = 0, end = padded(workspace->count); i < end; i += LANES) {
        EACH_PART (part) {
            vdouble value = vmagnitude(vload(row + i + part * VECTOR_WIDTH));
            absolute.part[part] += value;
            squares.part[part] += value * value;
            largest = vmost(largest, value);
            non_zero += -(vword)value >> 63;
        }
    }
    for (size_t lane = 0; lane < VECTOR_WIDTH; lane++)
        sums->non_zero += non_zero[lane];
    sums->tail.absolute += lanes_sum(absolute);
    sums->tail.squares += lanes_sum(squares);
    double top = vlargest(largest);
    if (top * top > sums->tail.largest_square)
        sums->tail.largest_square = top * top;
    if (plan->training == TRAINING_IMPORTANCE)
        train(workspace, plan, row, sums->training);
}

/* The sum over `count` (1 or more) numbers, or over their squared differences from `mean`. */
static inline __attribute__((always_inline)) double sum_segment(const double *values, size_t count,
                                                                bool deviations, double mean)
{
    size_t last = (count - 1) / LANES * LANES;
    struct lanes sum;
    EACH_PART (part) {
        vdouble value = vload(values + last + part * VECTOR_WIDTH);
        value = vkeep(deviations ? value - mean : value, first_lanes(count - last, part));
        sum.part[part] = deviations ? value * value : value;
    }
    for (size_t i = 0; i < last; i += LANES) {
        EACH_PART (part) {
            vdouble value = vload(values + i + part * VECTOR_WIDTH);
            sum.part[part] += deviations ? (value - mean) * (value - mean) : value;
        }
    }
    return lanes_sum(sum);
}

static inline __attribute__((always_inline)) void
measure_segment(struct workspace *workspace, size_t segment, const double *values, size_t count)
{
    double mean = sum_segment(values, count, false, 0) * workspace->inverses[segment];
    workspace->means[segment] = mean;
    workspace->deviations[segment] = sum_segment(values, count, true, mean);
}

static void measure(struct workspace *workspace, const double *row)
{
    for (size_t segment = 0, end = workspace->segment_count; segment < end; segment++) {
        const double *values = row + workspace->offsets[segment];
        size_t count = workspace->offsets[segment + 1] - workspace->offsets[segment];
        /* Most are short, and the copy that the compiler makes for those has no loop. */
        if (count - 1 < LANES) /* NOLINT(bugprone-branch-clone) */
            measure_segment(workspace, segment, values, count);
        else
            measure_segment(workspace, segment, values, count);
    }
}

static void close_segments(struct workspace *workspace, size_t first, size_t end, double *total,
                           double *variance)
{
    struct lanes totals = {0};
    struct lanes variances = {0};
    for (size_t i = first; i < end; i += LANES) {
        EACH_PART (part) {
            size_t at = i + part * VECTOR_WIDTH;
            vword mask = first_lanes(end - i < LANES ? end - i : LANES, part);
            vdouble size = vload(workspace->sizes + at);
            vdouble own = vkeep(vload(workspace->deviations + at), mask) * (size / (size - 1));
            own = vkeep(own, mask);
            vstore(workspace->deviations + at, own);
            variances.part[part] += own;
            totals.part[part] += vkeep(vload(workspace->means + at) * size, mask);
        }
    }
    *total = lanes_sum(totals);
    *variance = lanes_sum(variances);
}

static double dot(const double *a, const double *b, size_t count)
{
    struct lanes sum = {0};
    for (size_t i = 0; i < count; i += LANES) {
        EACH_PART (part) {
            size_t at = i + part * VECTOR_WIDTH;
            vword mask = first_lanes(count - i < LANES ? count - i : LANES, part);
            sum.part[part] += vkeep(vload(a + at) * vload(b + at), mask);
        }
    }
    return lanes_sum(sum);
}

const struct summing_kernel VECTOR_NAME(summing_kernel) = {transform, weigh,          watch,
                                                           measure,   close_segments, dot};
