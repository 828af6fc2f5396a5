/* Draws a batch of points: in their hypercubes or from a Sobol sequence, then through the map. */
#include "core/kernel/kernel.h"
#include "core/kernel/lanes.h"

#include <float.h>

#define BELOW_ONE (1 - 0x1p-53)

/* Writes at least `count` copies: what spills over, the next segment overwrites. */
static inline void fill_segment(struct workspace *workspace, size_t at, size_t count,
                                double hypercube, double share)
{
    size_t i = 0;
    do {
        EACH_PART (part) {
            vstore(workspace->hypercube + at + i + part * VECTOR_WIDTH, vsplat(hypercube));
            vstore(workspace->share + at + i + part * VECTOR_WIDTH, vsplat(share));
        }
        i += LANES;
    } while (i < count);
}

static void walk(struct workspace *workspace, const struct plan *plan, struct cursor *cursor)
{
    const uint64_t *starts = cursor->starts;
    uint64_t begin = cursor->point;
    uint64_t end = begin + workspace->count;
    uint64_t start = starts ? starts[0] : cursor->hypercube * cursor->size;
    /* Sobol sequences are not parts of the domain, but the mean over them divides in the same way.
     */
    double volume = 1 / (double)plan->hypercubes;
    double hypercube = (double)cursor->hypercube;
    size_t segment = 0;
    size_t at = 0;
    while (start < end) {
        uint64_t stop = starts ? starts[segment + 1] : start + cursor->size;
        size_t past = (stop < end ? stop : end) - begin;
        double size = (double)(int64_t)(stop - start);
        double inverse = 1 / size;
        workspace->offsets[segment] = (uint32_t)at;
        workspace->sizes[segment] = size;
        workspace->inverses[segment++] = inverse;
        fill_segment(workspace, at, past - at, hypercube, volume * inverse);
        hypercube += 1;
        at = past;
        start = stop;
    }
    fill_segment(workspace, at, 1, 0, volume);
    /* Empty segments pad the last vector of them. */
    for (size_t i = 0; i <= LANES; i++)
        workspace->offsets[segment + i] = (uint32_t)at;
    workspace->inverses[0] = 1 / (double)workspace->offsets[1];
    workspace->inverses[segment - 1] = 1 / (double)(at - workspace->offsets[segment - 1]);
    workspace->segment_count = segment;
    workspace->first_hypercube = cursor->hypercube;

    size_t finished = start == end ? segment : segment - 1;
    cursor->point = end;
    cursor->hypercube += finished;
    cursor->starts = starts ? starts + finished : NULL;
}

/* One axis of a batch, on its way from random words to the unit interval. */
struct row {
    const uint64_t *words;
    const double *edges;
    double *unit, *jacobian;
    int32_t *bins;
    size_t count;
    double bin_count, bins_per_stratum;
};

static inline struct row row_of(struct workspace *workspace, const struct plan *plan, size_t axis)
{
    /* Only training reads the bins again, so otherwise all axes share a row, which stays cached. */
    size_t bin_row = plan->training == TRAINING_IMPORTANCE ? axis : 0;
    double bin_count = plan->map.bins;
    return (struct row){.edges = map_axis(&plan->map, axis),
                        .unit = workspace->unit + axis * workspace->stride,
                        .jacobian = workspace->jacobian,
                        .bins = workspace->bins + bin_row * workspace->stride,
                        .count = padded(workspace->count),
                        .bin_count = bin_count,
                        /* A little less, so that rounding never reaches the bin past the last. */
                        .bins_per_stratum = bin_count / plan->strata[axis] * (1 - 0x1p-51)};
}

/* Finds the bins of some points of a row, and leaves their places inside those in `unit`. */
static inline void place(struct row row, size_t i, vdouble stratum)
{
    vdouble position = vone_point(vload_words(row.words + i) >> 12) + (stratum - BELOW_ONE);
    vstore(row.unit + i, vsplit(position * row.bins_per_stratum, row.bins + i));
}

static inline void place_in_stratum(struct row row, double stratum)
{
#pragma GCC unroll 2
    for (size_t i = 0; i < row.count; i += VECTOR_WIDTH)
        place(row, i, vsplat(stratum));
}

/* Each point's stratum is the last digit of its hypercube's index, which loses that digit. */
static inline void place_in_strata(struct row row, double *indices, double strata)
{
    const double rounder = 0x1.8p52;
    double inverse = 1 / strata;
    double bias = 0.5 * inverse - 0.5;
    for (size_t i = 0; i < row.count; i += VECTOR_WIDTH) {
        vdouble index = vload(indices + i);
        vdouble quotient = (index * inverse + bias + rounder) - rounder;
        vstore(indices + i, quotient);
        place(row, i, index - quotient * strata);
    }
}

/* All look-ups of LANES points come first, so that their waits overlap. */
static inline void map_row(struct row row)
{
    for (size_t i = 0; i < row.count; i += LANES) {
        vdouble low[PARTS];
        vdouble high[PARTS];
        EACH_PART (part)
            vlook_up(row.edges, row.bins + i + part * VECTOR_WIDTH, &low[part], &high[part]);
        EACH_PART (part) {
            size_t at = i + part * VECTOR_WIDTH;
            vdouble width = high[part] - low[part];
            vdouble unit = low[part] + vload(row.unit + at) * width;
            vstore(row.jacobian + at, vload(row.jacobian + at) * (width * row.bin_count));
            vstore(row.unit + at, vmost(vleast(unit, vsplat(BELOW_ONE)), vsplat(DBL_MIN)));
        }
    }
}

static inline void begin_batch(struct workspace *workspace)
{
    for (size_t i = 0, end = padded(workspace->count); i < end; i += VECTOR_WIDTH)
        vstore(workspace->jacobian + i, vsplat(1));
}

static inline void end_batch(struct workspace *workspace)
{
    for (size_t i = 0, end = padded(workspace->count); i < end; i += VECTOR_WIDTH)
        vstore(workspace->weight + i, vload(workspace->jacobian + i) * vload(workspace->share + i));
}

/* Division of 32-bit words is several times faster, and nearly always enough. */
static inline uint32_t take_digit(uint64_t *index, uint32_t base)
{
    uint64_t quotient = *index <= UINT32_MAX ? (uint32_t)*index / base : *index / base;
    uint32_t digit = (uint32_t)(*index - quotient * base);
    *index = quotient;
    return digit;
}

static void stratified(struct workspace *workspace, const struct plan *plan,
                       struct generator *generator)
{
    /* The indices of the batch's first and last hypercube, less the digits of the axes done. */
    uint64_t first = workspace->first_hypercube;
    uint64_t last = first + workspace->segment_count - 1;
    begin_batch(workspace);
    for (size_t axis = plan->shape.dims; axis-- > 0;) {
        struct row row = row_of(workspace, plan, axis);
        uint32_t strata = plan->strata[axis];
        row.words =
            VECTOR_NAME(generator_kernel).take(generator, row.count, workspace->spare.words);
        if (strata == 1) {
            place_in_stratum(row, 0);
        } else if (first == last) {
            place_in_stratum(row, (double)take_digit(&first, strata));
            last = first;
        } else {
            place_in_strata(row, workspace->hypercube, strata);
            take_digit(&first, strata);
            take_digit(&last, strata);
        }
        map_row(row);
    }
    end_batch(workspace);
}

/* Writes groups of LANES points of one axis. Groups come in Gray-code order, so that each differs
 * from the last by one direction number, and every aligned run of 2^k points is still a net. */
static inline void sobol_groups(const struct sobol_axis *axis, uint64_t group, size_t count,
                                uint64_t *out)
{
    const uint64_t *directions = axis->directions + __builtin_ctz(LANES);
    uint64_t base = 0;
    for (uint64_t gray = group ^ (group >> 1); gray != 0; gray &= gray - 1)
        base ^= directions[__builtin_ctzll(gray)];
    vword first[PARTS];
    memcpy(first, axis->first, sizeof first);
    for (size_t i = 0;; base ^= directions[__builtin_ctzll(++group)]) {
        EACH_PART (part) {
            vword words = first[part] ^ base;
            memcpy(out + i + part * VECTOR_WIDTH, &words, sizeof words);
        }
        i += LANES;
        if (i >= count)
            break;
    }
}

static void sobol(struct workspace *workspace, const struct plan *plan,
                  const struct sobol_axis *axes, uint64_t first)
{
    size_t skipped = first % LANES;
    begin_batch(workspace);
    for (size_t axis = 0; axis < plan->shape.dims; axis++) {
        struct row row = row_of(workspace, plan, axis);
        sobol_groups(&axes[axis], first / LANES, skipped + row.count, workspace->spare.words);
        row.words = workspace->spare.words + skipped;
        place_in_stratum(row, 0);
        map_row(row);
    }
    end_batch(workspace);
}

const struct points_kernel VECTOR_NAME(points_kernel) = {walk, stratified, sobol};
