#include "core/kernel/lattice.h"

#include "core/kernel/lanes.h"

#include <math.h>

#define BELOW_ONE (1 - 0x1p-53)

static inline vword reverse_bits(vword word)
{
    word = word << 32 | word >> 32;
    word = (word & 0x0000ffff0000ffffU) << 16 | (word >> 16 & 0x0000ffff0000ffffU);
    word = (word & 0x00ff00ff00ff00ffU) << 8 | (word >> 8 & 0x00ff00ff00ff00ffU);
    word = (word & 0x0f0f0f0f0f0f0f0fU) << 4 | (word >> 4 & 0x0f0f0f0f0f0f0f0fU);
    word = (word & 0x3333333333333333U) << 2 | (word >> 2 & 0x3333333333333333U);
    return (word & 0x5555555555555555U) << 1 | (word >> 1 & 0x5555555555555555U);
}

/* On the ramp the slope is the polynomial of degree 7 that rises from 0 to 1 with three flat
 * derivatives at both ends. Distances count from the nearer end, which keeps their digits. */
static void draw_row(const struct lattice_axis *axis, const uint64_t *reversed, size_t count,
                     double *unit, double *jacobian)
{
    double steepness = 1 / axis->ramp;
    double top = 1 / (1 - axis->ramp);
    for (size_t i = 0; i < count; i += VECTOR_WIDTH) {
        vword words = vload_words(reversed + i) * axis->multiplier + axis->shift;
        vdouble place = vone_point(words >> 12) - BELOW_ONE;
        vdouble near = vmin(place, 1 - place);
        vdouble r = vmin(near * steepness, vsplat(1));
        vdouble fourth = (r * r) * (r * r);
        vdouble slope = fourth * (35 + r * (-84 + r * (70 - 20 * r)));
        vdouble area = fourth * r * (7 + r * (-14 + r * (10 - 2.5 * r)));
        vdouble distance = (axis->ramp * area + vmax(near - axis->ramp, vsplat(0))) * top;
        vdouble upper = vkeep(vsplat(1), vbelow(vsplat(0.5), place));
        vstore(unit + i, vmin(vmagnitude(upper - distance), vsplat(BELOW_ONE)));
        vstore(jacobian + i, vload(jacobian + i) * (slope * top));
    }
}

static void draw(struct workspace *workspace, const struct lattice_axis *axes, size_t dims,
                 uint64_t first)
{
    size_t count = padded(workspace->count);
    uint64_t *reversed = workspace->spare.words;
    vword numbers = (vword){0} + first;
    EACH_LANE (lane)
        numbers[lane] += lane;
    for (size_t i = 0; i < count; i += VECTOR_WIDTH, numbers += VECTOR_WIDTH) {
        vword words = reverse_bits(numbers);
        memcpy(reversed + i, &words, sizeof words);
        vstore(workspace->jacobian + i, vsplat(1));
    }
    for (size_t axis = 0; axis < dims; axis++)
        draw_row(&axes[axis], reversed, count, workspace->unit + axis * workspace->stride,
                 workspace->jacobian);
}

static bool are_finite(const double *values, size_t count)
{
    vword faults = {0};
    size_t i = 0;
    for (; i + VECTOR_WIDTH <= count; i += VECTOR_WIDTH)
        faults |= (vword)vmagnitude(vload(values + i) * 0);
    bool finite = true;
    for (; i < count; i++)
        finite = finite && isfinite(values[i]);
    EACH_LANE (lane)
        finite = finite && faults[lane] == 0;
    return finite;
}

const struct lattice_kernel VECTOR_NAME(lattice_kernel) = {draw, are_finite};
