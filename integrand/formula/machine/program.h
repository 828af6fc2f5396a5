/* A list of batch operations that computes some nodes of a graph. */
#ifndef INTEGRAND_FORMULA_MACHINE_PROGRAM_H
#define INTEGRAND_FORMULA_MACHINE_PROGRAM_H

#include "integrand/formula/graph/graph.h"

/* Where a row lives. */
enum bank {
    BANK_UNIT,
    BANK_SCRATCH,
    BANK_OUTPUT,
    BANK_COUNT
};

struct row {
    uint32_t bank : 2, index : 30;
};

struct instruction {
    enum operation operation;
    struct row result, operands[MAX_OPERANDS];
    double scalars[MAX_SCALARS];
};

/* The first machine that can run a program's loops makes them for all: see loops.h. */
struct shared_loops;

/* Read-only once compiled. */
struct program {
    struct instruction *instructions;
    size_t count, capacity;
    size_t scratch_rows;
    size_t output_count;
    size_t *needed; /* [output_count + 1]: the instructions that the first so many outputs need */
    struct shared_loops *shared_loops;
};

/* Fills a zeroed program whose output rows are those nodes. The caller frees it either way. */
bool program_compile(struct program *program, const struct graph *graph, const node_id *outputs,
                     size_t output_count, struct error *error);
void program_free(struct program *program);

/* One thread's means of running a program. */
struct machine {
    const struct program *program;
    const struct kernels *kernels;
    const struct loops *loops; /* or NULL */
    double *scratch;
    size_t tile; /* points that go through the program at once */
};

bool machine_open(struct machine *machine, const struct program *program, enum simd simd,
                  struct error *error);
void machine_close(struct machine *machine); /* takes a zeroed one */

/* From unit[axis * unit_stride + i] to outputs[output * output_stride + i]. The rows of both reach
 * to the next multiple of LANES past `count`. */
void machine_run(const struct machine *machine, size_t count, const double *unit,
                 size_t unit_stride, double *outputs, size_t output_stride);
/* Goes on from the outputs before `first`, for the same points, until those before `end` are done.
 */
void machine_run_part(const struct machine *machine, size_t count, const double *unit,
                      size_t stride, double *outputs, size_t first, size_t end);

#endif
