#include "core/kernel/histograms.h"

#include "core/base/arithmetic.h"

#include <string.h>

#define NO_BIN (-1)

/* What one hypercube's points give a bin. All zero between uses. */
struct bin_sums {
    double sum, count, deviations;
};

/* One histogram's part of a batch. Each point has `fills` entries in turn, in different bins. */
struct entries {
    size_t fills;
    const double *weights;
    int32_t *bins;
    size_t first_output;
};

size_t histograms_scratch_size(const struct shape *shape)
{
    size_t bins = 0, fills = 0;
    for (size_t i = 0; i < shape->histogram_count; i++) {
        bins = max(bins, shape->histograms[i].bins);
        fills = max(fills, max(1, shape->histograms[i].weights));
    }
    return 3 * bins + 2 * fills * MAX_BATCH;
}

static bool is_inside(const struct histogram_shape *histogram, double coordinate)
{
    return coordinate >= histogram->low && coordinate <= histogram->high;
}

static int32_t bin_of(const struct histogram_shape *histogram, double coordinate)
{
    double range = histogram->high - histogram->low;
    double position = (coordinate - histogram->low) / range * histogram->bins;
    return is_inside(histogram, coordinate) ? (int32_t)min_real(position, histogram->bins - 1)
                                            : NO_BIN;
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

static struct open_hypercube *part_of(const struct filling *filling, size_t segment)
{
    if (segment >= filling->first && segment < filling->end)
        return NULL;
    return &filling->parts[segment < filling->first ? 0 : 1];
}

static void add_segment(const struct filling *filling, const struct entries *entries,
                        size_t segment, struct bin_sums *seen)
{
    const struct workspace *workspace = filling->workspace;
    const int32_t *bins = entries->bins;
    const double *weights = entries->weights;
    size_t begin = workspace->offsets[segment] * entries->fills;
    size_t end = workspace->offsets[segment + 1] * entries->fills;
    double points = workspace->offsets[segment + 1] - workspace->offsets[segment];
    double inverse = workspace->inverses[segment];
    for (size_t i = begin; i < end; i++) {
        if (bins[i] != NO_BIN) {
            seen[bins[i]].sum += weights[i];
            seen[bins[i]].count += 1;
        }
    }
    for (size_t i = begin; i < end; i++) {
        if (bins[i] != NO_BIN)
            seen[bins[i]].deviations += square(weights[i] - seen[bins[i]].sum * inverse);
    }
    struct open_hypercube *part = part_of(filling, segment);
    for (size_t i = begin; i < end; i++) {
        if (bins[i] == NO_BIN || seen[bins[i]].count == 0)
            continue;
        struct bin_sums *bin = &seen[bins[i]];
        size_t output = entries->first_output + (size_t)bins[i];
        double mean = bin->sum * inverse;
        double deviations = bin->deviations + (points - bin->count) * square(mean);
        if (part) {
            part->mean[output] = mean;
            part->deviations[output] = deviations;
        } else {
            filling->total[output] += bin->sum;
            filling->variance[output] += deviations * points / (points - 1);
        }
        *bin = (struct bin_sums){0};
    }
}

static void add_entries(const struct filling *filling, const struct entries *entries, size_t bins)
{
    const struct workspace *workspace = filling->workspace;
    if (!filling->variance) {
        double *total = filling->total + entries->first_output;
        for (size_t i = 0; i < workspace->count * entries->fills; i++) {
            if (entries->bins[i] != NO_BIN)
                total[entries->bins[i]] += entries->weights[i];
        }
        return;
    }
    for (size_t segment = 0; segment < workspace->segment_count; segment++) {
        struct open_hypercube *part = part_of(filling, segment);
        if (part) {
            memset(part->mean + entries->first_output, 0, bins * sizeof(double));
            memset(part->deviations + entries->first_output, 0, bins * sizeof(double));
        }
        add_segment(filling, entries, segment, (void *)filling->scratch);
    }
}

static void fill_one(const struct filling *filling, const struct histogram_shape *histogram,
                     const double *columns, double factor, size_t first_output)
{
    const struct workspace *workspace = filling->workspace;
    size_t fills = max(1, histogram->weights);
    /* The entries lie at the scratch's end, clear of the bins' sums. */
    double *weights =
        filling->scratch + histograms_scratch_size(filling->shape) - 2 * fills * MAX_BATCH;
    struct entries entries = {fills, weights, (void *)(weights + fills * MAX_BATCH), first_output};
    if (histogram->weights > 0) {
        list_fills(workspace, histogram, columns, factor, entries.bins, weights);
    } else {
        entries.weights = workspace->contributions;
        for (size_t i = 0; i < workspace->count; i++)
            entries.bins[i] = bin_of(histogram, columns[i]);
    }
    add_entries(filling, &entries, histogram->bins);
}

void histograms_fill(const struct filling *filling, size_t component, double factor)
{
    const struct shape *shape = filling->shape;
    size_t column = shape->components, output = shape->components;
    for (size_t i = 0; i < shape->histogram_count; i++) {
        const struct histogram_shape *histogram = &shape->histograms[i];
        if (histogram->component == component)
            fill_one(filling, histogram, filling->values + column * filling->workspace->stride,
                     factor, output);
        column += histogram_columns(histogram);
        output += histogram->bins;
    }
}
