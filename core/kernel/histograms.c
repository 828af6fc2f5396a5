#include "core/kernel/histograms.h"

#include "core/base/arithmetic.h"

#include <string.h>

#define NO_BIN (-1)

/* What the points so far of the hypercube with that stamp have given a bin. */
struct running_sum {
    double sum;
    uint64_t stamp;
};

/* One histogram's part of a batch. Each point has `fills` entries in turn, in different bins. */
struct entries {
    size_t fills;
    const double *weights;
    int32_t *bins;
    size_t first_output;
    struct running_sum *running; /* [bins] */
};

static size_t running_size(const struct shape *shape)
{
    return 2 * (shape_outputs(shape) - shape->components) + shape->histogram_count;
}

/* The scratch holds each histogram's factor and running sums, then the counts of a part, and at
 * its end the entries. */
size_t histograms_scratch_size(const struct shape *shape)
{
    size_t bins = 0, fills = 0;
    for (size_t i = 0; i < shape->histogram_count; i++) {
        bins = max(bins, shape->histograms[i].bins);
        fills = max(fills, max(1, shape->histograms[i].weights));
    }
    return running_size(shape) + bins + 2 * fills * MAX_BATCH;
}

static bool is_inside(const struct histogram_shape *histogram, double coordinate)
{
    return (coordinate >= histogram->low) & (coordinate <= histogram->high);
}

static int32_t bin_of(const struct histogram_shape *histogram, double coordinate)
{
    double range = histogram->high - histogram->low;
    double position = (coordinate - histogram->low) / range * histogram->bins;
    int32_t bin = (int32_t)min_real(max_real(position, 0), histogram->bins - 1);
    return bin | (is_inside(histogram, coordinate) - 1); /* or else NO_BIN, without a branch */
}

double histograms_check_weights(const struct filling *filling, uint64_t *non_finite)
{
    const struct shape *shape = filling->shape;
    const struct workspace *workspace = filling->workspace;
    double *column = filling->values + shape->components * workspace->stride;
    double largest = 0;
    for (size_t h = 0; h < shape->histogram_count; h++) {
        const struct histogram_shape *histogram = &shape->histograms[h];
        for (size_t fill = 0; fill < histogram->weights; fill++) {
            const double *coordinates = column + 2 * fill * workspace->stride;
            double *weights = column + (2 * fill + 1) * workspace->stride;
            for (size_t i = 0; i < workspace->count; i++) {
                double size = fabs(weights[i] * workspace->jacobian[i]);
                bool counts = is_inside(histogram, coordinates[i]);
                if (counts && isfinite(size)) {
                    largest = max_real(largest, size);
                    continue;
                }
                non_finite[i / 64] |= (uint64_t)counts << i % 64;
                weights[i] = 0;
            }
        }
        column += histogram_columns(histogram) * workspace->stride;
    }
    return largest;
}

/* Lists the fills of a histogram with weights of its own, and joins those that share a bin. */
static void list_fills(const struct workspace *workspace, const struct histogram_shape *histogram,
                       const double *columns, double factor, int32_t *bins, double *weights)
{
    size_t fills = histogram->weights;
    for (size_t i = 0; i < workspace->count; i++, bins += fills, weights += fills) {
        for (size_t fill = 0; fill < fills; fill++) {
            const double *pair = columns + 2 * fill * workspace->stride + i;
            int32_t bin = bin_of(histogram, pair[0]);
            size_t at = 0;
            while (at < fill && bins[at] != bin)
                at++;
            bins[fill] = at == fill ? bin : NO_BIN;
            weights[fill] = 0;
            weights[at] += pair[workspace->stride];
        }
        for (size_t fill = 0; fill < fills; fill++)
            weights[fill] = weights[fill] * workspace->jacobian[i] * factor * workspace->share[i];
    }
}

/* The moments of a segment whose hypercube is shared with another fraction, for every bin. */
static void measure_part(const struct filling *filling, const struct entries *entries,
                         size_t bin_count, size_t segment, struct open_hypercube *part)
{
    const struct workspace *workspace = filling->workspace;
    const int32_t *bins = entries->bins;
    size_t begin = workspace->offsets[segment] * entries->fills;
    size_t end = workspace->offsets[segment + 1] * entries->fills;
    double *mean = part->mean + entries->first_output;
    double *deviations = part->deviations + entries->first_output;
    double *counts = filling->scratch + running_size(filling->shape);
    memset(mean, 0, bin_count * sizeof *mean);
    memset(deviations, 0, bin_count * sizeof *deviations);
    for (size_t i = begin; i < end; i++) {
        if (bins[i] != NO_BIN) {
            mean[bins[i]] += entries->weights[i] * workspace->inverses[segment];
            counts[bins[i]] = workspace->lengths[segment];
        }
    }
    for (size_t i = begin; i < end; i++) {
        if (bins[i] != NO_BIN) {
            deviations[bins[i]] += square(entries->weights[i] - mean[bins[i]]);
            counts[bins[i]] -= 1;
        }
    }
    /* What is left of a count is the points that gave the bin nothing. */
    for (size_t i = begin; i < end; i++) {
        if (bins[i] != NO_BIN) {
            deviations[bins[i]] += counts[bins[i]] * square(mean[bins[i]]);
            counts[bins[i]] = 0;
        }
    }
}

static double kept_if(double number, uint64_t condition)
{
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    bits &= -condition;
    memcpy(&number, &bits, sizeof bits);
    return number;
}

/* The variance of a hypercube of n points is the sum of their squares, less 2 / (n - 1) times the
 * products of all pairs. So each point adds its part at once, from the sum of those before it, and
 * the work does not grow with the bins. Nothing here branches on chance. */
static inline __attribute__((always_inline)) void add_segments(const struct filling *filling,
                                                               const struct entries *entries,
                                                               size_t fills, size_t first,
                                                               size_t end)
{
    const struct workspace *workspace = filling->workspace;
    double *total = filling->total + entries->first_output;
    double *variance = filling->variance + entries->first_output;
    const struct entries own = *entries;
    const uint64_t stamp = filling->first_stamp;
    double pairing[SEGMENTS];
    for (size_t segment = first; segment < end; segment++)
        pairing[segment] = 2 / (workspace->sizes[segment] - 1);
    size_t segment = first;
    for (size_t i = workspace->offsets[first], last = workspace->offsets[end]; i < last;) {
        for (size_t entry = i * fills; entry < (i + 1) * fills; entry++) {
            uint64_t counts = own.bins[entry] != NO_BIN;
            size_t bin = (size_t)own.bins[entry] & -counts;
            double weight = kept_if(own.weights[entry], counts);
            double before =
                kept_if(own.running[bin].sum, own.running[bin].stamp == stamp + segment);
            own.running[bin] = (struct running_sum){before + weight, stamp + segment};
            total[bin] += weight;
            variance[bin] = fabs(variance[bin] + weight * (weight - pairing[segment] * before));
        }
        segment += workspace->marks[++i];
    }
}

static void add_to_replica(const struct filling *filling, const struct entries *entries)
{
    double *total = filling->total + entries->first_output;
    for (size_t i = 0, end = filling->workspace->count * entries->fills; i < end; i++) {
        uint64_t counts = entries->bins[i] != NO_BIN;
        total[(size_t)entries->bins[i] & -counts] += kept_if(entries->weights[i], counts);
    }
}

static void add_to_hypercubes(const struct filling *filling, const struct entries *entries,
                              size_t bins)
{
    size_t first = 0, end = filling->workspace->segment_count;
    if (filling->shared[0])
        measure_part(filling, entries, bins, first++, filling->shared[0]);
    if (filling->shared[1])
        measure_part(filling, entries, bins, --end, filling->shared[1]);
    if (entries->fills == 1)
        add_segments(filling, entries, 1, first, end);
    else
        add_segments(filling, entries, entries->fills, first, end);
}

/* A scale only rises, but for its first step, before which all sums are 0. */
static void follow_scale(struct running_sum *running, size_t bins, double *old_factor,
                         double factor)
{
    for (size_t bin = 0; factor < *old_factor && bin < bins; bin++)
        running[bin].sum *= factor / *old_factor;
    *old_factor = factor;
}

static void fill_one(const struct filling *filling, const struct histogram_shape *histogram,
                     const double *columns, double factor, size_t first_output, double *running)
{
    const struct workspace *workspace = filling->workspace;
    size_t fills = max(1, histogram->weights);
    double *weights =
        filling->scratch + histograms_scratch_size(filling->shape) - 2 * fills * MAX_BATCH;
    struct entries entries = {fills, weights, (void *)(weights + fills * MAX_BATCH), first_output,
                              (void *)(running + 1)};
    if (histogram->weights > 0) {
        list_fills(workspace, histogram, columns, factor, entries.bins, weights);
    } else {
        entries.weights = workspace->contributions;
        filling->kernel->find_bins(histogram, columns, workspace->count, entries.bins);
    }
    if (!filling->variance) {
        add_to_replica(filling, &entries);
        return;
    }
    follow_scale(entries.running, histogram->bins, running, factor);
    add_to_hypercubes(filling, &entries, histogram->bins);
}

void histograms_fill(const struct filling *filling, size_t component, double factor)
{
    const struct shape *shape = filling->shape;
    size_t column = shape->components, output = shape->components;
    double *running = filling->scratch;
    for (size_t i = 0; i < shape->histogram_count; i++) {
        const struct histogram_shape *histogram = &shape->histograms[i];
        if (histogram->component == component)
            fill_one(filling, histogram, filling->values + column * filling->workspace->stride,
                     factor, output, running);
        running += 1 + 2 * (size_t)histogram->bins;
        column += histogram_columns(histogram);
        output += histogram->bins;
    }
}
