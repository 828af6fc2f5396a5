#include "core/method/strata.h"

#include "core/base/arithmetic.h"
#include "core/sample/drawing.h"

static bool power_fits(uint64_t base, size_t exponent, uint64_t most)
{
    uint64_t power = 1;
    for (size_t i = 0; i < exponent; i++) {
        if (__builtin_mul_overflow(power, base, &power) || power > most)
            return false;
    }
    return true;
}

uint32_t strata_per_axis(uint64_t hypercubes, size_t dims)
{
    uint64_t root = 0;
    for (uint64_t bit = UINT64_C(1) << 31; bit > 0; bit >>= 1) {
        if (power_fits(root | bit, dims, hypercubes))
            root |= bit;
    }
    return (uint32_t)max(root, 1);
}

static bool strata_are_valid(const struct plan *plan, uint64_t hypercubes)
{
    if (plan->sequences != 0 || hypercubes == 0 || hypercubes > plan->calls / 2)
        return false;
    if (plan->uneven)
        return hypercubes <= MAX_UNEVEN_HYPERCUBES && plan->training != TRAINING_STRATIFIED;
    for (size_t axis = 0; axis < plan->shape.dims; axis++) {
        if (plan->training == TRAINING_STRATIFIED &&
            (plan->strata[axis] % plan->map.bins != 0 || plan->tempering != 0))
            return false;
    }
    return plan->calls % hypercubes == 0;
}

uint64_t strata_check(const struct plan *plan, uint64_t strata_product)
{
    return strata_are_valid(plan, strata_product) ? strata_product : 0;
}

/* Skipped batches are not drawn, but they use up their random words. */
void strata_begin(struct drawing *drawing, uint64_t fraction, uint64_t skipped_batches)
{
    const struct plan *plan = drawing->plan;
    drawing->random->seed(&drawing->generator,
                          (struct generator_key){plan->seed, plan->stream, fraction});
    for (uint64_t rows = skipped_batches * plan->shape.dims; rows > 0; rows--)
        drawing->random->take(&drawing->generator, drawing->workspace.stride);
}

void strata_draw(struct drawing *drawing)
{
    drawing->segments->walk(&drawing->workspace, drawing->plan, &drawing->cursor);
    drawing->points->stratified(&drawing->workspace, drawing->plan, &drawing->generator);
}

const struct rule strata_rule = {
    .has_strata = true, .check = strata_check, .begin = strata_begin, .draw = strata_draw};
