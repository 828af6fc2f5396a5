#include "integrand/formula/machine/loops.h"

#include "core/base/arithmetic.h"
#include "core/sample/evaluator.h"
#include "integrand/formula/array.h"
#include "integrand/formula/machine/x86.h"

#include <pthread.h>
#include <string.h>
#include <sys/mman.h>

/* In instructions of the program. */
#define SHORTEST_PROGRAM 64
#define SHORTEST_STRETCH 3
/* In a short loop the CPU overlaps one turn with the next. */
#define LONGEST_LOOP 16

#define CACHED_ROW_BYTES (64 * 1024)
#define SHORTEST_TILE 32
#define MOST_ROW_BYTES (16 * 1024 * 1024)
#define MOST_CODE_BYTES (256 * 1024 * 1024)

/* A slot is the registers that hold one value for the LANES points of a turn. The last register is
 * for constants. */
#define CONSTANT_REGISTER (X86_REGISTERS - 1)
#define MOST_SLOTS CONSTANT_REGISTER

/* Each operation as a chain: a value to start with, then operators with their right operands. The
 * values are a, b, c, k and l as in operation.h, r for the result so far, and m for the mask of all
 * bits but the sign. The operator q takes the square root of its operand. */
static const char *const chains[OP_COUNT] = {
    [OP_ADD] = "a+b",
    [OP_SUBTRACT] = "a-b",
    [OP_MULTIPLY] = "a*b",
    [OP_DIVIDE] = "a/b",
    [OP_SQUARE] = "a*r",
    [OP_ABS] = "m&a",
    [OP_SQRT] = "aqr",
    [OP_SHIFT] = "k+a",
    [OP_SCALE] = "k*a",
    [OP_SUBTRACT_FROM] = "k-a",
    [OP_DIVIDE_BY] = "a/k",
    [OP_DIVIDE_INTO] = "k/a",
    [OP_SCALE_SHIFT] = "k*a+l",
    [OP_SCALE_ADD] = "k*a+b",
    [OP_SCALE_MULTIPLY] = "k*a*b",
    [OP_MULTIPLY_ADD] = "a*b+c",
    [OP_MULTIPLY_MULTIPLY] = "a*b*c",
    [OP_ADD_ADD] = "a+b+c",
    [OP_ADD_MULTIPLY] = "a+b*c",
    [OP_SQUARE_ADD] = "a*r+b",
    [OP_SHIFT_ABS] = "k+a&m",
    [OP_SHIFT_SQUARE] = "k+a*r",
    [OP_SHIFT_SQUARE_ADD] = "k+a*r+b",
    [OP_SHIFT_SQUARE_SHIFT] = "k+a*r+l",
};

struct shared_loops {
    pthread_mutex_t lock;
    bool is_tried[2]; /* for narrow vectors, and wide ones */
    struct loops *loops[2];
};

struct slot {
    bool is_full;
    uint32_t row;      /* where its value belongs */
    uint32_t last_use; /* the last instruction that reads it */
};

struct writer {
    const struct program *program;
    struct loops *loops;
    uint32_t *last_uses; /* of each instruction's result */
    struct text code;
    size_t constant_count, constant_capacity;
    unsigned vector_bytes, slot_vectors, slot_count;
    struct slot slots[MOST_SLOTS];
};

/* A value's first vector. The others follow it, unless it is a constant. */
static struct x86_operand vector_of(struct x86_operand first, unsigned i)
{
    if (first.place == X86_ROWS)
        first.number += i * X86_NARROW_BYTES;
    else if (first.number != CONSTANT_REGISTER)
        first.number += i;
    return first;
}

static struct x86_operand in_slot(const struct writer *writer, size_t slot)
{
    return (struct x86_operand){X86_REGISTER, (uint32_t)(slot * writer->slot_vectors)};
}

static struct x86_operand in_row(const struct writer *writer, size_t row)
{
    return (struct x86_operand){X86_ROWS, (uint32_t)(row * writer->loops->tile * sizeof(double))};
}

/* result = left op right for each vector of a slot. `left` is in registers, or is NULL. */
static void write_each(struct writer *writer, enum x86_opcode opcode, size_t slot,
                       const struct x86_operand *left, struct x86_operand right)
{
    for (unsigned i = 0; i < writer->slot_vectors; i++)
        x86_vector(&writer->code, writer->vector_bytes, opcode, in_slot(writer, slot).number + i,
                   left ? vector_of(*left, i).number : 0, vector_of(right, i));
}

static void store_slot(struct writer *writer, size_t slot)
{
    if (writer->slots[slot].is_full)
        write_each(writer, X86_STORE, slot, NULL, in_row(writer, writer->slots[slot].row));
    writer->slots[slot].is_full = false;
}

/* An empty slot, or else the one whose value is needed for longest. */
static size_t take_slot(struct writer *writer)
{
    size_t taken = 0;
    for (size_t slot = 0; slot < writer->slot_count; slot++) {
        if (!writer->slots[slot].is_full)
            return slot;
        if (writer->slots[slot].last_use > writer->slots[taken].last_use)
            taken = slot;
    }
    store_slot(writer, taken);
    return taken;
}

static struct x86_operand load_constant(struct writer *writer, double value)
{
    double *constants = array_grow(writer->loops->constants, writer->constant_count,
                                   &writer->constant_capacity, sizeof value);
    if (constants) {
        writer->loops->constants = constants;
        constants[writer->constant_count] = value;
        x86_vector(&writer->code, writer->vector_bytes, X86_BROADCAST, CONSTANT_REGISTER, 0,
                   (struct x86_operand){X86_CONSTANTS,
                                        (uint32_t)(writer->constant_count++ * sizeof value)});
    }
    writer->code.failed |= !constants;
    return (struct x86_operand){X86_REGISTER, CONSTANT_REGISTER};
}

static struct x86_operand find_value(struct writer *writer, const struct instruction *instruction,
                                     char name)
{
    static const union {
        uint64_t bits;
        double number;
    } mask = {INT64_MAX};
    if (name >= 'k')
        return load_constant(writer, name == 'm' ? mask.number : instruction->scalars[name - 'k']);
    struct row row = instruction->operands[name - 'a'];
    if (row.bank == BANK_UNIT)
        return in_row(writer, writer->program->scratch_rows + row.index);
    for (size_t slot = 0; slot < writer->slot_count; slot++)
        if (writer->slots[slot].is_full && writer->slots[slot].row == row.index)
            return in_slot(writer, slot);
    return in_row(writer, row.index);
}

static enum x86_opcode opcode_of(char sign)
{
    static const char signs[] = "+-*/&q";
    static const enum x86_opcode opcodes[] = {X86_ADD,    X86_SUBTRACT, X86_MULTIPLY,
                                              X86_DIVIDE, X86_AND,      X86_SQRT};
    return opcodes[strchr(signs, sign) - signs];
}

static void write_instruction(struct writer *writer, size_t index)
{
    const struct instruction *instruction = &writer->program->instructions[index];
    const char *chain = chains[instruction->operation];
    size_t slot = take_slot(writer);
    struct x86_operand left = find_value(writer, instruction, *chain++);
    for (; *chain; chain += 2, left = in_slot(writer, slot)) {
        struct x86_operand right =
            chain[1] == 'r' ? left : find_value(writer, instruction, chain[1]);
        /* Only the right operand may be in memory. */
        if (left.place == X86_ROWS && right.place == X86_REGISTER && strchr("+*", *chain)) {
            write_each(writer, opcode_of(*chain), slot, &right, left);
            continue;
        }
        if (left.place == X86_ROWS) {
            write_each(writer, X86_LOAD, slot, NULL, left);
            left = in_slot(writer, slot);
        }
        write_each(writer, opcode_of(*chain), slot, *chain == 'q' ? NULL : &left,
                   chain[1] == 'r' ? left : right);
    }
    for (size_t other = 0; other < writer->slot_count; other++)
        writer->slots[other].is_full &= writer->slots[other].last_use > index;
    writer->slots[slot] = (struct slot){true, instruction->result.index, writer->last_uses[index]};
}

static void write_stretch(struct writer *writer, size_t first, size_t end)
{
    writer->loops->stretches[first] =
        (struct stretch){(uint32_t)end, (uint32_t)writer->code.length};
    x86_enter(&writer->code);
    while (first < end) {
        size_t top = writer->code.length;
        for (size_t stop = min(end, first + LONGEST_LOOP); first < stop; first++)
            write_instruction(writer, first);
        for (size_t slot = 0; slot < writer->slot_count; slot++)
            store_slot(writer, slot);
        x86_repeat(&writer->code, top, LANES * sizeof(double));
    }
    x86_return(&writer->code);
}

/* An operand that an instruction has no use for is the first axis. */
static bool fits_loop(const struct instruction *instruction)
{
    bool fits = chains[instruction->operation] && instruction->result.bank == BANK_SCRATCH;
    for (size_t i = 0; i < MAX_OPERANDS; i++)
        fits &= instruction->operands[i].bank != BANK_OUTPUT;
    return fits;
}

/* Finds each result's last use, and how many axes the loops read. */
static bool survey(struct writer *writer)
{
    const struct program *program = writer->program;
    uint32_t *writers =
        calloc(program->scratch_rows + 1, sizeof *writers); /* of each row, so far */
    for (uint32_t index = 0; writers && index < program->count; index++) {
        const struct instruction *instruction = &program->instructions[index];
        for (size_t i = 0; i < MAX_OPERANDS; i++) {
            struct row row = instruction->operands[i];
            if (row.bank == BANK_SCRATCH)
                writer->last_uses[writers[row.index]] = index;
            else if (row.bank == BANK_UNIT && fits_loop(instruction))
                writer->loops->axes = max(writer->loops->axes, (size_t)row.index + 1);
        }
        if (instruction->result.bank == BANK_SCRATCH)
            writers[instruction->result.index] = index;
    }
    bool ok = writers != NULL;
    free(writers);
    return ok;
}

static bool choose_tile(struct loops *loops, size_t rows)
{
    loops->tile = MAX_BATCH;
    while (loops->tile > SHORTEST_TILE && rows * loops->tile * sizeof(double) > CACHED_ROW_BYTES)
        loops->tile /= 2;
    return rows * loops->tile * sizeof(double) <= MOST_ROW_BYTES;
}

static bool write_stretches(struct writer *writer)
{
    const struct program *program = writer->program;
    for (size_t first = 0, end = 0; first < program->count; first = ++end) {
        while (end < program->count && fits_loop(&program->instructions[end]))
            end++;
        if (end - first >= SHORTEST_STRETCH)
            write_stretch(writer, first, end);
    }
    return !writer->code.failed && writer->code.length > 0 && writer->code.length < MOST_CODE_BYTES;
}

/* The memory is never writable and executable at once. */
static bool install(struct loops *loops, const struct text *code)
{
    void *memory =
        mmap(NULL, code->length, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED)
        return false;
    loops->code = memcpy(memory, code->data, code->length);
    loops->code_bytes = code->length;
    return mprotect(memory, code->length, PROT_READ | PROT_EXEC) == 0;
}

static void loops_free(struct loops *loops)
{
    if (!loops)
        return;
    if (loops->code)
        munmap(loops->code, loops->code_bytes);
    free(loops->stretches);
    free(loops->constants);
    free(loops);
}

static struct loops *loops_new(const struct program *program, unsigned vector_bytes)
{
    unsigned slot_vectors = LANES * sizeof(double) / vector_bytes;
    struct loops *loops = calloc(1, sizeof *loops);
    struct writer writer = {.program = program,
                            .loops = loops,
                            .vector_bytes = vector_bytes,
                            .slot_vectors = slot_vectors,
                            .slot_count = MOST_SLOTS / slot_vectors,
                            .last_uses = calloc(program->count, sizeof *writer.last_uses)};
    if (loops)
        loops->stretches = calloc(program->count, sizeof *loops->stretches);
    bool ok = loops && loops->stretches && writer.last_uses && survey(&writer) &&
              choose_tile(loops, program->scratch_rows + loops->axes) && write_stretches(&writer) &&
              install(loops, &writer.code);
    free(writer.last_uses);
    text_free(&writer.code);
    if (ok)
        return loops;
    loops_free(loops);
    return NULL;
}

struct shared_loops *shared_loops_new(void)
{
    struct shared_loops *shared = calloc(1, sizeof *shared);
    if (shared)
        pthread_mutex_init(&shared->lock, NULL);
    return shared;
}

void shared_loops_free(struct shared_loops *shared)
{
    if (!shared)
        return;
    pthread_mutex_destroy(&shared->lock);
    loops_free(shared->loops[0]);
    loops_free(shared->loops[1]);
    free(shared);
}

const struct loops *loops_of(const struct program *program, enum simd simd)
{
    struct shared_loops *shared = program->shared_loops;
    if ((simd != SIMD_AVX2 && simd != SIMD_AVX512) || program->count < SHORTEST_PROGRAM)
        return NULL;
    bool is_wide = simd == SIMD_AVX512;
    pthread_mutex_lock(&shared->lock);
    if (!shared->is_tried[is_wide])
        shared->loops[is_wide] = loops_new(program, is_wide ? X86_WIDE_BYTES : X86_NARROW_BYTES);
    shared->is_tried[is_wide] = true;
    pthread_mutex_unlock(&shared->lock);
    return shared->loops[is_wide];
}

void loops_run(const struct loops *loops, size_t instruction, double *scratch, size_t count)
{
    const uint8_t *code = loops->code + loops->stretches[instruction].offset;
    x86_function *function;
    memcpy(&function, &code, sizeof function);
    function(scratch, loops->constants, scratch + count, scratch);
}
