/* Compiles a graph in three passes: count each node's uses, choose its operation, give it a row. */
#include "integrand/formula/machine/program.h"

#include "integrand/formula/array.h"
#include "integrand/formula/machine/loops.h"

#include <string.h>

/* What is to be done for one node. */
struct task {
    uint8_t operation, operand_count, scalar_count;
    uint32_t uses; /* still to come; one for being an output never does */
    node_id operands[MAX_OPERANDS];
    struct row row; /* of its result; in the unit bank until it has one */
    double scalars[MAX_SCALARS];
};

struct compiler {
    const struct graph *graph;
    struct program *program;
    struct task *tasks; /* [graph->count] */
    uint32_t *free_rows;
    size_t free_count;
};

/* Operations that take constants as scalars. `constants` has a bit for each such operand. */
static const struct {
    enum operation general;
    unsigned constants;
    enum operation special;
} scalar_forms[] = {
    {OP_ADD, 2, OP_SHIFT},
    {OP_MULTIPLY, 2, OP_SCALE},
    {OP_SUBTRACT, 1, OP_SUBTRACT_FROM},
    {OP_DIVIDE, 2, OP_DIVIDE_BY},
    {OP_DIVIDE, 1, OP_DIVIDE_INTO},
    {OP_LESS, 2, OP_BELOW},
    {OP_LESS, 1, OP_ABOVE},
    {OP_CLAMP, 6, OP_CLAMP_BETWEEN},
};

/* Pairs that are done in one pass. The fused operation takes the first one's operands and scalars,
 * then the second one's others. Each second one is unary or commutative. */
static const struct {
    enum operation first, second, fused;
} fusions[] = {
    {OP_SCALE, OP_SHIFT, OP_SCALE_SHIFT},
    {OP_SCALE, OP_ADD, OP_SCALE_ADD},
    {OP_SCALE, OP_MULTIPLY, OP_SCALE_MULTIPLY},
    {OP_MULTIPLY, OP_ADD, OP_MULTIPLY_ADD},
    {OP_MULTIPLY, OP_MULTIPLY, OP_MULTIPLY_MULTIPLY},
    {OP_ADD, OP_ADD, OP_ADD_ADD},
    {OP_ADD, OP_MULTIPLY, OP_ADD_MULTIPLY},
    {OP_SQUARE, OP_ADD, OP_SQUARE_ADD},
    {OP_SHIFT, OP_ABS, OP_SHIFT_ABS},
    {OP_SHIFT, OP_SQUARE, OP_SHIFT_SQUARE},
    {OP_SHIFT_SQUARE, OP_ADD, OP_SHIFT_SQUARE_ADD},
    {OP_SHIFT_SQUARE, OP_SHIFT, OP_SHIFT_SQUARE_SHIFT},
};

static void count_uses(const struct compiler *compiler, const node_id *outputs, size_t output_count)
{
    for (size_t i = 0; i < output_count; i++)
        compiler->tasks[outputs[i]].uses++;
    for (size_t id = compiler->graph->count; id-- > 0;) {
        const struct node *node = &compiler->graph->nodes[id];
        for (size_t i = 0; compiler->tasks[id].uses > 0 && i < node->operand_count; i++)
            compiler->tasks[node->operands[i]].uses++;
    }
}

static void take_scalars(const struct graph *graph, const struct node *node, struct task *task)
{
    unsigned constants = 0;
    for (unsigned i = 0; i < node->operand_count; i++)
        constants |= graph_is_constant(graph, node->operands[i], NULL) ? 1U << i : 0;

    task->operation = (uint8_t)node->operation;
    for (size_t i = 0; i < sizeof scalar_forms / sizeof *scalar_forms; i++)
        if (scalar_forms[i].general == node->operation && scalar_forms[i].constants == constants)
            task->operation = (uint8_t)scalar_forms[i].special;

    for (unsigned i = 0; i < node->operand_count; i++) {
        if (task->operation != node->operation && constants >> i & 1)
            task->scalars[task->scalar_count++] = graph->nodes[node->operands[i]].number;
        else
            task->operands[task->operand_count++] = node->operands[i];
    }
}

/* Folds the task of one operand into `second`, if the pair fuses and nothing else needs it. */
static bool fuse(struct task *tasks, struct task *second, size_t operand)
{
    struct task *first = &tasks[second->operands[operand]];
    for (size_t i = 0; first->uses == 1 && i < sizeof fusions / sizeof *fusions; i++) {
        if (fusions[i].first != first->operation || fusions[i].second != second->operation)
            continue;
        struct task fused = *first;
        fused.operation = (uint8_t)fusions[i].fused;
        fused.uses = second->uses;
        if (second->operand_count == 2)
            fused.operands[fused.operand_count++] = second->operands[1 - operand];
        if (second->scalar_count == 1)
            fused.scalars[fused.scalar_count++] = second->scalars[0];
        *second = fused;
        first->uses = 0;
        return true;
    }
    return false;
}

static void choose_operations(const struct compiler *compiler)
{
    for (size_t id = 0; id < compiler->graph->count; id++) {
        struct task *task = &compiler->tasks[id];
        if (task->uses == 0)
            continue;
        take_scalars(compiler->graph, &compiler->graph->nodes[id], task);
        for (size_t operand = task->operand_count; operand-- > 0;)
            if (fuse(compiler->tasks, task, operand))
                break;
    }
}

static struct row row_in(enum bank bank, size_t index)
{
    return (struct row){bank & 3U, index & 0x3FFFFFFFU};
}

/* The row freed last, which is the likeliest to be in the cache. */
static struct row take_row(struct compiler *compiler)
{
    return row_in(BANK_SCRATCH, compiler->free_count > 0
                                    ? compiler->free_rows[--compiler->free_count]
                                    : compiler->program->scratch_rows++);
}

static bool append(struct program *program, struct instruction instruction)
{
    struct instruction *instructions =
        array_grow(program->instructions, program->count, &program->capacity, sizeof instruction);
    if (!instructions)
        return false;
    program->instructions = instructions;
    instructions[program->count++] = instruction;
    return true;
}

static bool append_fill(struct program *program, struct row row, double value)
{
    return append(program,
                  (struct instruction){.operation = OP_FILL, .result = row, .scalars = {value}});
}

/* A constant that cannot be a scalar is filled in anew for each use, and so ties up no row. */
static bool emit_task(struct compiler *compiler, struct task *task)
{
    struct instruction instruction = {.operation = (enum operation)task->operation};
    memcpy(instruction.scalars, task->scalars, sizeof task->scalars);
    for (size_t i = 0; i < task->operand_count; i++) {
        double value;
        bool constant = graph_is_constant(compiler->graph, task->operands[i], &value);
        instruction.operands[i] =
            constant ? take_row(compiler) : compiler->tasks[task->operands[i]].row;
        if (constant && !append_fill(compiler->program, instruction.operands[i], value))
            return false;
    }
    for (size_t i = 0; i < task->operand_count; i++) {
        struct task *operand = &compiler->tasks[task->operands[i]];
        bool spent = operand->operation == OP_CONSTANT || --operand->uses == 0;
        if (spent && instruction.operands[i].bank == BANK_SCRATCH)
            compiler->free_rows[compiler->free_count++] = instruction.operands[i].index;
    }
    if (task->row.bank != BANK_OUTPUT)
        task->row = take_row(compiler);
    instruction.result = task->row;
    return append(compiler->program, instruction);
}

/* For an output that no instruction has left in its row: a constant, an axis or a repeat. */
static bool emit_output(const struct compiler *compiler, node_id id, struct row row)
{
    double value;
    if (graph_is_constant(compiler->graph, id, &value))
        return append_fill(compiler->program, row, value);
    struct row from = compiler->tasks[id].row;
    if (from.bank == row.bank && from.index == row.index)
        return true;
    return append(compiler->program,
                  (struct instruction){.operation = OP_COPY, .result = row, .operands = {from}});
}

static bool emit(struct compiler *compiler, const node_id *outputs, size_t output_count)
{
    for (size_t i = 0; i < output_count; i++)
        compiler->tasks[outputs[i]].row = row_in(BANK_OUTPUT, i);
    for (size_t id = 0; id < compiler->graph->count; id++) {
        struct task *task = &compiler->tasks[id];
        if (task->uses == 0 || task->operation == OP_CONSTANT)
            continue;
        if (task->operation == OP_AXIS)
            task->row = row_in(BANK_UNIT, (size_t)compiler->graph->nodes[id].number);
        else if (!emit_task(compiler, task))
            return false;
    }
    for (size_t i = 0; i < output_count; i++)
        if (!emit_output(compiler, outputs[i], row_in(BANK_OUTPUT, i)))
            return false;
    return true;
}

static bool list_needs(struct program *program, size_t output_count)
{
    size_t *needed = calloc(output_count + 1, sizeof *needed);
    if (!needed)
        return false;
    for (size_t i = 0; i < program->count; i++)
        if (program->instructions[i].result.bank == BANK_OUTPUT)
            needed[program->instructions[i].result.index + 1] = i + 1;
    for (size_t i = 1; i <= output_count; i++)
        needed[i] = needed[i] > needed[i - 1] ? needed[i] : needed[i - 1];
    program->output_count = output_count;
    program->needed = needed;
    return true;
}

bool program_compile(struct program *program, const struct graph *graph, const node_id *outputs,
                     size_t output_count, struct error *error)
{
    struct compiler compiler = {
        .graph = graph,
        .program = program,
        .tasks = calloc(graph->count + 1, sizeof *compiler.tasks),
        .free_rows = calloc(graph->count + MAX_OPERANDS, sizeof *compiler.free_rows),
    };
    bool ok = !graph->failed && compiler.tasks && compiler.free_rows;
    if (ok) {
        count_uses(&compiler, outputs, output_count);
        choose_operations(&compiler);
        ok = emit(&compiler, outputs, output_count) && list_needs(program, output_count);
        program->shared_loops = shared_loops_new();
        ok = ok && program->shared_loops;
    }
    free(compiler.tasks);
    free(compiler.free_rows);
    return ok || error_no_memory(error);
}

void program_free(struct program *program)
{
    free(program->instructions);
    free(program->needed);
    shared_loops_free(program->shared_loops);
    *program = (struct program){0};
}
