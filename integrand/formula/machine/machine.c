/* Runs programs. */
#include "integrand/formula/machine/program.h"

#include "core/sample/evaluator.h"
#include "integrand/formula/machine/loops.h"

#include <stdlib.h>
#include <string.h>

/* Half of a first-level cache: the batch itself needs the rest. */
#define CACHED_SCRATCH_BYTES (16 * 1024)
/* With fewer points, starting each loop costs more than the next level of cache does. */
#define SHORTEST_EFFICIENT_TILE 64
#define LARGE_SCRATCH_BYTES (4 * 1024 * 1024)

static size_t choose_tile(size_t rows)
{
    size_t tile = MAX_BATCH;
    while (tile > SHORTEST_EFFICIENT_TILE && rows * tile * sizeof(double) > CACHED_SCRATCH_BYTES)
        tile /= 2;
    while (tile > LANES && rows * tile * sizeof(double) > LARGE_SCRATCH_BYTES)
        tile /= 2;
    return tile;
}

bool machine_open(struct machine *machine, const struct program *program, enum simd simd,
                  struct error *error)
{
    size_t rows = program->scratch_rows ? program->scratch_rows : 1;
    machine->program = program;
    machine->kernels = SIMD_PICK(simd, formula_kernels);
    machine->loops = loops_of(program, simd);
    machine->tile = machine->loops ? machine->loops->tile : choose_tile(rows);
    size_t bytes =
        (rows + (machine->loops ? machine->loops->axes : 0)) * machine->tile * sizeof(double);
    machine->scratch = aligned_alloc(LANES * sizeof(double), bytes);
    return machine->scratch || error_no_memory(error);
}

void machine_close(struct machine *machine)
{
    free(machine->scratch);
    machine->scratch = NULL;
}

struct banks {
    double *first[BANK_COUNT];
    size_t stride[BANK_COUNT];
};

static inline double *address(const struct banks *banks, struct row row)
{
    return banks->first[row.bank] + row.index * banks->stride[row.bank];
}

static void copy_axes(const struct machine *machine, const struct banks *banks, size_t count)
{
    for (size_t axis = 0; axis < machine->loops->axes; axis++)
        memcpy(machine->scratch + (machine->program->scratch_rows + axis) * machine->tile,
               banks->first[BANK_UNIT] + axis * banks->stride[BANK_UNIT],
               (count + LANES - 1) / LANES * LANES * sizeof(double));
}

/* No stretch of loops gives an output, so none reaches past the instructions that one needs. */
static void run_tile(const struct machine *machine, const struct banks *banks, size_t count,
                     size_t first_output, size_t end_output)
{
    const struct program *program = machine->program;
    const struct loops *loops = machine->loops;
    if (loops && first_output == 0)
        copy_axes(machine, banks, count);
    for (size_t index = program->needed[first_output], end = program->needed[end_output];
         index < end;) {
        if (loops && loops->stretches[index].end > 0) {
            loops_run(loops, index, machine->scratch, count);
            index = loops->stretches[index].end;
            continue;
        }
        const struct instruction *next = &program->instructions[index++];
        machine->kernels->of[next->operation](
            address(banks, next->result), address(banks, next->operands[0]),
            address(banks, next->operands[1]), address(banks, next->operands[2]), next->scalars,
            count);
    }
}

void machine_run(const struct machine *machine, size_t count, const double *unit,
                 size_t unit_stride, double *outputs, size_t output_stride)
{
    for (size_t done = 0; done < count; done += machine->tile) {
        /* No instruction's result is in the unit bank. */
        struct banks banks = {{(double *)unit + done, machine->scratch, outputs + done},
                              {unit_stride, machine->tile, output_stride}};
        run_tile(machine, &banks, count - done < machine->tile ? count - done : machine->tile, 0,
                 machine->program->output_count);
    }
}

void machine_run_part(const struct machine *machine, size_t count, const double *unit,
                      size_t stride, double *outputs, size_t first, size_t end)
{
    /* Scratch rows hold one tile, so more points than that are done all at once. */
    if (count <= machine->tile) {
        struct banks banks = {{(double *)unit, machine->scratch, outputs},
                              {stride, machine->tile, stride}};
        run_tile(machine, &banks, count, first, end);
    } else if (first == 0) {
        machine_run(machine, count, unit, stride, outputs, stride);
    }
}
