/* The vector loops under core/sampler.c, built once for each instruction set. */
#ifndef CORE_KERNEL_KERNEL_H
#define CORE_KERNEL_KERNEL_H

#include "core/evaluator.h"
#include "core/plan.h"
#include "core/simd.h"
#include "core/sums.h"

/* A generalised feedback shift register: x[k] = x[k - 1279] xor x[k - 1279 + 418]. */
#define GENERATOR_LAG 1279
#define GENERATOR_TAP 418
#define GENERATOR_WORDS (GENERATOR_LAG + 1)

struct generator {
    _Alignas(64) uint64_t words[GENERATOR_WORDS]; /* x[k] lies at (k + 1) mod GENERATOR_WORDS */
    size_t next;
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
#define SEGMENTS (MAX_BATCH / 2 + 2 * LANES)

/* One batch. A segment is the points that one hypercube has in it: all, except that the first and
 * the last segment may hold only a part. */
struct workspace {
    size_t count, stride;
    double *unit;  /* [dims][stride] */
    int32_t *bins; /* [dims][stride] */
    _Alignas(64) double hypercube[ROW];
    _Alignas(64) double share[ROW]; /* 1 / (hypercubes * points in this one) */
    _Alignas(64) double jacobian[ROW];
    _Alignas(64) double weight[ROW];
    union {
        _Alignas(64) uint64_t words[ROW];
        double pairs[2 * ROW];
    } spare;

    size_t segment_count;
    uint64_t first_hypercube;
    uint32_t offsets[SEGMENTS];
    _Alignas(64) double sizes[SEGMENTS];      /* of each segment's whole hypercube */
    _Alignas(64) double inverses[SEGMENTS];   /* 1 / the points in each segment */
    _Alignas(64) double means[SEGMENTS];      /* of the row that was last measured */
    _Alignas(64) double deviations[SEGMENTS]; /* its squared differences from the mean, summed */
};

/* The points of a batch with its padding. */
static inline size_t padded(size_t count)
{
    return (count + LANES - 1) / LANES * LANES;
}

struct generator_kernel {
    void (*seed)(struct generator *generator, struct generator_key key);
    /* The next words: a multiple of LANES, up to MAX_BATCH. They last until the next call, and lie
     * in `spare`, which has room for them, if they are not side by side in the register. */
    const uint64_t *(*take)(struct generator *generator, size_t count, uint64_t *spare);
};

struct points_kernel {
    /* Lays out the next workspace->count points in segments, and moves the cursor past them. */
    void (*walk)(struct workspace *workspace, const struct plan *plan, struct cursor *cursor);
    /* Draw the points of the batch, with their bins, Jacobians and weights. */
    void (*stratified)(struct workspace *workspace, const struct plan *plan,
                       struct generator *generator);
    void (*sobol)(struct workspace *workspace, const struct plan *plan,
                  const struct sobol_axis *axes, uint64_t first);
};

/* Rows have LANES readable doubles past their padding. */
struct summing_kernel {
    /* Multiplies a row of values by the Jacobians, clears its padding, and sums its magnitudes. */
    double (*transform)(const struct workspace *workspace, double *row);
    /* Turns that into contributions to the integral, times `factor`. Returns their sum. */
    double (*weigh)(const struct workspace *workspace, double *row, double factor);
    /* Adds the first component's contributions to the tail, the counts and the training sums. */
    void (*watch)(struct workspace *workspace, const struct plan *plan, const double *row,
                  struct sums *sums);
    /* Fills the workspace's means and deviations. */
    void (*measure)(struct workspace *workspace, const double *row);
    /* Sums the measured segments from `first` to `end`, which are whole hypercubes, and turns their
     * deviations into variances. */
    void (*close)(struct workspace *workspace, size_t first, size_t end, double *total,
                  double *variance);
    double (*dot)(const double *a, const double *b, size_t count);
};

SIMD_DECLARE(struct generator_kernel, generator_kernel);
SIMD_DECLARE(struct points_kernel, points_kernel);
SIMD_DECLARE(struct summing_kernel, summing_kernel);

#endif
