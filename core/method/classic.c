/* The VEGAS of 1978: the same number of strata on each axis, and of points in each hypercube. */
#include "core/method/strata.h"
#include "core/method/table.h"
#include "core/run/run.h"

#define CLASSIC_BINS 50
#define MOST_STRATIFIED_BINS 200
#define WARMUPS 5

/* Sets the strata and the training, lowers the calls to a multiple of the hypercubes, and returns
 * the bins. Those are `bins` unless that is 0. */
static uint32_t choose_strata(struct plan *plan, uint32_t bins)
{
    uint32_t strata = strata_per_axis(plan->calls / 2, plan->shape.dims);
    bool stratified = bins > 0 ? strata >= bins : 2 * (uint64_t)strata >= CLASSIC_BINS;
    if (bins == 0)
        bins = stratified ? strata / (strata / MOST_STRATIFIED_BINS + 1) : CLASSIC_BINS;
    if (stratified)
        strata -= strata % bins;
    plan->training = stratified ? TRAINING_STRATIFIED : TRAINING_IMPORTANCE;
    uint64_t hypercubes = 1;
    for (size_t axis = 0; axis < plan->shape.dims; axis++) {
        plan->strata[axis] = strata;
        hypercubes *= strata;
    }
    plan->calls -= plan->calls % hypercubes;
    return bins;
}

static bool lay_out(struct plan *plan, const struct run *run, const struct step *step,
                    uint32_t *bins, struct error *error)
{
    (void)step;
    (void)error;
    *bins = choose_strata(plan, job_has(&run->job, OPTION_BINS) ? *bins : 0);
    return true;
}

const struct method_info classic_method = {
    .name = "classic",
    .released = METHOD_CLASSIC,
    .density = {.adaptation = ADAPTS_ALWAYS,
                .trainer = METHOD_CLASSIC,
                .fixed_warmups = WARMUPS,
                .is_original = true},
    .rule = &strata_rule,
    .error_source = ERROR_FROM_HYPERCUBES,
    .usual_rate = 0.5,
    .weighting = WEIGHT_BY_OWN_ERROR,
    .lay_out = lay_out,
    .lowers_calls = true,
};
