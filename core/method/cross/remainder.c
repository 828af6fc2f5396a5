/* The rule of cross: random points on the integrand less the interpolant. Without an interpolant it
 * is the rule of sobol. */
#include "core/base/arithmetic.h"
#include "core/kernel/interpolate.h"
#include "core/method/cross/cross.h"
#include "core/method/cross/focus.h"
#include "core/method/table.h"
#include "core/sample/drawing.h"

/* The most points that share a coordinate. They lie in one sequence, so the scatter stays true. */
#define MOST_TURNS 16
#define LARGEST_STOCK 128
/* Where ranks are high, a smaller stock keeps the rows of a thread within this many numbers. */
#define MOST_STOCK_NUMBERS (1U << 19)

struct scratch {
    struct stock stock;
    uint64_t filled; /* the plan's point with which the stock begins */
    _Alignas(64) double rows[];
};

static size_t count_rows(const struct interpolant *interpolant)
{
    size_t rows = 0;
    for (size_t i = 0; i < interpolant->dims; i++)
        rows += STOCK_OWN_ROWS + interpolant_fibres(&interpolant->axes[i]);
    return rows;
}

/* A stock lasts no longer than a sequence or a fraction, so small iterations share nothing. */
static struct stock stock_of(const struct plan *plan)
{
    uint64_t points = min(plan->calls / plan->sequences, plan->grain);
    uint64_t room = MOST_STOCK_NUMBERS / 4 / max(count_rows(plan->interpolant), 1);
    size_t size = max(power_of_two_in(min(min(points, room), LARGEST_STOCK)), LANES);
    size_t turns = plan->shape.dims > 1 ? min(min(points / size, size), MOST_TURNS) : 1;
    return (struct stock){plan->interpolant, size, max(turns, 1), NULL};
}

static size_t scratch_bytes(const struct plan *plan)
{
    if (!plan->interpolant)
        return sobol_method.rule->scratch_bytes(plan);
    struct stock stock = stock_of(plan);
    return sizeof(struct scratch) +
           count_rows(plan->interpolant) * stock_row_length(&stock) * sizeof(double);
}

static void begin(struct drawing *drawing, uint64_t fraction, uint64_t skipped_batches)
{
    if (!drawing->plan->interpolant) {
        sobol_method.rule->begin(drawing, fraction, skipped_batches);
        return;
    }
    struct scratch *scratch = drawing->scratch;
    scratch->stock = stock_of(drawing->plan);
    scratch->stock.rows = scratch->rows;
    scratch->filled = UINT64_MAX;
}

static void draw(struct drawing *drawing)
{
    const struct plan *plan = drawing->plan;
    if (!plan->interpolant) {
        sobol_method.rule->draw(drawing);
        return;
    }
    const struct stock_kernel *kernel = SIMD_PICK(drawing->simd, stock_kernel);
    struct scratch *scratch = drawing->scratch;
    const struct stock *stock = &scratch->stock;
    struct workspace *workspace = &drawing->workspace;
    struct cursor *cursor = &drawing->cursor;
    uint64_t taken = cursor->point - cursor->hypercube * cursor->size;
    size_t used = taken % (stock->size * stock->turns);
    if (scratch->filled != cursor->point - used) {
        scratch->filled = cursor->point - used;
        uint64_t index = (plan->sequence_offset + taken - used) * MAX_SEQUENCES + cursor->hypercube;
        drawing->random->seed(&drawing->generator,
                              (struct generator_key){plan->seed, plan->stream, index});
        kernel->fill(stock, &plan->map, drawing->random, &drawing->generator);
    }
    size_t first = used % stock->size;
    workspace->count = min(min(workspace->count, cursor->size - taken), stock->size - first);
    drawing->segments->walk(workspace, plan, cursor);
    kernel->draw(stock, used / stock->size, first, workspace);
}

/* The interpolant gives way to its integral, spread so that each point carries an equal part. */
static void leave_remainder(const struct drawing *drawing, double *values)
{
    const struct interpolant *interpolant = drawing->plan->interpolant;
    const struct workspace *workspace = &drawing->workspace;
    if (!interpolant ||
        SIMD_PICK(drawing->simd, stock_kernel)->subtract(workspace, interpolant->integral, values))
        return;
    for (size_t i = 0; i < workspace->count; i++) {
        if (!isfinite(values[i]) &&
            focus_is_at(interpolant, workspace->unit + i, workspace->stride))
            values[i] =
                workspace->jacobian[i] > 0 ? interpolant->integral / workspace->jacobian[i] : 0;
    }
}

static uint64_t check(const struct plan *plan, uint64_t strata_product)
{
    bool fits = plan->shape.components == 1 && plan->training == TRAINING_NONE &&
                (!plan->interpolant || interpolant_is_complete(plan->interpolant));
    return fits ? sequences_check(plan, strata_product) : 0;
}

const struct rule remainder_rule = {.check = check,
                                    .scratch_bytes = scratch_bytes,
                                    .begin = begin,
                                    .draw = draw,
                                    .adjust = leave_remainder};
