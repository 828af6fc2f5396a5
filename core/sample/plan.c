#include "core/sample/plan.h"

#include "core/base/arithmetic.h"
#include "core/method/channels/mixer.h"
#include "core/method/cross/interpolant.h"
#include "core/sample/kept.h"
#include "core/sample/tree.h"

#include <stdlib.h>

/* A sub-cube of the parallel space is one fraction up to this many grains. */
#define WHOLE_SUBCUBE_GRAINS 16

struct plan *plan_new(void)
{
    struct plan *plan = calloc(1, sizeof *plan);
    if (plan)
        atomic_init(&plan->references, 1);
    return plan;
}

struct plan *plan_retain(struct plan *plan)
{
    atomic_fetch_add(&plan->references, 1);
    return plan;
}

void plan_release(struct plan *plan)
{
    if (!plan || atomic_fetch_sub(&plan->references, 1) > 1)
        return;
    map_free(&plan->map);
    mixture_free(plan->mixture);
    free(plan->mixer);
    scaling_free(plan->scaling);
    probes_free(plan->probes);
    free(plan->needs);
    interpolant_free(plan->interpolant);
    free(plan->strata);
    portion_free(&plan->whole);
    free(plan);
}

/* The hypercubes in the space of the first `dims` axes; 0 if they are beyond counting. */
static uint64_t count_hypercubes(const struct plan *plan, size_t dims)
{
    uint64_t count = 1;
    for (size_t axis = 0; axis < dims; axis++) {
        if (__builtin_mul_overflow(count, plan->strata[axis], &count))
            return 0;
    }
    return count;
}

/* The sub-cubes of the parallel space, of a plan whose hypercubes can be counted. */
static uint64_t count_subcubes(const struct plan *plan)
{
    return max(count_hypercubes(plan, plan->parallel_dims), 1);
}

static uint64_t fractions_of_subcube(const struct plan *plan, uint64_t points)
{
    return points > WHOLE_SUBCUBE_GRAINS * plan->grain ? divide_up(points, plan->grain) : 1;
}

/* Whether the cut is a table, because no formula gives it. */
static bool has_cuts(const struct plan *plan)
{
    return plan->uneven && plan->parallel_dims > 0;
}

static uint64_t count_regular_fractions(const struct plan *plan)
{
    if (plan->parallel_dims == 0)
        return divide_up(plan->calls, plan->grain);
    uint64_t subcubes = count_subcubes(plan);
    return subcubes * fractions_of_subcube(plan, plan->calls / subcubes);
}

static bool settings_are_valid(const struct plan *plan)
{
    return method_can_sample(plan->method) && (unsigned)plan->training < TRAINING_COUNT &&
           plan->tempering <= MAX_TEMPERING && shape_is_valid(&plan->shape) &&
           map_is_valid(&plan->map) && plan->map.dims == plan->shape.dims && plan->strata &&
           plan->calls >= MIN_CALLS && plan->calls <= MAX_CALLS && plan->grain >= 1 &&
           plan->grain <= MAX_GRAIN && plan->parallel_dims <= plan->shape.dims;
}

static bool channels_are_valid(const struct plan *plan)
{
    const struct mixture *mixture = plan->mixture;
    if (plan->kept_points > (plan->shape.dims <= MAX_CHANNEL_DIMS ? MAX_KEPT_POINTS : 0))
        return false;
    return !mixture || (mixture_is_valid(mixture, plan->shape.dims) &&
                        map_is_valid(&mixture->map) && mixture->map.dims == plan->shape.dims);
}

static bool guides_are_valid(const struct plan *plan)
{
    const struct probes *probes = plan->probes;
    bool valid = scaling_is_valid(plan->scaling, plan->shape.dims) && plan->shift >= 0 &&
                 plan->shift <= MAX_SHIFT_BINS;
    for (size_t i = 0; valid && plan->needs && i < plan->shape.components; i++)
        valid = plan->needs[i] >= 0 && isfinite(plan->needs[i]);
    return valid &&
           (!probes || (probes_are_valid(probes, plan->shape.dims, plan->shape.components) &&
                        probes_count(probes) == plan->calls && plan->training == TRAINING_NONE &&
                        !plan->uneven && !plan->mixture && plan->kept_points == 0));
}

bool plan_complete(struct plan *plan, struct error *error)
{
    if (!settings_are_valid(plan) || !channels_are_valid(plan) || !guides_are_valid(plan))
        return error_set(error, ERROR_PROTOCOL, "a plan's settings are out of range");
    plan->hypercubes =
        method_info(plan->method)->rule->check(plan, count_hypercubes(plan, plan->shape.dims));
    if (plan->hypercubes == 0)
        return error_set(error, ERROR_PROTOCOL, "a plan's strata do not fit its calls");
    if (has_cuts(plan) ? plan->fractions < 1 || plan->fractions > plan->calls
                       : plan->fractions != count_regular_fractions(plan))
        return error_set(error, ERROR_PROTOCOL, "a plan's fractions do not fit its calls");
    free(plan->mixer);
    plan->mixer = plan->mixture ? mixer_new(plan->mixture) : NULL;
    return !plan->mixture || plan->mixer || error_no_memory(error);
}

/* Counts the fractions of an uneven plan's sub-cubes, and writes their starts if there is room. */
static uint64_t list_cuts(const struct plan *plan, uint64_t *cuts)
{
    const struct portion *whole = &plan->whole;
    uint64_t step = whole->hypercube_count / count_subcubes(plan);
    uint64_t count = 0;
    for (uint64_t first = 0; first < whole->hypercube_count; first += step) {
        uint64_t start = whole->starts[first];
        uint64_t parts = fractions_of_subcube(plan, whole->starts[first + step] - start);
        for (uint64_t part = 0; cuts && part < parts; part++)
            cuts[count + part] = start + part * plan->grain;
        count += parts;
    }
    if (cuts)
        cuts[count] = plan->calls;
    return count;
}

bool plan_cut(struct plan *plan, struct error *error)
{
    plan->fractions = has_cuts(plan) ? list_cuts(plan, NULL) : count_regular_fractions(plan);
    plan->whole.fraction_count = plan->fractions;
    if (has_cuts(plan)) {
        plan->whole.cuts = malloc((plan->fractions + 1) * sizeof *plan->whole.cuts);
        if (!plan->whole.cuts)
            return error_no_memory(error);
        list_cuts(plan, plan->whole.cuts);
    }
    return plan_complete(plan, error);
}

uint64_t plan_fraction_start(const struct plan *plan, const struct portion *portion,
                             uint64_t fraction)
{
    if (has_cuts(plan))
        return portion->cuts[fraction - portion->first_fraction];
    if (plan->parallel_dims == 0)
        return min(fraction * plan->grain, plan->calls);
    uint64_t points = plan->calls / count_subcubes(plan);
    uint64_t parts = fractions_of_subcube(plan, points);
    return fraction / parts * points + fraction % parts * plan->grain;
}

uint64_t plan_hypercube_at(const struct plan *plan, const struct portion *portion, uint64_t point)
{
    if (!plan->uneven)
        return point / (plan->calls / plan->hypercubes);
    uint64_t low = 0;
    uint64_t high = portion->hypercube_count;
    while (high - low > 1) {
        uint64_t middle = low + (high - low) / 2;
        if (portion->starts[middle] <= point)
            low = middle;
        else
            high = middle;
    }
    return portion->first_hypercube + low;
}

uint64_t plan_hypercube_start(const struct plan *plan, const struct portion *portion,
                              uint64_t hypercube)
{
    return plan->uneven ? portion->starts[hypercube - portion->first_hypercube]
                        : hypercube * (plan->calls / plan->hypercubes);
}

struct portion portion_of(struct plan *plan, const struct portion *from, uint64_t first_fraction,
                          uint64_t fraction_count)
{
    struct portion part = {.first_fraction = first_fraction, .fraction_count = fraction_count};
    if (!plan->uneven)
        return part;
    uint64_t begin = plan_fraction_start(plan, from, first_fraction);
    uint64_t end = plan_fraction_start(plan, from, first_fraction + fraction_count);
    part.first_hypercube = plan_hypercube_at(plan, from, begin);
    part.hypercube_count = plan_hypercube_at(plan, from, end - 1) + 1 - part.first_hypercube;
    part.starts = from->starts + (part.first_hypercube - from->first_hypercube);
    part.cuts = has_cuts(plan) ? from->cuts + (first_fraction - from->first_fraction) : NULL;
    part.lender = plan_retain(plan);
    return part;
}

static bool bounds_are_valid(const uint64_t *bounds, uint64_t count, uint64_t least_step,
                             uint64_t most_step, uint64_t limit)
{
    if (!bounds || count == 0 || bounds[count] > limit)
        return false;
    /* Whatever is out of range sets the top bit. Unlike comparisons, that works on any vectors. */
    uint64_t beyond = 0;
    for (uint64_t i = 0; i < count; i++) {
        uint64_t step = bounds[i + 1] - bounds[i];
        beyond |= bounds[i] | step | (step - least_step) | (most_step - step);
    }
    return beyond >> 63 == 0;
}

static bool hypercubes_cover_fractions(const struct portion *portion, const struct plan *plan)
{
    if (portion->hypercube_count > plan->hypercubes ||
        portion->first_hypercube > plan->hypercubes - portion->hypercube_count ||
        !bounds_are_valid(portion->starts, portion->hypercube_count, 2, plan->calls, plan->calls))
        return false;
    if (has_cuts(plan) && !bounds_are_valid(portion->cuts, portion->fraction_count, 1,
                                            WHOLE_SUBCUBE_GRAINS * plan->grain, plan->calls))
        return false;
    uint64_t past = portion->first_fraction + portion->fraction_count;
    return portion->starts[0] <= plan_fraction_start(plan, portion, portion->first_fraction) &&
           plan_fraction_start(plan, portion, past) <= portion->starts[portion->hypercube_count];
}

bool portion_check(const struct portion *portion, const struct plan *plan, struct error *error)
{
    if (!tree_is_node(plan->fractions, portion->first_fraction, portion->fraction_count))
        return error_set(error, ERROR_PROTOCOL, "a lease's fractions are no node of the tree");
    if (plan->uneven && portion->lender != plan && !hypercubes_cover_fractions(portion, plan))
        return error_set(error, ERROR_PROTOCOL, "a lease's hypercubes do not fit its fractions");
    return true;
}

void portion_free(struct portion *portion)
{
    if (portion->lender) {
        plan_release(portion->lender);
    } else {
        free(portion->starts);
        free(portion->cuts);
    }
    *portion = (struct portion){0};
}
