/* Finds each bond's rank and pivots. Random left parts meet random right parts in a matrix of the
 * integrand's values, and Gauss's elimination picks from it until only rounding is left. */
#include "core/base/arithmetic.h"
#include "core/method/cross/probe.h"

#include <float.h>
#include <string.h>

/* What is left of an entry counts if it is this share of the terms that made it. */
#define SIGNIFICANT 2e-12
#define UNDERFLOW 1e-280
/* A zero is a cut, and no underflow, where a product would have this share of the largest entry. */
#define CUT_SHARE 1e-30
/* A rank that needs so many is mostly one that was cut off. */
#define MANY_ANCHORS 16

static double random_unit(uint64_t seed, uint64_t index)
{
    /* SplitMix64. */
    uint64_t word = seed + (index + 1) * UINT64_C(0x9e3779b97f4a7c15);
    word = (word ^ word >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    word = (word ^ word >> 27) * UINT64_C(0x94d049bb133111eb);
    return ((double)((word ^ word >> 31) >> 12) + 0.5) * 0x1p-52;
}

/* On each axis, the anchors share strata of the map among them in a random order. Many crowd toward
 * the ends, since a rank that was cut off does worst beyond its pivots. */
static void draw_anchors(const struct probe *probe, size_t axis, uint64_t draw, double *anchors)
{
    const double *edges = map_axis(probe->map, axis);
    uint64_t index = draw * 2 * MAX_CROSS_ANCHORS;
    for (size_t i = 0; i < probe->anchors; i++) {
        double share = ((double)i + random_unit(probe->seed, index++)) / probe->anchors;
        if (probe->anchors >= MANY_ANCHORS)
            share *= share * (3 - 2 * share);
        double place = share * probe->map->bins;
        size_t bin = min((size_t)place, probe->map->bins - 1);
        double unit = edges[bin] + (place - (double)bin) * (edges[bin + 1] - edges[bin]);
        size_t other = min((size_t)(random_unit(probe->seed, index++) * (double)(i + 1)), i);
        anchors[i] = other < i ? anchors[other] : 0;
        anchors[other] = max_real(DBL_MIN, min_real(unit, 1 - DBL_EPSILON));
    }
}

size_t ranks_points(const struct interpolant *interpolant, const struct probe *probe,
                    double *points)
{
    size_t dims = interpolant->dims;
    size_t side = probe->anchors;
    for (size_t bond = 0; points && bond + 1 < dims; bond++, points += side * side * dims) {
        for (size_t axis = 0; axis < dims; axis++) {
            double anchors[MAX_CROSS_ANCHORS];
            draw_anchors(probe, axis, (interpolant->probes * dims + bond) * dims + axis, anchors);
            for (size_t i = 0; i < side * side; i++)
                points[i * dims + axis] = anchors[axis <= bond ? i / side : i % side];
        }
    }
    return (dims - 1) * side * side;
}

struct matrix {
    size_t side;
    size_t rows[MAX_CROSS_ANCHORS], columns[MAX_CROSS_ANCHORS]; /* pivots first */
    double entries[MAX_CROSS_ANCHORS][MAX_CROSS_ANCHORS];
    double terms[MAX_CROSS_ANCHORS][MAX_CROSS_ANCHORS]; /* the largest that went into each */
};

/* A cut across the axes has a small rank among few anchors, but not in truth. */
static bool has_slanted_cut(const struct matrix *matrix)
{
    double of_rows[MAX_CROSS_ANCHORS] = {0};
    double of_columns[MAX_CROSS_ANCHORS] = {0};
    double largest = 0;
    size_t side = matrix->side;
    for (size_t i = 0; i < side * side; i++) {
        double size = matrix->terms[i / side][i % side];
        of_rows[i / side] = max_real(of_rows[i / side], size);
        of_columns[i % side] = max_real(of_columns[i % side], size);
        largest = max_real(largest, size);
    }
    for (size_t i = 0; i < side * side; i++) {
        if (matrix->entries[i / side][i % side] == 0 &&
            of_rows[i / side] / largest * (of_columns[i % side] / largest) > CUT_SHARE)
            return true;
    }
    return false;
}

static void swap(size_t *a, size_t *b)
{
    size_t kept = *a;
    *a = *b;
    *b = kept;
}

/* Makes the largest significant entry the next pivot. False if there is none. */
static bool find_pivot(struct matrix *matrix, size_t done)
{
    size_t row = 0;
    size_t column = 0;
    double largest = UNDERFLOW;
    for (size_t i = done; i < matrix->side; i++) {
        for (size_t j = done; j < matrix->side; j++) {
            double size = fabs(matrix->entries[matrix->rows[i]][matrix->columns[j]]);
            if (size > largest &&
                size > SIGNIFICANT * matrix->terms[matrix->rows[i]][matrix->columns[j]]) {
                largest = size;
                row = i;
                column = j;
            }
        }
    }
    if (largest == UNDERFLOW)
        return false;
    swap(&matrix->rows[done], &matrix->rows[row]);
    swap(&matrix->columns[done], &matrix->columns[column]);
    return true;
}

static void eliminate(struct matrix *matrix, size_t done)
{
    size_t column = matrix->columns[done];
    const double *pivots = matrix->entries[matrix->rows[done]];
    const double *pivot_terms = matrix->terms[matrix->rows[done]];
    for (size_t i = done + 1; i < matrix->side; i++) {
        double *entries = matrix->entries[matrix->rows[i]];
        double *terms = matrix->terms[matrix->rows[i]];
        double factor = entries[column] /= pivots[column];
        double doubt = max_real(terms[column], fabs(factor) * pivot_terms[column]);
        for (size_t j = done + 1; j < matrix->side; j++) {
            size_t at = matrix->columns[j];
            entries[at] -= factor * pivots[at];
            terms[at] = max_real(terms[at], max_real(fabs(factor) * pivot_terms[at],
                                                     doubt * fabs(pivots[at] / pivots[column])));
        }
    }
}

/* The rank, or 0 if it is unknown. A third of the anchors must be left over to confirm it. */
static size_t factorise(struct matrix *matrix, const struct probe *probe, const double *values)
{
    size_t side = probe->anchors;
    *matrix = (struct matrix){.side = side};
    for (size_t i = 0; i < side * side; i++) {
        if (!isfinite(values[i]))
            return 0;
        matrix->rows[i / side] = matrix->columns[i / side] = i / side;
        matrix->entries[i / side][i % side] = values[i];
        matrix->terms[i / side][i % side] = fabs(values[i]);
    }
    if (!probe->takes_any && has_slanted_cut(matrix))
        return 0;
    size_t rank = 0;
    for (; find_pivot(matrix, rank); rank++) {
        if (rank == min(MAX_CROSS_RANK, 2 * side / 3))
            return probe->takes_any ? rank : 0;
        eliminate(matrix, rank);
    }
    return rank;
}

void ranks_learn(struct interpolant *interpolant, const struct probe *probe, const double *points,
                 const double *values)
{
    size_t dims = interpolant->dims;
    size_t side = probe->anchors;
    interpolant->anchors = probe->anchors;
    for (size_t bond = 0; bond + 1 < dims; bond++) {
        struct matrix matrix;
        size_t rank = factorise(&matrix, probe, values + bond * side * side);
        if (rank == 0) {
            interpolant_forget(interpolant);
            return;
        }
        struct interpolant_axis *axis = &interpolant->axes[bond];
        axis[1].left_rank = axis->rank = (uint32_t)rank;
        for (size_t i = 0; i < rank; i++) {
            size_t point = (bond * side + matrix.rows[i]) * side + matrix.columns[i];
            memcpy(axis->pivots[i], points + point * dims, dims * sizeof *points);
            for (size_t j = 0; j < rank; j++)
                axis->factors[i][j] = matrix.entries[matrix.rows[i]][matrix.columns[j]];
        }
    }
    interpolant->stage = STAGE_RANKED;
}
