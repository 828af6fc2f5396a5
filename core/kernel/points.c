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
    workspace->offsets[segment] = (uint32_t)at;
    workspace->inverses[0] = 1 / (double)workspace->offsets[1];
    workspace->inverses[segment - 1] = 1 / (double)(at - workspace->offsets[segment - 1]);
    workspace->segment_count = segment;
    workspace->first_hypercube = cursor->hypercube;

    size_t finished = start == end ? segment : segment - 1;
    cursor->point = end;
    cursor->hypercube += finished;
    cursor->starts = starts ? starts + finished : NULL;
}

/* Splits a position on an axis, counted in bins, into its bin and the place inside that. */
static inline vdouble split(vdouble position, double bins, int32_t *bin)
{
    position = vleast(position, vsplat(bins * BELOW_ONE));
    vindex index = __builtin_convertvector(position, vindex);
    memcpy(bin, &index, sizeof index);
    return position - __builtin_convertvector(index, vdouble);
}

/* Takes an axis's row from places inside bins to the unit interval. */
static inline void map_row(struct workspace *workspace, const struct map *map, size_t axis)
{
    const double *edges = map_axis(map, axis);
    const int32_t *bins = workspace->bins + axis * workspace->stride;
    double *row = workspace->unit + axis * workspace->stride;
    double *jacobian = workspace->jacobian;
    double bin_count = map->bins;
    for (size_t i = 0, end = padded(workspace->count); i < end; i += VECTOR_WIDTH) {
        vdouble low;
        vdouble high;
        vlook_up(edges, bins + i, &low, &high);
        vdouble width = high - low;
        vdouble unit = low + vload(row + i) * width;
        vstore(row + i, vmost(vleast(unit, vsplat(BELOW_ONE)), vsplat(DBL_MIN)));
        vstore(jacobian + i, vload(jacobian + i) * (width * bin_count));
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

/* Moves a row of uniform numbers into each point's stratum, which is the last digit of its
 * hypercube's index, and takes that digit off the index. */
static inline void stratify_row(struct workspace *workspace, double *row, int32_t *bins,
                                double strata, double bin_count)
{
    const double rounder = 0x1.8p52;
    double inverse = 1 / strata;
    double bias = 0.5 * inverse - 0.5;
    double bins_per_stratum = bin_count / strata;
    double *indices = workspace->hypercube;
    for (size_t i = 0, end = padded(workspace->count); i < end; i += VECTOR_WIDTH) {
        vdouble index = vload(indices + i);
        vdouble quotient = (index * inverse + bias + rounder) - rounder;
        vstore(indices + i, quotient);
        vdouble position = ((index - quotient * strata) + vload(row + i)) * bins_per_stratum;
        vstore(row + i, split(position, bin_count, bins + i));
    }
}

static void stratified(struct workspace *workspace, const struct plan *plan,
                       struct generator *generator)
{
    size_t count = padded(workspace->count);
    double bin_count = plan->map.bins;
    begin_batch(workspace);
    for (size_t axis = plan->shape.dims; axis-- > 0;) {
        double *row = workspace->unit + axis * workspace->stride;
        int32_t *bins = workspace->bins + axis * workspace->stride;
        VECTOR_NAME(generator_kernel).uniform(generator, row, count);
        if (plan->strata[axis] > 1) {
            stratify_row(workspace, row, bins, plan->strata[axis], bin_count);
        } else {
            for (size_t i = 0; i < count; i += VECTOR_WIDTH)
                vstore(row + i, split(vload(row + i) * bin_count, bin_count, bins + i));
        }
        map_row(workspace, &plan->map, axis);
    }
    end_batch(workspace);
}

/* Writes groups of LANES points of one axis. Groups come in Gray-code order, so that each differs
 * from the last by one direction number, and every aligned run of 2^k points is still a net. */
static inline void sobol_groups(const struct sobol_axis *axis, uint64_t group, size_t count,
                                double *out)
{
    const uint64_t *directions = axis->directions + __builtin_ctz(LANES);
    uint64_t base = 0;
    for (uint64_t gray = group ^ (group >> 1); gray != 0; gray &= gray - 1)
        base ^= directions[__builtin_ctzll(gray)];
    vword first[PARTS];
    memcpy(first, axis->first, sizeof first);
    for (size_t i = 0;; base ^= directions[__builtin_ctzll(++group)]) {
        EACH_PART (part)
            vstore(out + i + part * VECTOR_WIDTH, vunit(first[part] ^ base));
        i += LANES;
        if (i >= count)
            break;
    }
}

static void sobol(struct workspace *workspace, const struct plan *plan,
                  const struct sobol_axis *axes, uint64_t first)
{
    size_t count = padded(workspace->count);
    size_t skipped = first % LANES;
    double bin_count = plan->map.bins;
    begin_batch(workspace);
    for (size_t axis = 0; axis < plan->shape.dims; axis++) {
        double *row = workspace->unit + axis * workspace->stride;
        int32_t *bins = workspace->bins + axis * workspace->stride;
        sobol_groups(&axes[axis], first / LANES, skipped + count, workspace->spare);
        for (size_t i = 0; i < count; i += VECTOR_WIDTH) {
            vdouble position = vload(workspace->spare + skipped + i) * bin_count;
            vstore(row + i, split(position, bin_count, bins + i));
        }
        map_row(workspace, &plan->map, axis);
    }
    end_batch(workspace);
}

const struct points_kernel VECTOR_NAME(points_kernel) = {walk, stratified, sobol};
