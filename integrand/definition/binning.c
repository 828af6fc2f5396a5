#include "integrand/definition/binning.h"

#include "core/sample/evaluator.h"

#include <stdlib.h>

void binning_free(struct binning *binning)
{
    for (size_t i = 0; i < MAX_HISTOGRAM_AXES; i++) {
        free(binning->axes[i].edges);
        free(binning->axes[i].title);
    }
}

/* Bisects for all points in step, so that none waits for its own last comparison. */
static void find_bins(const struct bin_axis *axis, const double *x, size_t count, uint32_t *bins)
{
    for (size_t i = 0; i < count; i++)
        bins[i] = 0;
    for (uint32_t left = axis->bins; left > 1; left -= left / 2) {
        uint32_t half = left / 2;
        const double *edges = axis->edges + half;
        for (size_t i = 0; i < count; i++)
            bins[i] += half & -(uint32_t)(edges[bins[i]] <= x[i]);
    }
}

void binning_number(const struct binning *binning, const double *coordinates, size_t stride,
                    size_t count, double *numbers)
{
    uint32_t bins[MAX_BATCH];
    for (size_t i = 0; i < count; i++)
        numbers[i] = 0;
    for (size_t k = 0; k < binning->axis_count; k++, coordinates += stride) {
        const struct bin_axis *axis = &binning->axes[k];
        double low = axis->edges[0], high = axis->edges[axis->bins];
        double middle = k + 1 == binning->axis_count ? 0.5 : 0;
        find_bins(axis, coordinates, count, bins);
        for (size_t i = 0; i < count; i++) {
            bool inside = coordinates[i] >= low && coordinates[i] <= high;
            numbers[i] = inside ? numbers[i] * axis->bins + bins[i] + middle : -1;
        }
    }
}
