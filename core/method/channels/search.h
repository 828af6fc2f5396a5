/* Channels as a candidate of auto: when to look for them, and what each step adds to them. */
#ifndef CORE_METHOD_CHANNELS_SEARCH_H
#define CORE_METHOD_CHANNELS_SEARCH_H

#include "core/method/auto.h"

extern const struct candidate channels_candidate;

/* Gives a new run places[count][dims] to try, in the coordinates that its scaling leads to. */
bool search_set_peaks(struct run *run, const double *places, size_t count, struct error *error);
/* Whether the job's peaks are still to be tried, or have led to one that only channels can hit. */
bool search_is_needed(const struct run *run);
/* Whether the job has peaks, and its warm-up ended without trying them. */
bool search_has_ignored_peaks(const struct run *run);

/* Of a search that would take the next step: whether it has not begun, and the first points saw the
 * integrand well without it. If so, whether the grid has left a peak since, or suits it badly. */
bool search_can_wait(const struct run *run);
bool search_doubts_grid(const struct run *run);

/* Whether main iterations with no trial behind them go through the channels of a reused grid. */
bool search_inherits_channels(const struct run *run);
/* Whether events go through the channels. They may, even if a rule without a density did better. */
bool search_suits_events(const struct run *run);

/* Gives a plan, which has its map, the step's mixture and the number of points to keep. */
bool search_lay_out(struct plan *plan, const struct run *run, const struct step *step,
                    struct error *error);
/* Fits the run's mixture to a step's points, before the step is added to its iterations. */
bool search_learn(struct run *run, const struct step *step, const struct plan *plan,
                  const struct sums *sums, struct error *error);

/* Appends a sentence on the channels that were chosen, or on why none were tried; or nothing. */
void search_explain(const struct run *run, struct text *text);

#endif
