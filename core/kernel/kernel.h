/* The vector loops under core/sample/sampler.c, built once for each instruction set. */
#ifndef CORE_KERNEL_KERNEL_H
#define CORE_KERNEL_KERNEL_H

#include "core/base/simd.h"
#include "core/sample/evaluator.h"
#include "core/sample/plan.h"
#include "core/sample/sums.h"

/* A generalised feedback shift register: x[k] = x[k - 1279] xor x[k - 1279 + 418]. */
#define GENERATOR_LAG 1279
#define GENERATOR_TAP 418
#define GENERATOR_WORDS (GENERATOR_LAG + 1)

/* The ring's first words are repeated after it, so that no batch has to go round. */
#define GENERATOR_ECHO (MAX_BATCH + LANES)

struct generator {
    /* x[k] lies at (k + 1) mod GENERATOR_WORDS. */
    _Alignas(64) uint64_t words[GENERATOR_WORDS + GENERATOR_ECHO];
    size_t next; /* the oldest word's place */
};

struct generator_key {
    uint64_t seed, stream, index;
};

#define SOBOL_BITS 52

/* One axis of a scrambled Sobol sequence, as binary fractions whose top SOBOL_BITS bits count. */
struct sobol_axis {
    uint64_t first[LANES]; /* its first points */
    uint64_t directions[SOBOL_BITS];
};

/* Where a walk through an iteration's points stands. */
struct cursor {
    uint64_t point, hypercube;
    uint64_t size;          /* of every hypercube, in an even plan */
    const uint64_t *starts; /* of this hypercube and later ones, in an uneven plan */
};

#define ROW (MAX_BATCH + 2 * LANES)
#define SEGMENTS (MAX_BATCH / 2 + 3 * LANES)

/* One batch. A segment is the points that one hypercube has in it: all, except that the first and
 * the last segment may hold only a part. Empty ones follow, and the first of those has the padding.
 */
struct workspace {
    size_t count, stride;
    double *unit;        /* [dims][stride] */
    int32_t *bins;       /* [dims][stride] */
    const double *edges; /* that points are drawn through in place of the map's, or NULL */
    bool is_sorted;      /* the first coordinates rise, up to the padding */
    _Alignas(64) double ones[ROW];
    _Alignas(64) double share[ROW]; /* 1 / (hypercubes * points in this one) */
    _Alignas(64) double jacobian[ROW];
    _Alignas(64) double weight[ROW];
    _Alignas(64) double baseline[ROW];      /* what a rule that adjusts values knows of them */
    _Alignas(64) double contributions[ROW]; /* of the component that was last taken */
    union {
        _Alignas(64) uint64_t words[ROW];
        double pairs[2 * ROW];
    } spare;
    _Alignas(64) uint8_t marks[MAX_BATCH + 64]; /* 1 at the point after each segment */
    /* Each point's segment: that of the first point in its vector, and its step from there. */
    uint8_t leads[MAX_BATCH / 2];
    _Alignas(64) uint64_t picks[ROW];

    size_t segment_count, long_count;
    uint64_t first_hypercube;
    uint64_t end_sizes[2]; /* of the first and the last segment's hypercube */
    uint32_t offsets[SEGMENTS];
    uint32_t long_segments[SEGMENTS];         /* those of more than LANES points */
    _Alignas(64) double lengths[SEGMENTS];    /* the points in each segment */
    _Alignas(64) double inverses[SEGMENTS];   /* 1 / that */
    _Alignas(64) double sizes[SEGMENTS];      /* of each segment's whole hypercube */
    _Alignas(64) double means[SEGMENTS];      /* of the contributions */
    _Alignas(64) double deviations[SEGMENTS]; /* their squared differences from that, summed */
};

/* The points of a batch with its padding. */
static inline size_t padded(size_t count)
{
    return (count + LANES - 1) / LANES * LANES;
}

struct generator_kernel {
    void (*seed)(struct generator *generator, struct generator_key key);
    /* The next words: a multiple of LANES, up to MAX_BATCH. They last until the next call. */
    const uint64_t *(*take)(struct generator *generator, size_t count);
};

struct segments_kernel {
    /* Lays out the next workspace->count points in segments, and moves the cursor past them. */
    void (*walk)(struct workspace *workspace, const struct plan *plan, struct cursor *cursor);
    /* Fills the means and deviations. */
    void (*measure)(struct workspace *workspace);
    /* Sums the measured segments from `first` to `end`, which are whole hypercubes, and turns their
     * deviations into variances. */
    void (*close)(struct workspace *workspace, size_t first, size_t end, double *total,
                  double *variance);
    /* Writes spreads[first] up to spreads[end], of those closed hypercubes. */
    void (*spreads)(const struct workspace *workspace, size_t first, size_t end, int32_t scale,
                    uint16_t *spreads);
};

/* Draw the points of a batch that is laid out, with their bins and Jacobians. */
struct points_kernel {
    void (*stratified)(struct workspace *workspace, const struct plan *plan,
                       struct generator *generator);
    void (*sobol)(struct workspace *workspace, const struct plan *plan,
                  const struct sobol_axis *axes, uint64_t first);
    /* Then fills their weights. */
    void (*fill_weights)(struct workspace *workspace);
    /* Writes an axis's edges, each moved by `shift` times the narrower of its two bins. */
    void (*shift)(double *to, const double *edges, size_t bins, double shift);
};

/* Sums over one component in a batch. */
struct batch_sums {
    double magnitude; /* of values times Jacobians; the rest means nothing unless it is finite */
    double total;     /* of the contributions */
    double peak;      /* the greatest size of a value */
    struct tail tail;
    uint64_t non_zero;
};

struct summing_kernel {
    /* Fills the contributions: values, whose padding is 0, times Jacobians, `factor` and shares. */
    struct batch_sums (*contribute)(struct workspace *workspace, const double *values,
                                    const double *jacobians, double factor);
    /* Adds the squares of a row times the factor to `squares`; and makes their roots the
     * contributions. */
    void (*add_squares)(double *squares, const double *row, double factor, size_t count);
    struct batch_sums (*take_roots)(struct workspace *workspace, const double *squares);
    /* Adds the contributions to the training sums. */
    void (*train)(struct workspace *workspace, const struct plan *plan, double *training);
    /* The rows have LANES readable doubles past `count`. */
    double (*dot)(const double *a, const double *b, size_t count);
    /* The bin of each coordinate, or -1 if it is in none. Both rows have padding. */
    void (*find_bins)(const struct histogram_shape *histogram, const double *coordinates,
                      size_t count, int32_t *bins);
};

SIMD_DECLARE(struct generator_kernel, generator_kernel);
SIMD_DECLARE(struct segments_kernel, segments_kernel);
SIMD_DECLARE(struct points_kernel, points_kernel);
SIMD_DECLARE(struct summing_kernel, summing_kernel);

#endif
