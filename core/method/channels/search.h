/* Channels as a candidate of auto: when to look for them, and what each step adds to them. */
#ifndef CORE_METHOD_CHANNELS_SEARCH_H
#define CORE_METHOD_CHANNELS_SEARCH_H

#include "core/method/auto.h"

extern const struct candidate channels_candidate;

/* Whether main iterations with no trial behind them go through the channels of a reused grid. */
bool search_inherits_channels(const struct run *run);

/* Gives a plan, which has its map, the step's mixture and the number of points to keep. */
bool search_lay_out(struct plan *plan, const struct run *run, const struct step *step,
                    struct error *error);
/* Fits the run's mixture to a step's points, before the step is added to its iterations. */
bool search_learn(struct run *run, const struct step *step, const struct plan *plan,
                  const struct sums *sums, struct error *error);

/* Appends a sentence on the channels that were chosen, or on why none were tried; or nothing. */
void search_explain(const struct run *run, struct text *text);

#endif
