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

/* Inlined, its addresses take twice the instructions. */
static __attribute__((noinline)) void scatter(double *table, const int32_t *bins,
                                              const double *pairs, size_t count)
{
    for (size_t i = 0; i < count; i += LANES) {
#pragma GCC unroll 8
        for (size_t lane = 0; lane < LANES; lane++) {
            uint32_t at = 2 * (uint32_t)bins[i + lane];
            *(vpair *)(void *)(table + at) += load_pair(pairs + 2 * (i + lane));
        }
    }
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
    memset(pairs + 2 * count, 0, 2 * (padded(count) - count) * sizeof *pairs);
    for (size_t axis = 0; axis < plan->shape.dims; axis++)
        scatter(training + 2 * axis * plan->map.bins, workspace->bins + axis * workspace->stride,
                pairs, padded(count));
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

/* Lane by lane, the sums over a segment of its values, or of their squared differences from its
 * mean. Most segments are short, and take no loop. */
static inline __attribute__((always_inline)) struct lanes
sum_segment(const struct workspace *workspace, const double *row, size_t segment, bool deviations)
{
    const double *values = row + workspace->offsets[segment];
    size_t count = workspace->offsets[segment + 1] - workspace->offsets[segment];
    double mean = workspace->means[segment];
    struct lanes sum;
    EACH_PART (part) {
        vdouble value = vload(values + part * VECTOR_WIDTH);
        value = vkeep(deviations ? value - mean : value, first_lanes(count, part));
        sum.part[part] = deviations ? value * value : value;
    }
    for (size_t i = LANES; __builtin_expect(i < count, 0); i += LANES) {
        EACH_PART (part) {
            vdouble value = vload(values + i + part * VECTOR_WIDTH);
            value = vkeep(deviations ? value - mean : value, first_lanes(count - i, part));
            sum.part[part] += deviations ? value * value : value;
        }
    }
    return sum;
}

static inline __attribute__((always_inline)) vdouble
sum_segments(const struct workspace *workspace, const double *row, size_t first, bool deviations)
{
    struct lanes sums[VECTOR_WIDTH];
#pragma GCC unroll 8
    for (size_t i = 0; i < VECTOR_WIDTH; i++)
        sums[i] = sum_segment(workspace, row, first + i, deviations);
    return lanes_sums(sums);
}

static void measure(struct workspace *workspace, const double *row)
{
    size_t end = workspace->segment_count;
    for (size_t i = 0; i < end; i += VECTOR_WIDTH)
        vstore(workspace->means + i,
               sum_segments(workspace, row, i, false) * vload(workspace->inverses + i));
    for (size_t i = 0; i < end; i += VECTOR_WIDTH)
        vstore(workspace->deviations + i, sum_segments(workspace, row, i, true));
}

static void close_segments(struct workspace *workspace, size_t first, size_t end, double *total,
                           double *variance)
{
    struct lanes totals = {0};
    struct lanes variances = {0};
    for (size_t i = first; i < end; i += LANES) {
        EACH_PART (part) {
            size_t at = i + part * VECTOR_WIDTH;
            vword mask = first_lanes(end - i, part);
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
            vword mask = first_lanes(count - i, part);
            sum.part[part] += vkeep(vload(a + at) * vload(b + at), mask);
        }
    }
    return lanes_sum(sum);
}

const struct summing_kernel VECTOR_NAME(summing_kernel) = {transform, weigh,          watch,
                                                           measure,   close_segments, dot};
