/* Fits a mixture to the points that an iteration kept. These are pure functions, whose time and
 * memory are bounded by MAX_KEPT_POINTS, MAX_CHANNELS and MAX_CHANNEL_DIMS. */
#ifndef CORE_METHOD_CHANNELS_FIT_FIT_H
#define CORE_METHOD_CHANNELS_FIT_FIT_H

#include "core/method/channels/mixer.h"
#include "core/sample/kept.h"

/* Adds a channel for each basin of points that were drawn without channels, up to `most`.
 * `was_trimmed` says that there were more points than these. */
bool fit_first_channels(struct mixture *mixture, const struct kept *kept, bool was_trimmed,
                        size_t most, struct error *error);

/* Adds the guesses for a peak at those coordinates. The shares then need rounding. */
bool fit_guess_peak(struct mixture *mixture, const double *place, struct error *error);

/* What a step of the search drew through the mixture. It kept every point that was not 0. */
struct search_step {
    const struct kept *kept;
    const struct mixer *mixer;
    uint64_t calls;
    size_t number; /* of the steps before it */
    size_t copies; /* the last so many channels only looked far out, and are not fitted */
    bool is_last;
};

/* Moves, splits, adds and merges channels, and sets their shares and the stage. */
bool fit_mixture(struct mixture *mixture, struct search_step step, struct error *error);

#endif
