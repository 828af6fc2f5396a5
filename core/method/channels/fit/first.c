/* The first channels: from the basins of points drawn without any, and from guesses at a peak's
 * width. */
#include "core/base/arithmetic.h"
#include "core/method/channels/fit/basins.h"
#include "core/method/channels/fit/likelihood.h"
#include "core/method/channels/fit/state.h"

#include <stdlib.h>

#define WIDEST_GUESS 0.1
#define GUESS_RATIO 6.0
#define MOST_SPIKES 4
#define SPIKE_HEIGHT 3.0 /* in the logarithm */
#define SPIKE_POINTS ((size_t)8)

/* A point that was kept by luck stands for all those like it. */
static void raise_lucky(struct fit *fit)
{
    double least = HUGE_VAL;
    for (size_t i = 0; i < fit->fitter.all.count; i++) {
        const double *point = kept_point(fit->step.kept, fit->fitter.dims, i);
        double luck = kept_priority(point) / (point[KEPT_VALUE] * point[KEPT_WEIGHT]);
        least = isfinite(luck) ? min_real(least, fit->values[i] * luck) : 0;
    }
    for (size_t i = 0; i < fit->fitter.all.count; i++)
        fit->values[i] = max_real(fit->values[i], least);
}

/* Whether the highest few points of fitter.local stand far above a rather level rest. No channel
 * that is fitted to them all would find what those few have hit. */
static bool find_spike(const struct fitter *fitter, double *place)
{
    const struct cloud *local = &fitter->local;
    size_t top = 0;
    for (size_t i = 0; i < local->count; i++)
        top = local->logs[i] > local->logs[top] ? i : top;
    double mean = dot_product(local->logs, fitter->ones, local->count) / (double)local->count;
    double height = local->logs[top] - mean;
    size_t high = 0;
    for (size_t i = 0; i < local->count; i++)
        high += local->logs[i] > mean + height / 3;
    cloud_point(local, fitter->dims, top, place);
    return height > SPIKE_HEIGHT && high <= SPIKE_POINTS && local->count > 10 * SPIKE_POINTS;
}

bool fit_first_channels(struct mixture *mixture, const struct kept *kept, bool was_trimmed,
                        size_t most, struct error *error)
{
    struct fit fit;
    if (!fit_begin(&fit, mixture, (struct search_step){.kept = kept, .calls = 1}, error))
        return false;
    struct fitter *fitter = &fit.fitter;
    if (was_trimmed)
        raise_lucky(&fit);
    double spikes[MOST_SPIKES][MAX_CHANNEL_DIMS];
    size_t spike_count = 0;
    double widths[MAX_CHANNEL_DIMS];
    fit_find_widths(fitter, &fitter->all, widths);
    double *basins = fit.strays;
    size_t count = basins_find(fitter, widths, most, basins);
    bool ok = count > 0 || error_no_memory(error);
    for (size_t basin = 0; ok && basin < count; basin++) {
        for (size_t i = 0; i < fitter->all.count; i++)
            fit.totals[i] = basins[i] == (double)basin;
        fit_gather(&fit, fit.totals, fitter->ones);
        spike_count += spike_count < MOST_SPIKES && find_spike(fitter, spikes[spike_count]);
        double cap;
        fit.climbs[basin] = fit_weigh_locally(&fit, 0.5, &cap) < 0.7;
        struct channel *channel = &mixture->channels[mixture->count++];
        likelihood_begin(fitter, &fitter->local, widths, channel);
        channel->share = channel_is_valid(channel, fitter->dims) ? 1 / (double)count : 0;
        fit_fill_row(fitter->local.weights, fitter->local.count, 1);
        ok = channel->share == 0 || fit_try_parabola(&fit, basin, error);
    }
    fit_merge_twins(&fit);
    for (size_t i = 0; ok && i < spike_count; i++)
        ok = fit_guess_peak(mixture, spikes[i], error);
    mixture_round_shares(mixture, SEARCHING_MAP_SHARE);
    fitter_free(fitter);
    mixture->stage = SEARCH_NEW;
    kept_free(&mixture->scouts);
    return ok && kept_append(&mixture->scouts, kept->numbers, kept->length, error);
}

bool fit_guess_peak(struct mixture *mixture, const double *place, struct error *error)
{
    size_t room = mixture->count + WIDTHS_OF_A_PEAK + MAX_CHANNELS;
    struct channel *channels = realloc(mixture->channels, room * sizeof *channels);
    if (!channels)
        return error_no_memory(error);
    mixture->channels = channels;
    double widths[MAX_CHANNEL_DIMS];
    for (size_t axis = 0; axis < mixture->space.dims; axis++) {
        bool is_finite = mixture->space.extents[axis] == EXTENT_INTERVAL;
        widths[axis] = WIDEST_GUESS * (is_finite ? 1 : 1 + fabs(place[axis]));
    }
    struct channel guess;
    channel_init(&guess, mixture->space.dims, place, widths);
    guess.share = 1.0 / WIDTHS_OF_A_PEAK;
    if (!channel_is_valid(&guess, mixture->space.dims) || mixture->guesses == MAX_GUESSES)
        return true;
    for (size_t i = 0; i < WIDTHS_OF_A_PEAK; i++) {
        mixture->channels[mixture->count++] = guess;
        mixture->guesses++;
        channel_widen(&guess, mixture->space.dims, 1 / GUESS_RATIO);
        if (!channel_is_valid(&guess, mixture->space.dims))
            guess = mixture->channels[mixture->count - 1];
    }
    return true;
}

/* Whether the integrand varies much over the points that a guess drew, or is 0 on many of them. */
static bool shows_feature(struct fit *fit, const struct channel *guess)
{
    fit_find_density(fit, guess, fit->totals);
    double low = HUGE_VAL;
    double high = -HUGE_VAL;
    double points = 0;
    for (size_t i = 0; i < fit->fitter.all.count; i++) {
        double part = fit->totals[i] / fit->densities[i];
        points += part;
        if (part > LEAST_PART) {
            low = min_real(low, fit->fitter.all.logs[i]);
            high = max_real(high, fit->fitter.all.logs[i]);
        }
    }
    return points > 0.5 &&
           (high - low > 2 || points < 0.3 * guess->share * (double)fit->step.calls - 2);
}

static double mass_of_guess(struct fit *fit, const struct channel *guess)
{
    fit_find_density(fit, guess, fit->totals);
    for (size_t i = 0; i < fit->fitter.all.count; i++)
        fit->totals[i] /= fit->densities[i];
    return dot_product(fit->totals, fit->values, fit->fitter.all.count);
}

/* The guesses come widest first. Returns their number if none shows a feature. */
static size_t choose_guess(struct fit *fit, const struct channel *guesses)
{
    size_t end = WIDTHS_OF_A_PEAK;
    while (end > 0 && !shows_feature(fit, &guesses[end - 1]))
        end--;
    if (end == 0)
        return WIDTHS_OF_A_PEAK;
    /* That one may lie on the slope of a wider peak. */
    while (end > 1 && mass_of_guess(fit, &guesses[end - 2]) > mass_of_guess(fit, &guesses[end - 1]))
        end--;
    return end - 1;
}

void fit_settle_guesses(struct fit *fit)
{
    struct mixture *mixture = fit->mixture;
    size_t channels = mixture->count - mixture->guesses;
    for (size_t first = channels; first < mixture->count; first += WIDTHS_OF_A_PEAK) {
        struct channel *guesses = mixture->channels + first;
        size_t chosen = channels < MAX_CHANNELS ? choose_guess(fit, guesses) : WIDTHS_OF_A_PEAK;
        channels += chosen < WIDTHS_OF_A_PEAK;
        for (size_t i = 0; i < WIDTHS_OF_A_PEAK; i++)
            guesses[i].share *= i == chosen;
    }
    mixture->guesses = 0;
    mixture_close_up(mixture);
}
