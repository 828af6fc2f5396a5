#include "core/evidence/needs.h"

#include "core/base/arithmetic.h"
#include "core/run/tally.h"

#include <float.h>
#include <stdlib.h>

/* A component whose signs cancel counts as if its value were at least this share of its size. */
#define LEAST_VALUE 0.1
#define TELLING_POINTS 10.0 /* that must carry a step's estimate of a size */
#define LOST_SHARE 1e-3
/* On an even grid, a component is broad if this share of the points carries it, */
#define BROAD_SHARE 0.05
#define CANCELLED_ERRORS 4.0 /* and has no integral if that is within so many errors of 0. */
/* Rounding noise is this small beside the greatest value of any component, and yet not smaller. */
#define LOUDEST_NOISE 1e-13
#define FAINTEST_NOISE 1e-22
/* Strata leave noise this share of its variance, or more. A smooth function loses more of it. */
#define ERRATIC_SHARE 0.7

bool needs_are_wanted(const struct run *run)
{
    const struct job *job = &run->job;
    if (run->shape.components == 1)
        return false;
    return job_has(job, OPTION_TRAIN) ? !job->trains_on_first
                                      : !method_info(job->method)->density.is_original;
}

bool needs_are_unknown(const struct run *run)
{
    return needs_are_wanted(run) && run->iteration_count == 0;
}

enum part_kind needs_kind_of(const struct run *run, size_t component)
{
    const struct scaling *scaling = run->grid.scaling;
    return scaling && component < scaling->components ? scaling->parts[component].kind
                                                      : PART_ORDINARY;
}

static double size_seen(const struct run *run, size_t component)
{
    return max_real(tally_modulus(run, component), LEAST_VALUE * tally_magnitude(run, component));
}

static double size_before(const struct run *run, size_t component)
{
    return run->grid.scaling ? run->grid.scaling->parts[component].size : 0;
}

/* A step that has all but missed a component says nothing of its size. Believed, it would give that
 * component every point of the next step, which would then miss the others. */
static double size_of(const struct run *run, size_t component)
{
    double seen = size_seen(run, component);
    return tail_points(&run->tally.evidence[component].tail) < TELLING_POINTS
               ? max_real(seen, size_before(run, component))
               : seen;
}

void needs_measure(struct run *run)
{
    double squares = 0;
    for (size_t i = 0; run->shape.components > 1 && i < run->shape.components; i++) {
        double seen = size_seen(run, i);
        double size = size_of(run, i);
        if (run->grid.scaling && size < HUGE_VAL)
            run->grid.scaling->parts[i].size = size;
        if (size > 0 && needs_kind_of(run, i) == PART_ORDINARY && !tally_diverges_at_limit(run, i))
            squares += seen > 0 ? square(tally_estimate(run, i).error / seen) : 1;
    }
    run_last(run)->joint_error = needs_are_wanted(run) ? sqrt(squares) : 0;
}

bool needs_have_lost(const struct run *run, size_t component)
{
    return needs_kind_of(run, component) == PART_ORDINARY &&
           size_seen(run, component) < LOST_SHARE * size_before(run, component);
}

/* The sum of the squared relative errors is then what the grid makes least. */
static double need_of(const struct run *run, size_t component)
{
    double size = size_of(run, component);
    return isnormal(size) && needs_kind_of(run, component) == PART_ORDINARY ? 1 / size : 0;
}

bool needs_lay_out(struct plan *plan, const struct run *run, struct error *error)
{
    bool learns = plan->training != TRAINING_NONE || plan->uneven || plan->kept_points > 0;
    if (!needs_are_wanted(run) || run->iteration_count == 0 || !learns)
        return true;
    plan->needs = malloc(run->shape.components * sizeof *plan->needs);
    if (!plan->needs)
        return error_no_memory(error);
    bool any = false;
    for (size_t i = 0; i < run->shape.components; i++) {
        plan->needs[i] = need_of(run, i);
        any = any || plan->needs[i] > 0;
    }
    if (!any) {
        free(plan->needs);
        plan->needs = NULL;
    }
    return true;
}

static enum part_kind kind_of(const struct sums *sums, size_t component, double greatest)
{
    const struct evidence *evidence = &sums->evidence[component];
    double calls = (double)sums->calls;
    double value = fabs(sums->total[component]);
    double variance = sums->variance[component];
    if (tail_points(&evidence->tail) < BROAD_SHARE * calls)
        return PART_ORDINARY;
    /* Or it takes only a few values, as the last bits of a number do. */
    bool is_erratic = variance > ERRATIC_SHARE * (evidence->tail.squares - square(value) / calls) ||
                      evidence->peaks[PEAK_COUNT - 1] > (1 - 1e-9) * evidence->peaks[0];
    bool has_both_signs = value < 0.99 * evidence->tail.absolute;
    double peak = evidence->peaks[0];
    bool is_faint = (peak < LOUDEST_NOISE * greatest && peak > FAINTEST_NOISE * greatest) ||
                    (peak < 64 * DBL_EPSILON && peak > DBL_EPSILON / 64 && peak < 1e-6 * greatest);
    if (is_erratic && has_both_signs && is_faint)
        return PART_ROUNDING;
    return value < CANCELLED_ERRORS * sqrt(variance) ? PART_CANCELLING : PART_ORDINARY;
}

void needs_sort_components(struct run *run, const struct sums *sums)
{
    struct scaling *scaling = run->grid.scaling;
    /* Through a trained grid, or with no strata, the signs of noise are not to be seen. */
    if (!scaling || scaling->components == 1 || run->grid.stream > 0 || sums->variance_count == 0)
        return;
    double greatest = 0;
    for (size_t i = 0; i < scaling->components; i++)
        greatest = max_real(greatest, sums->evidence[i].peaks[0]);
    for (size_t i = 0; i < scaling->components; i++)
        scaling->parts[i].kind = kind_of(sums, i, greatest);
}
