/* Combines iterations into one estimate. */
#ifndef CORE_RUN_TALLY_H
#define CORE_RUN_TALLY_H

#include "core/run/run.h"

struct estimate {
    double value, error;
    double chi2_dof; /* of components only */
    /* Only in a result: the value's logarithm and the relative error, if `has_log`. The value and
     * the error are then NaN where doubles cannot hold them. */
    bool has_log;
    double log_value, log_error;
};

/* Replaces the tally by an empty one that fits the plan's sums. */
bool tally_reset(struct tally *tally, const struct plan *plan, struct error *error);
bool tally_copy(struct tally *copy, const struct tally *tally, size_t components,
                struct error *error);
void tally_free(struct tally *tally);
/* Whether a stored run's tally has the lengths and scales that its iterations call for. */
bool tally_is_valid(const struct run *run);

/* Adds the sums of the run's last iteration, and fills that one's value, error and weight. */
void tally_add(struct run *run, const struct sums *sums);

/* Multiplies a component by 2^shift, a multiple of SCALE_STEP. */
void tally_shift(struct run *run, size_t component, int shift);
/* Gives a tally of engine 1 the evidence that its iterations hold: that of the first component. */
bool tally_recover_evidence(struct run *run, struct error *error);

/* These need one iteration or more. During warm-up they tell of the last iteration alone. */
struct estimate tally_estimate(const struct run *run, size_t output);
/* The size of a component's value. The two parts of a complex value share its modulus. */
double tally_modulus(const struct run *run, size_t component);
double tally_correlation(const struct run *run, size_t a, size_t b);
double tally_magnitude(const struct run *run, size_t component); /* the integral of |f| */
/* The part of a component's error that is mass beyond the points' reach. */
double tally_beyond(const struct run *run, size_t component);
/* Whether a component seems to diverge: at a place that probes have found, or wherever its points
 * lie. */
bool tally_diverges_at_limit(const struct run *run, size_t component);
bool tally_diverges(const struct run *run, size_t component);

/* The error that the job allows a component with this value. */
double tally_tolerance(const struct run *run, size_t component, double value);
/* A component's error over what the tolerance allows; infinite if it seems to diverge. */
double tally_shortfall(const struct run *run, size_t component);
/* Whether more calls could bring it nearer to the tolerance. */
bool tally_can_improve(const struct run *run, size_t component);
/* Whether the job has a tolerance, and main iterations have brought every component within it. */
bool tally_is_converged(const struct run *run);
/* The same, but for the components that cannot improve. */
bool tally_is_final(const struct run *run);

#endif
