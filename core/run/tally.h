/* Combines iterations into one estimate. */
#ifndef CORE_RUN_TALLY_H
#define CORE_RUN_TALLY_H

#include "core/run/run.h"

struct estimate {
    double value, error;
    double chi2_dof; /* of components only */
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

/* These need one iteration or more. During warm-up they tell of the last iteration alone. */
struct estimate tally_estimate(const struct run *run, size_t output);
double tally_correlation(const struct run *run, size_t a, size_t b);

/* Whether the job has a tolerance, and main iterations have brought every component within it. */
bool tally_is_converged(const struct run *run);

#endif
