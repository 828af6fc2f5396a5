/* What programs that were compiled with GSL's headers expect in memory. They read and write these
 * members directly. A test compares the layout with the installed headers. */
#ifndef CLIENT_DROPIN_GSL_ABI_H
#define CLIENT_DROPIN_GSL_ABI_H

#include <stdio.h>

/* GSL's numbers for errors. */
enum abi_status {
    ABI_SUCCESS = 0,
    ABI_INVALID = 4,
    ABI_NO_MEMORY = 8,
    ABI_BAD_FUNCTION = 9
};

struct abi_function {
    double (*f)(double *x, size_t dim, void *params);
    size_t dim;
    void *params;
};

struct abi_generator_type {
    const char *name;
    unsigned long max, min;
    size_t size;
    void (*set)(void *state, unsigned long seed);
    unsigned long (*get)(void *state);
};

struct abi_generator {
    const struct abi_generator_type *type;
    void *state;
};

struct abi_params {
    double alpha;
    size_t iterations;
    int stage, mode, verbose;
    FILE *ostream;
};

/* The members called `unused` are GSL's working space, and stay 0. */
struct abi_state {
    size_t dim, bins_max;
    unsigned bins, unused_boxes;
    double *xi; /* [line * dim + axis]: the grid's bins + 1 lines, from 0 to 1 */
    void *unused_lines;
    double *delx; /* [dim]: the widths of the region */
    void *unused_weights;
    double vol;
    void *unused_arrays[4];
    double alpha;
    int mode, verbose;
    unsigned iterations;
    int stage;
    double unused_sums[4];
    double chisq;
    double result, sigma; /* of the last iteration alone */
    unsigned it_start, it_num, samples, unused_calls;
    FILE *ostream;
};

#endif
