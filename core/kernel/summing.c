/* Sums a batch of values. */
#include "core/kernel/kernel.h"
#include "core/kernel/lanes.h"

/* Under a component's scale this is nothing, and its square would be a slow subnormal number. */
#define NEGLIGIBLE 0x1p-440
/* So many axes are trained together: they share the loads of the terms, and still fit the cache. */
#define AXES_AT_ONCE 8
#define HIGH_HALF_FIRST (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)

static ALWAYS_INLINE struct batch_sums weigh_row(struct workspace *workspace, const double *values,
                                                 const double *jacobians, double factor)
{
    struct lanes magnitudes = {0};
    struct lanes total = {0};
    struct lanes absolute = {0};
    struct lanes squares = {0};
    vdouble largest = {0};
    vdouble peak = {0};
    vword non_zero = {0};
    for (size_t i = 0, end = padded(workspace->count); i < end; i += LANES) {
        EACH_PART (part) {
            size_t at = i + part * VECTOR_WIDTH;
            vdouble value = vload(values + at) * vload(jacobians + at);
            peak = vmax(peak, vmagnitude(vload(values + at)));
            magnitudes.part[part] += vmagnitude(value);
            value *= factor;
            vchoice counts = vbelow(vsplat(NEGLIGIBLE), vmagnitude(value));
            value = vkeep(value, counts) * vload(workspace->share + at);
            vstore(workspace->contributions + at, value);
            total.part[part] += value;
            absolute.part[part] += vmagnitude(value);
            squares.part[part] += value * value;
            largest = vmax(largest, vmagnitude(value));
            non_zero = vcount(non_zero, counts);
        }
    }
    double top = vlargest(largest);
    struct batch_sums batch_sums = {lanes_sum(magnitudes), lanes_sum(total), vlargest(peak),
                                    .tail = {lanes_sum(absolute), lanes_sum(squares), top * top}};
    EACH_LANE (lane)
        batch_sums.non_zero += non_zero[lane];
    return batch_sums;
}

static struct batch_sums contribute(struct workspace *workspace, const double *values,
                                    const double *jacobians, double factor)
{
    return factor == 1 ? weigh_row(workspace, values, jacobians, 1)
                       : weigh_row(workspace, values, jacobians, factor);
}

static void add_squares(double *squares, const double *row, double factor, size_t count)
{
    for (size_t i = 0, end = padded(count); i < end; i += VECTOR_WIDTH) {
        vdouble value = vload(row + i) * factor;
        value = vkeep(value, vbelow(vsplat(NEGLIGIBLE), vmagnitude(value)));
        vstore(squares + i, vload(squares + i) + value * value);
    }
}

static struct batch_sums take_roots(struct workspace *workspace, const double *squares)
{
    struct lanes absolute = {0};
    struct lanes sum = {0};
    vdouble largest = {0};
    vword non_zero = {0};
    for (size_t i = 0, end = padded(workspace->count); i < end; i += LANES) {
        EACH_PART (part) {
            size_t at = i + part * VECTOR_WIDTH;
            vdouble own = vload(squares + at);
            vdouble root = vroot(own);
            vstore(workspace->contributions + at, root);
            absolute.part[part] += root;
            sum.part[part] += own;
            largest = vmax(largest, own);
            non_zero = vcount(non_zero, vbelow(vsplat(0), own));
        }
    }
    struct batch_sums batch_sums = {
        .tail = {lanes_sum(absolute), lanes_sum(sum), vlargest(largest)}};
    EACH_LANE (lane)
        batch_sums.non_zero += non_zero[lane];
    return batch_sums;
}

/* What LANES points add to their bins: each one's squared value, tempered, and its share. */
static inline void make_terms(struct workspace *workspace, uint32_t tempering, size_t i)
{
    EACH_PART (part) {
        size_t at = i + part * VECTOR_WIDTH;
        vchoice real = first_lanes((int)(workspace->count - i), part);
        vdouble share = vload(workspace->share + at);
        vdouble value = vmagnitude(vload(workspace->contributions + at)) / share;
        if (tempering == 0)
            value *= value;
        else if (tempering == 2)
            value = vroot(value);
        vstore_pairs(workspace->spare.pairs + 2 * at, vkeep(value * share, real),
                     vkeep(share, real));
    }
}

/* Adds the terms of LANES points to their bins on some axes. */
static inline void scatter(double *table, size_t table_step, const int32_t *bins, size_t bins_step,
                           size_t axes, const double *terms)
{
    vpair pairs[LANES];
#pragma GCC unroll 8
    for (size_t lane = 0; lane < LANES; lane++)
        pairs[lane] = load_pair(terms + 2 * lane);
    for (; axes > 0; axes--, table += table_step, bins += bins_step) {
#pragma GCC unroll 4
        for (size_t lane = 0; lane < LANES; lane += 2) {
            uint64_t both; /* a load and a doubling serve two bins */
            memcpy(&both, bins + lane, sizeof both);
            both *= 2;
            *(vpair *)(void *)(table + (uint32_t)both) += pairs[lane + HIGH_HALF_FIRST];
            *(vpair *)(void *)(table + (both >> 32)) += pairs[lane + !HIGH_HALF_FIRST];
        }
    }
}

static void train(struct workspace *workspace, const struct plan *plan, double *training)
{
    const size_t end = padded(workspace->count);
    const size_t dims = plan->shape.dims;
    const size_t table_step = 2 * (size_t)plan->map.bins;
    const size_t stride = workspace->stride;
    make_terms(workspace, plan->tempering, 0);
    for (size_t axis = 0; axis < dims; axis += AXES_AT_ONCE) {
        size_t axes = dims - axis < AXES_AT_ONCE ? dims - axis : AXES_AT_ONCE;
        const int32_t *bins = workspace->bins + axis * stride;
        for (size_t i = 0; i < end; i += LANES) {
            /* A step ahead, so that the slow division runs beside the additions. */
            if (axis == 0 && i + LANES < end)
                make_terms(workspace, plan->tempering, i + LANES);
            scatter(training + axis * table_step, table_step, bins + i, stride, axes,
                    workspace->spare.pairs + 2 * i);
        }
    }
}

static double dot(const double *a, const double *b, size_t count)
{
    struct lanes sum = {0};
    for (size_t i = 0; i < count; i += LANES) {
        EACH_PART (part) {
            size_t at = i + part * VECTOR_WIDTH;
            vchoice real = first_lanes((int)(count - i), part);
            sum.part[part] += vkeep(vload(a + at) * vload(b + at), real);
        }
    }
    return lanes_sum(sum);
}

static void find_bins(const struct histogram_shape *histogram, const double *coordinates,
                      size_t count, int32_t *bins)
{
    const vdouble below = vsplat(nextafter(histogram->low, -HUGE_VAL));
    const vdouble above = vsplat(nextafter(histogram->high, HUGE_VAL));
    const double low = histogram->low, range = histogram->high - low, bin_count = histogram->bins;
    for (size_t i = 0; i < count; i += VECTOR_WIDTH) {
        vdouble x = vload(coordinates + i);
        vchoice is_over = vbelow(below, x), is_under = vbelow(x, above);
        vdouble position = vkeep(vkeep((x - low) / range * bin_count, is_over), is_under);
        vdouble outside = 1 - vkeep(vkeep(vsplat(1), is_over), is_under);
        vstore_wholes(bins + i, vmin(position, vsplat(bin_count - 1)) - outside);
    }
}

const struct summing_kernel VECTOR_NAME(summing_kernel) = {contribute, add_squares, take_roots,
                                                           train,      dot,         find_bins};
