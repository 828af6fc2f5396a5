/* Evaluates an interpolant. Vectors run along a panel's nodes, in the barycentric formula. */
#include "core/kernel/lanes.h"
#include "core/method/cross/interpolant.h"

#define VECTORS (PANEL_NODES / VECTOR_WIDTH)
#define EACH_VECTOR(k) _Pragma("GCC unroll 8") for (size_t k = 0; (k) < VECTORS; (k)++)
/* Points that go through the axes together, so that their chains of operations overlap. */
#define GROUP 32
/* It keeps a point on a node from dividing by zero, and gives that node all the weight. */
#define NUDGE 1e-100

_Static_assert(PANEL_NODES == 2 * LANES, "a panel's nodes fold into the lanes once");

static inline double fold(const vdouble vectors[VECTORS])
{
    struct lanes lanes;
    EACH_PART (part)
        lanes.part[part] = vectors[part] + vectors[part + PARTS];
    return lanes_sum(lanes);
}

static void find_panels(const struct interpolant_axis *axis, const double *unit, size_t count,
                        const struct panel **panels)
{
    for (size_t i = 0; i < count; i++)
        panels[i] = axis->panels;
    for (size_t left = axis->panel_count; left > 1; left -= left / 2) {
        for (size_t i = 0; i < count; i++)
            panels[i] += (panels[i][left / 2].low <= unit[i]) * (left / 2);
    }
}

/* Multiplies a row vector by the axis's matrix at a point. */
static ALWAYS_INLINE void multiply(const struct panel *panel, double unit, size_t left_rank,
                                   size_t rank, double *row)
{
    double place = ((unit - panel->first) - (panel->last - unit)) / (panel->last - panel->first);
    vdouble terms[VECTORS];
    EACH_VECTOR(k)
    terms[k] = vload(panel_barycentric + k * VECTOR_WIDTH) /
               (place - vload(panel_nodes + k * VECTOR_WIDTH) + NUDGE);
    double inverse = 1 / fold(terms);
    double product[MAX_CROSS_RANK];
    for (size_t b = 0; b < rank; b++) {
        vdouble sums[VECTORS] = {{0}};
        for (size_t a = 0; a < left_rank; a++) {
            const double *values = panel->values + (a * rank + b) * PANEL_NODES;
            EACH_VECTOR(k)
            sums[k] += row[a] * vload(values + k * VECTOR_WIDTH);
        }
        EACH_VECTOR(k)
        sums[k] *= terms[k] * inverse;
        product[b] = fold(sums);
    }
    memcpy(row, product, rank * sizeof *row);
}

static void subtract_group(const struct interpolant *interpolant, const double *unit, size_t stride,
                           size_t count, double *values)
{
    double rows[GROUP][MAX_CROSS_RANK];
    const struct panel *panels[GROUP];
    for (size_t i = 0; i < count; i++)
        rows[i][0] = 1;
    for (size_t index = 0; index < interpolant->dims; index++, unit += stride) {
        const struct interpolant_axis *axis = &interpolant->axes[index];
        find_panels(axis, unit, count, panels);
        for (size_t i = 0; i < count; i++) {
            if (interpolant_fibres(axis) == 1)
                multiply(panels[i], unit[i], 1, 1, rows[i]);
            else
                multiply(panels[i], unit[i], axis->left_rank, axis->rank, rows[i]);
        }
    }
    for (size_t i = 0; i < count; i++)
        values[i] -= rows[i][0];
}

static void subtract(const struct interpolant *interpolant, const double *unit, size_t stride,
                     size_t count, double *values)
{
    for (size_t i = 0; i < count; i += GROUP)
        subtract_group(interpolant, unit + i, stride, count - i < GROUP ? count - i : GROUP,
                       values + i);
}

const struct interpolant_kernel VECTOR_NAME(interpolant_kernel) = {subtract};
