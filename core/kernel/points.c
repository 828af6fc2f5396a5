/* Draws a batch of points: in their hypercubes or from a Sobol sequence, then through the map. */
#include "core/base/arithmetic.h"
#include "core/kernel/feed.h"

#include <float.h>

#define BELOW_ONE (1 - 0x1p-53)

/* Above this first edge, no coordinate can come out below the normal numbers. */
#define HARMLESS_EDGE 1e-280

/* One axis of a batch, on its way from random words to the unit interval. */
struct row {
    const double *edges;
    const double *jacobian_so_far;
    double *unit, *jacobian;
    int32_t *bins;
    size_t count;
    double bin_count, bins_per_stratum;
};

static inline struct row row_of(struct workspace *workspace, const struct plan *plan, size_t axis,
                                bool is_first)
{
    /* Only training reads the bins again, so otherwise all axes share a row, which stays cached. */
    size_t bin_row = plan->training == TRAINING_IMPORTANCE ? axis : 0;
    double bin_count = plan->map.bins;
    const double *edges = workspace->edges ? workspace->edges : plan->map.edges;
    return (struct row){.edges = edges + axis * ((size_t)plan->map.bins + 1),
                        .unit = workspace->unit + axis * workspace->stride,
                        .jacobian_so_far = is_first ? workspace->ones : workspace->jacobian,
                        .jacobian = workspace->jacobian,
                        .bins = workspace->bins + bin_row * workspace->stride,
                        .count = padded(workspace->count),
                        .bin_count = bin_count,
                        /* A little less, so that rounding never reaches the bin past the last. */
                        .bins_per_stratum = bin_count / plan->strata[axis] * (1 - 0x1p-51)};
}

/* Where a row's points come from. A stratum's floor is its number less BELOW_ONE, as random numbers
 * here run from 1 to 2. */
struct source {
    enum {
        ONE_STRATUM,
        SEVERAL_STRATA,
        GIVEN_WORDS
    } kind;
    struct feed feed;
    const uint64_t *words;
    double floor;
    const double *floors; /* of each segment */
    const uint8_t *leads;
    const uint64_t *picks;
};

/* The next points' positions, in bins. */
static ALWAYS_INLINE vdouble place(const struct row *row, struct source *source, size_t i)
{
    vword words =
        source->kind == GIVEN_WORDS ? vload_words(source->words + i) : feed_next(&source->feed);
    vdouble floors = source->kind == SEVERAL_STRATA
                         ? vspread(source->floors + source->leads[i / VECTOR_WIDTH],
                                   vload_words(source->picks + i))
                         : vsplat(source->floor);
    return (vone_point(words >> 12) + floors) * row->bins_per_stratum;
}

static ALWAYS_INLINE void map_points(const struct row *row, size_t i, vdouble position, vdouble low,
                                     vdouble high)
{
    vdouble width = high - low;
    vdouble unit = low + vfraction(position, row->bins + i) * width;
    vstore(row->unit + i, vmin(unit, vsplat(BELOW_ONE)));
    vstore(row->jacobian + i, vload(row->jacobian_so_far + i) * (width * row->bin_count));
}

/* A vector of points takes some 60 cycles from its words to its coordinates, which is more than a
 * CPU looks ahead. So DEPTH vectors are under way, and each turn takes every one a stage further.
 */
#define DEPTH 4
#define EACH_TURN(turn) _Pragma("GCC unroll 4") for (size_t turn = 0; (turn) < DEPTH; (turn)++)

struct pipeline {
    vdouble positions[DEPTH];
    vdouble low, high; /* the edges for the oldest */
};

/* The turns that place the vectors from point `first` on; after the last round, those that would.
 */
static ALWAYS_INLINE void take_turns(const struct row *row, struct source *source,
                                     struct pipeline *line, size_t first, bool begins, bool ends)
{
    EACH_TURN (turn) {
        size_t i = first + turn * VECTOR_WIDTH;
        if (!begins)
            map_points(row, i - DEPTH * VECTOR_WIDTH, line->positions[turn], line->low, line->high);
        if (turn == DEPTH - 1 ? !ends : !begins)
            vlook_up(row->edges, row->bins + (i - (DEPTH - 1) * VECTOR_WIDTH), &line->low,
                     &line->high);
        if (turn == 0 ? !begins : !ends)
            vstore_wholes(row->bins + (i - VECTOR_WIDTH),
                          line->positions[(turn + DEPTH - 1) % DEPTH]);
        if (!ends)
            line->positions[turn] = place(row, source, i);
    }
}

static ALWAYS_INLINE void draw_row(struct row row, struct source source)
{
    const size_t round = DEPTH * VECTOR_WIDTH;
    struct pipeline line;
    size_t i = 0;
    if (row.count >= round) {
        take_turns(&row, &source, &line, 0, true, false);
        for (i = round; i + round <= row.count; i += round)
            take_turns(&row, &source, &line, i, false, false);
        take_turns(&row, &source, &line, i, false, true);
    }
    for (; i < row.count; i += VECTOR_WIDTH) {
        vdouble position = place(&row, &source, i);
        vstore_wholes(row.bins + i, position);
        vlook_up(row.edges, row.bins + i, &line.low, &line.high);
        map_points(&row, i, position, line.low, line.high);
    }
    for (i = 0; row.edges[1] < HARMLESS_EDGE && i < row.count; i += VECTOR_WIDTH)
        vstore(row.unit + i, vmax(vload(row.unit + i), vsplat(DBL_MIN)));
}

static void fill_weights(struct workspace *workspace)
{
    for (size_t i = 0, end = padded(workspace->count); i < end; i += VECTOR_WIDTH)
        vstore(workspace->weight + i, vload(workspace->jacobian + i) * vload(workspace->share + i));
}

/* The last digit of whole numbers below 2^50, which lose it. */
static inline vdouble take_digits(vdouble *numbers, double base)
{
    const double rounder = 0x1.8p52;
    double inverse = 1 / base;
    vdouble quotients = (*numbers * inverse + (0.5 * inverse - 0.5) + rounder) - rounder;
    vdouble digits = *numbers - quotients * base;
    *numbers = quotients;
    return digits;
}

static void stratified(struct workspace *workspace, const struct plan *plan,
                       struct generator *generator)
{
    /* Each segment's hypercube, less the digits of the axes done: the last digit is its stratum. */
    _Alignas(64) double indices[SEGMENTS];
    _Alignas(64) double floors[SEGMENTS];
    size_t segments = workspace->segment_count;
    vdouble numbers = lane_numbers(0) + (double)(int64_t)workspace->first_hypercube;
    for (size_t i = 0; i <= segments; i += VECTOR_WIDTH, numbers += VECTOR_WIDTH)
        vstore(indices + i, numbers);

    bool differ = segments > 1;
    for (size_t axis = plan->shape.dims; axis-- > 0;) {
        struct row row = row_of(workspace, plan, axis, axis + 1 == plan->shape.dims);
        double strata = plan->strata[axis];
        bool several = differ && strata > 1;
        for (size_t i = 0; i <= (several ? segments : 0); i += VECTOR_WIDTH) {
            numbers = vload(indices + i);
            vstore(floors + i, take_digits(&numbers, strata) - BELOW_ONE);
            vstore(indices + i, numbers);
        }
        differ = differ && indices[0] != indices[segments - 1];
        if (several)
            draw_row(row, (struct source){SEVERAL_STRATA, feed_open(generator), .floors = floors,
                                          .leads = workspace->leads, .picks = workspace->picks});
        else
            draw_row(row, (struct source){ONE_STRATUM, feed_open(generator), .floor = floors[0]});
        feed_close(generator, row.count);
    }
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

/* What draw_row makes of given words and a single bin. */
static void draw_evenly(struct row row, const uint64_t *words)
{
    for (size_t i = 0; i < row.count; i += VECTOR_WIDTH)
        vstore(row.unit + i,
               (vone_point(vload_words(words + i) >> 12) - BELOW_ONE) * row.bins_per_stratum);
}

static void sobol(struct workspace *workspace, const struct plan *plan,
                  const struct sobol_axis *axes, uint64_t first)
{
    size_t skipped = first % LANES;
    bool is_even = plan->map.bins == 1 && plan->training == TRAINING_NONE;
    if (is_even)
        memcpy(workspace->jacobian, workspace->ones, padded(workspace->count) * sizeof(double));
    for (size_t axis = 0; axis < plan->shape.dims; axis++) {
        struct row row = row_of(workspace, plan, axis, axis == 0);
        sobol_groups(&axes[axis], first / LANES, skipped + row.count, workspace->spare.words);
        const uint64_t *words = workspace->spare.words + skipped;
        if (is_even)
            draw_evenly(row, words);
        else
            draw_row(row, (struct source){GIVEN_WORDS, .words = words, .floor = -BELOW_ONE});
    }
}

/* The ends stay, so toward them the shift fades over so many bins. */
#define FADING_BINS 4

static void shift_edges(double *to, const double *edges, size_t bins, double shift)
{
    size_t i = 1;
    for (; i + VECTOR_WIDTH <= bins; i += VECTOR_WIDTH) {
        vdouble edge = vload(edges + i);
        vstore(to + i,
               edge + shift * vmin(edge - vload(edges + i - 1), vload(edges + i + 1) - edge));
    }
    for (; i < bins; i++)
        to[i] = edges[i] + shift * min_real(edges[i] - edges[i - 1], edges[i + 1] - edges[i]);
    to[0] = 0;
    to[bins] = 1;
    for (i = 1; i < FADING_BINS && 2 * i < bins; i++) {
        double share = (double)i / FADING_BINS;
        to[i] = edges[i] + share * (to[i] - edges[i]);
        to[bins - i] = edges[bins - i] + share * (to[bins - i] - edges[bins - i]);
    }
}

const struct points_kernel VECTOR_NAME(points_kernel) = {stratified, sobol, fill_weights,
                                                         shift_edges};
