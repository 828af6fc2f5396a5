#include "core/kernel/interpolate.h"

#include "core/base/arithmetic.h"
#include "core/kernel/lanes.h"

#include <float.h>

#define BELOW_ONE (1 - 0x1p-53)

/* Polynomials are evaluated at four points at a time, whatever the vector width. */
typedef double quad __attribute__((vector_size(32), aligned(8), may_alias));
#define QUAD 4
#define EACH_OF_QUAD(k) _Pragma("GCC unroll 4") for (size_t k = 0; (k) < QUAD; (k)++)
_Static_assert(PANEL_NODES == QUAD * QUAD, "a polynomial is four cubics in the fourth power");

#define AT_ONCE ((size_t)4) /* vectors of points that go through the axes together */
#define MOST_COMPARED 32

static void draw_coordinates(const struct map *map, size_t axis, const uint64_t *words,
                             size_t count, double *unit, double *jacobian)
{
    int32_t bins[MAX_BATCH];
    double bin_count = map->bins;
    for (size_t i = 0; i < count; i += VECTOR_WIDTH) {
        vdouble position =
            (vone_point(vload_words(words + i) >> 12) - BELOW_ONE) * (bin_count * (1 - 0x1p-51));
        vstore(unit + i, position);
        vstore_wholes(bins + i, position);
    }
    for (size_t i = 0; i < count; i += VECTOR_WIDTH) {
        vdouble low;
        vdouble high;
        vlook_up(map_axis(map, axis), bins + i, &low, &high);
        vdouble place = low + vfraction(vload(unit + i), bins + i) * (high - low);
        vstore(unit + i, vmax(vmin(place, vsplat(BELOW_ONE)), vsplat(DBL_MIN)));
        vstore(jacobian + i, (high - low) * bin_count);
    }
}

/* First among a few of the panels, a vector at a time, and then by halving what lies between. */
static void find_panels(const struct interpolant_axis *axis, const double *unit, size_t count,
                        const struct panel **panels)
{
    const struct panel *last = axis->panels + axis->panel_count - 1;
    size_t step = power_of_two_from(divide_up(axis->panel_count, MOST_COMPARED));
    for (size_t i = 0; i < count; i += LANES) {
        vword higher[PARTS] = {{0}};
        for (size_t panel = step; panel < axis->panel_count; panel += step) {
            EACH_PART (part)
                higher[part] = vcount(higher[part], vbelow(vload(unit + i + part * VECTOR_WIDTH),
                                                           vsplat(axis->panels[panel].low)));
        }
        uint64_t above[LANES];
        memcpy(above, higher, sizeof above);
        for (size_t lane = 0; lane < LANES; lane++)
            panels[i + lane] =
                axis->panels + ((axis->panel_count - 1) & -step) - above[lane] * step;
    }
    for (step /= 2; step > 0; step /= 2) {
        for (size_t i = 0; i < count; i++) {
            size_t reach = min(step, (size_t)(last - panels[i]));
            panels[i] += (panels[i][reach].low <= unit[i]) * reach;
        }
    }
}

/* Writes each fibre at four coordinates, in rows `length` apart. */
static inline void evaluate_fibres(const struct panel *const *at, const double *unit, size_t fibres,
                                   double *rows, size_t length)
{
    quad first = {at[0]->first, at[1]->first, at[2]->first, at[3]->first};
    quad last = {at[0]->last, at[1]->last, at[2]->last, at[3]->last};
    quad point = *(const quad *)unit;
    quad place = ((point - first) - (last - point)) / (last - first);
    quad fourth = (place * place) * (place * place);
    for (size_t fibre = 0; fibre < fibres; fibre++) {
        quad cubics[QUAD];
        EACH_OF_QUAD (k) {
            const quad *terms = (const quad *)(at[k]->values + fibre * PANEL_NODES);
            cubics[k] =
                ((terms[3] * fourth[k] + terms[2]) * fourth[k] + terms[1]) * fourth[k] + terms[0];
        }
        quad even[] = {__builtin_shufflevector(cubics[0], cubics[1], 0, 4, 2, 6),
                       __builtin_shufflevector(cubics[2], cubics[3], 0, 4, 2, 6)};
        quad odd[] = {__builtin_shufflevector(cubics[0], cubics[1], 1, 5, 3, 7),
                      __builtin_shufflevector(cubics[2], cubics[3], 1, 5, 3, 7)};
        quad sum = __builtin_shufflevector(odd[0], odd[1], 2, 3, 6, 7);
        sum = sum * place + __builtin_shufflevector(even[0], even[1], 2, 3, 6, 7);
        sum = sum * place + __builtin_shufflevector(odd[0], odd[1], 0, 1, 4, 5);
        sum = sum * place + __builtin_shufflevector(even[0], even[1], 0, 1, 4, 5);
        *(quad *)(rows + fibre * length) = sum;
    }
}

static void fill(const struct stock *stock, const struct map *map,
                 const struct generator_kernel *random, struct generator *generator)
{
    size_t size = stock->size;
    size_t length = stock_row_length(stock);
    double *rows = stock->rows;
    for (size_t index = 0; index < stock->interpolant->dims; index++) {
        const struct interpolant_axis *axis = &stock->interpolant->axes[index];
        const struct panel *panels[MAX_BATCH];
        size_t fibres = interpolant_fibres(axis);
        draw_coordinates(map, index, random->take(generator, size), size, rows, rows + length);
        find_panels(axis, rows, size, panels);
        for (size_t i = 0; i + QUAD <= size; i += QUAD)
            evaluate_fibres(panels + i, rows + i, fibres, rows + STOCK_OWN_ROWS * length + i,
                            length);
        size_t repeated = min((stock->turns - 1) * index, size) + LANES;
        for (size_t row = 0; row < STOCK_OWN_ROWS + fibres; row++, rows += length) {
            for (size_t i = 0; i < repeated; i += VECTOR_WIDTH)
                vstore(rows + size + i, vload(rows + i));
        }
    }
}

/* Multiplies each point's row vector by its matrix, whose entries lie `length` apart. */
static ALWAYS_INLINE void multiply(const struct interpolant_axis *axis, const double *fibres,
                                   size_t length, size_t vectors, vdouble (*before)[AT_ONCE],
                                   vdouble (*after)[AT_ONCE])
{
    for (size_t b = 0; b < axis->rank; b++) {
        const double *entries = fibres + b * length;
        vdouble sums[AT_ONCE];
        EACH_AT_ONCE (k, vectors)
            sums[k] = before[0][k] * vload(entries + k * VECTOR_WIDTH);
        for (size_t a = 1; a < axis->left_rank; a++) {
            entries += axis->rank * length;
            EACH_AT_ONCE (k, vectors)
                sums[k] += before[a][k] * vload(entries + k * VECTOR_WIDTH);
        }
        EACH_AT_ONCE (k, vectors)
            after[b][k] = sums[k];
    }
}

/* For so many vectors of points, from `done` on. */
static ALWAYS_INLINE void draw_group(const struct stock *stock, size_t turn, size_t first,
                                     struct workspace *workspace, size_t done, size_t vectors)
{
    const struct interpolant *interpolant = stock->interpolant;
    const size_t length = stock_row_length(stock), size = stock->size, stride = workspace->stride;
    const double *rows = stock->rows + first + done;
    double *unit = workspace->unit + done;
    vdouble jacobian[AT_ONCE], product[AT_ONCE], chains[2][MAX_CROSS_RANK][AT_ONCE];
    size_t current = 0;
    EACH_AT_ONCE (k, vectors)
        jacobian[k] = product[k] = chains[0][0][k] = vsplat(1);
    for (size_t index = 0, moved = 0, dims = interpolant->dims; index < dims; index++) {
        const struct interpolant_axis *axis = &interpolant->axes[index];
        const size_t fibres = interpolant_fibres(axis);
        const double *own = rows + moved;
        EACH_AT_ONCE (k, vectors) {
            vstore(unit + k * VECTOR_WIDTH, vload(own + k * VECTOR_WIDTH));
            jacobian[k] *= vload(own + length + k * VECTOR_WIDTH);
        }
        own += STOCK_OWN_ROWS * length;
        if (fibres == 1) {
            EACH_AT_ONCE (k, vectors)
                product[k] *= vload(own + k * VECTOR_WIDTH);
        } else {
            multiply(axis, own, length, vectors, chains[current], chains[1 - current]);
            current = 1 - current;
        }
        rows += (STOCK_OWN_ROWS + fibres) * length;
        unit += stride;
        moved += turn;
        moved -= moved >= size ? size : 0;
    }
    EACH_AT_ONCE (k, vectors) {
        vstore(workspace->jacobian + done + k * VECTOR_WIDTH, jacobian[k]);
        vstore(workspace->baseline + done + k * VECTOR_WIDTH, product[k] * chains[current][0][k]);
    }
}

static void draw(const struct stock *stock, size_t turn, size_t first, struct workspace *workspace)
{
    size_t count = padded(workspace->count);
    size_t done = 0;
    for (; done + AT_ONCE * VECTOR_WIDTH <= count; done += AT_ONCE * VECTOR_WIDTH)
        draw_group(stock, turn, first, workspace, done, AT_ONCE);
    for (; done < count; done += VECTOR_WIDTH)
        draw_group(stock, turn, first, workspace, done, 1);
}

static bool subtract(const struct workspace *workspace, double integral, double *values)
{
    vdouble zeros = {0}; /* or NaN, if anything is not finite */
    size_t i = 0;
    for (; i + VECTOR_WIDTH <= workspace->count; i += VECTOR_WIDTH) {
        vdouble jacobian = vload(workspace->jacobian + i);
        vdouble value = (vload(values + i) - vload(workspace->baseline + i)) +
                        vkeep(integral / jacobian, vbelow(vsplat(0), jacobian));
        vstore(values + i, value);
        zeros += value * 0;
    }
    double zero = 0;
    for (; i < workspace->count; i++) {
        double jacobian = workspace->jacobian[i];
        values[i] = (values[i] - workspace->baseline[i]) + (jacobian > 0 ? integral / jacobian : 0);
        zero += values[i] * 0;
    }
    EACH_LANE (lane)
        zero += zeros[lane];
    return zero == 0;
}

const struct stock_kernel VECTOR_NAME(stock_kernel) = {fill, draw, subtract};
