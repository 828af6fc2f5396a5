/* One step of the search. */
#include "core/base/arithmetic.h"
#include "core/method/channels/fit/likelihood.h"
#include "core/method/channels/fit/state.h"

#define NARROWING 0.6

/* Each was made for a point that counted, so it is too wide for what is there. */
static void narrow_empty_channels(struct fit *fit)
{
    for (size_t k = 0; k < fit->mixture->count; k++) {
        struct channel narrower = fit->mixture->channels[k];
        channel_widen(&narrower, fit->fitter.dims, NARROWING);
        if (fit->own_points[k] < FEWEST_OWN_POINTS && channel_is_valid(&narrower, fit->fitter.dims))
            fit->mixture->channels[k] = narrower;
    }
}

/* A round of expectation and maximisation. */
static void improve(struct fit *fit, bool with_profiles)
{
    struct fitter *fitter = &fit->fitter;
    fit_sum_rows(fit, STRAY_SHARE);
    for (size_t k = 0; k < fit->mixture->count; k++) {
        struct channel *channel = &fit->mixture->channels[k];
        if (fit->own_points[k] < FEWEST_OWN_POINTS || channel->share == 0)
            continue;
        fit_gather(fit, fit->of_channel[k], fit->totals);
        channel->share = min_real(cloud_mass(fitter, &fitter->local), 1);
        if (channel->share < 1e-3 / (double)fit->mixture->count)
            channel->share = 0;
        if (channel->share == 0 || (channel->exact && !fit->climbs[k]))
            continue;
        cloud_thin(fitter, &fitter->thinned, &fitter->local,
                   max(MAX_KEPT_POINTS / fit->mixture->count, 512));
        if (with_profiles)
            likelihood_choose_profiles(fitter, &fitter->thinned, channel);
        likelihood_step(fitter, &fitter->thinned, channel);
    }
}

static bool refit(struct fit *fit, bool was_exact, struct error *error)
{
    struct mixture *mixture = fit->mixture;
    double sum = dot_product(fit->values, fit->fitter.ones, fit->fitter.all.count);
    double squares = dot_product(fit->values, fit->values, fit->fitter.all.count);
    double misfit = max_real((double)fit->step.calls * squares / square(sum) - 1, 0);
    size_t drawn_count = mixture->count;
    fit_divide_points(fit);
    fit_weigh_points(fit);
    bool climbs = fit->is_climbing;
    narrow_empty_channels(fit);
    for (size_t round = 0; round < ROUNDS; round++) {
        if (round > 0)
            fit_explain(fit);
        improve(fit, round == 1 || (round > 1 && fit->step.number < 3));
    }
    struct channel stray;
    bool has_stray = !fit->step.is_last && fit_find_stray_channel(fit, &stray);
    fit_join_channels(fit);
    bool ok = fit_reshape(fit, !fit->step.is_last, error);
    /* Gaussians that overlap see each other more sharply each time. */
    for (size_t round = 0; ok && round < 2 * ROUNDS && !climbs && mixture_is_exact(mixture) &&
                           fit->worst_miss > SETTLED_MISS;
         round++) {
        fit_explain(fit);
        improve(fit, false);
        ok = fit_reshape(fit, false, error);
    }
    if (has_stray && mixture->count < MAX_CHANNELS) {
        mixture->channels[mixture->count++] = stray;
        fit->has_changed = true;
    }
    if (climbs)
        fit_recall_climbers(fit, drawn_count);
    fit_merge_twins(fit);
    /* Even points, which are the likeliest to show another peak, come with exact channels. */
    bool is_unchecked = mixture_is_exact(mixture) && !was_exact;
    if (fit->step.copies > 0 && !fit->step.is_last && (climbs || !mixture_is_exact(mixture)))
        fit_rescue_far_points(fit);
    ok = ok && (climbs || fit->step.is_last || fit_rescue(fit, error));
    bool is_steady = !climbs && !fit->has_changed && !fit->has_joined && !is_unchecked;
    bool is_over = mixture_is_exact(mixture)
                       ? fit->worst_miss < SETTLED_MISS || mixture->stage == SEARCH_REFINING
                       : mixture->stage == SEARCH_REFINING && misfit > 0.8 * mixture->misfit;
    mixture->stage = !is_steady ? SEARCH_CLIMBING : is_over ? SEARCH_OVER : SEARCH_REFINING;
    mixture->misfit = misfit;
    return ok;
}

bool fit_mixture(struct mixture *mixture, struct search_step step, struct error *error)
{
    struct fit fit;
    struct mixture *drawn = NULL;
    if (!fit_begin(&fit, mixture, step, error))
        return false;
    mixture->count -= step.copies;
    bool was_exact = mixture_is_exact(mixture);
    fit_settle_guesses(&fit);
    bool has_points = fit.fitter.all.count > 0;
    bool ok = mixture_copy(&drawn, mixture, false, error) &&
              (!has_points || refit(&fit, was_exact, error));
    if (!has_points)
        narrow_empty_channels(&fit);
    if (ok && has_points && (step.is_last || mixture->stage == SEARCH_OVER))
        ok = fit_finish(&fit, drawn, error);
    else
        mixture_round_shares(mixture, SEARCHING_MAP_SHARE);
    if (step.is_last)
        mixture->stage = SEARCH_OVER;
    mixture_free(drawn);
    fitter_free(&fit.fitter);
    return ok;
}
