#include "integrand/definition/binning.h"

#include "core/base/arithmetic.h"
#include "core/sample/evaluator.h"

#include <stdlib.h>
#include <string.h>

#define CELLS_PER_BIN 4

void binning_free(struct binning *binning)
{
    for (size_t i = 0; i < MAX_HISTOGRAM_AXES; i++) {
        free(binning->axes[i].edges);
        free(binning->axes[i].index.first_bin);
        free(binning->axes[i].title);
    }
}

static uint64_t bits_above(double x, double low)
{
    uint64_t bits[2];
    memcpy(bits, (double[]){x, low}, sizeof bits);
    return bits[0] - bits[1];
}

/* Of an x from `low` to the last edge. It never falls as x rises. */
static inline size_t cell_of(bool by_bits, const struct bin_index *index, double low, double x)
{
    return by_bits ? bits_above(x, low) >> index->shift
                   : (size_t)(int64_t)((x - low) * index->cells_per_unit);
}

static bool fill_index(const struct bin_axis *axis, struct bin_index *index)
{
    const double *edges = axis->edges;
    size_t cells = cell_of(index->by_bits, index, edges[0], edges[axis->bins]) + 1;
    index->first_bin = malloc(cells * sizeof *index->first_bin);
    if (!index->first_bin)
        return false;
    uint32_t bin = 0;
    for (size_t cell = 0; cell < cells; cell++) {
        index->first_bin[cell] = bin;
        while (bin + 1 < axis->bins &&
               cell_of(index->by_bits, index, edges[0], edges[bin + 1]) <= cell)
            bin++;
        index->span = (uint32_t)max(index->span, bin + 1 - index->first_bin[cell]);
    }
    for (size_t cell = 0; cell < cells; cell++)
        index->first_bin[cell] = (uint32_t)min(index->first_bin[cell], axis->bins - index->span);
    return true;
}

static bool prepare_axis(struct bin_axis *axis)
{
    double low = axis->edges[0], high = axis->edges[axis->bins];
    uint64_t cells = CELLS_PER_BIN * (uint64_t)axis->bins;
    double density = (double)cells / (high - low);
    axis->index.cells_per_unit = isfinite(density) ? density : 0;
    if (!fill_index(axis, &axis->index))
        return false;
    if (low <= 0)
        return true;
    struct bin_index other = {.by_bits = true};
    while (bits_above(high, low) >> other.shift > cells)
        other.shift++;
    if (!fill_index(axis, &other))
        return false;
    bool is_better = other.span < axis->index.span;
    free(is_better ? axis->index.first_bin : other.first_bin);
    axis->index = is_better ? other : axis->index;
    return true;
}

bool binning_prepare(struct binning *binning, struct error *error)
{
    for (size_t i = 0; i < binning->axis_count; i++) {
        if (!prepare_axis(&binning->axes[i]))
            return error_no_memory(error);
    }
    return true;
}

/* Which bin a point falls in is a matter of chance, so no branch depends on it. */
static inline __attribute__((always_inline)) void add_axis(const struct bin_axis *axis,
                                                           bool by_bits, uint32_t span,
                                                           const double *x, size_t count,
                                                           int32_t *numbers)
{
    const struct bin_index index = axis->index;
    const double *edges = axis->edges, low = edges[0], high = edges[axis->bins];
    const int32_t bins = (int32_t)axis->bins;
    for (size_t i = 0; i < count; i++) {
        double within = min_real(max_real(x[i], low), high);
        uint32_t bin = index.first_bin[cell_of(by_bits, &index, low, within)];
        for (uint32_t left = span; left > 1; left -= left / 2)
            bin += left / 2 & -(uint32_t)(edges[bin + left / 2] <= within);
        int32_t outside = !(x[i] >= low) | (x[i] > high);
        numbers[i] = (numbers[i] * bins + (int32_t)bin) | -outside;
    }
}

void binning_number(const struct binning *binning, const double *coordinates, size_t stride,
                    size_t count, double *numbers)
{
    int32_t bins[MAX_BATCH] = {0};
    for (size_t k = 0; k < binning->axis_count; k++, coordinates += stride) {
        const struct bin_axis *axis = &binning->axes[k];
        if (axis->index.span != 2)
            add_axis(axis, axis->index.by_bits, axis->index.span, coordinates, count, bins);
        else if (axis->index.by_bits)
            add_axis(axis, true, 2, coordinates, count, bins);
        else
            add_axis(axis, false, 2, coordinates, count, bins);
    }
    for (size_t i = 0; i < count; i++)
        numbers[i] = bins[i] + 0.5;
}
