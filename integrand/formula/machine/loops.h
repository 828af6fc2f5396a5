/* Stretches of plain arithmetic in a long program, as loops of x86 instructions that keep values in
 * registers. Each does the kernels' operations in their order, and so gives their bits.
 *
 * A loop sees only scratch rows. The machine copies the axes into those after the program's own. */
#ifndef INTEGRAND_FORMULA_MACHINE_LOOPS_H
#define INTEGRAND_FORMULA_MACHINE_LOOPS_H

#include "integrand/formula/machine/program.h"

struct loops {
    size_t tile, axes;
    /* For each instruction: where the stretch that begins with it ends, or 0; and its code. */
    struct stretch {
        uint32_t end, offset;
    } * stretches;
    double *constants;
    uint8_t *code;
    size_t code_bytes;
};

struct shared_loops *shared_loops_new(void);
void shared_loops_free(struct shared_loops *shared); /* takes NULL */

/* Any thread may ask. NULL where the kernels must do: on a path without AVX, for a short program,
 * if memory runs out, or if the system lets no process make code. */
const struct loops *loops_of(const struct program *program, enum simd simd);

/* Runs the stretch that begins at that instruction, on scratch rows that are `tile` apart. Like a
 * kernel, it goes on to the next multiple of LANES. */
void loops_run(const struct loops *loops, size_t instruction, double *scratch, size_t count);

#endif
