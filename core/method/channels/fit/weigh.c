/* The weights with which a step's points are fitted. */
#include "core/base/arithmetic.h"
#include "core/method/channels/fit/state.h"

/* The best part of its points, toward which a channel climbs in one step. */
#define CLIMBING_PART 0.15
#define MOST_EXCESS 400.0

static void keep_picks(const struct fit *fit, double *row)
{
    const struct cloud *all = &fit->fitter.all;
    for (size_t i = 0; i < all->rows.count; i++)
        row[i] = i < all->count ? row[fit->fitter.picks[i]] : row[0];
}

/* Changes a channel's share, and its row with it. */
static void set_share(struct fit *fit, size_t index, double share)
{
    struct channel *channel = &fit->mixture->channels[index];
    double factor = min_real(share, 1) / channel->share;
    channel->share = min_real(share, 1);
    for (size_t i = 0; i < fit->fitter.all.rows.count; i++)
        fit->of_channel[index][i] *= factor;
}

/* Points that the channels draw too rarely count for more than their mass. Too few points in a tail
 * cost far more than too many, and make the error itself uncertain. */
static void favour_tails(struct fit *fit, double *weights)
{
    size_t count = fit->fitter.all.count;
    double mean = dot_product(fit->values, fit->fitter.ones, count) / (double)fit->step.calls;
    fit_sum_rows(fit, 0);
    for (size_t i = 0; i < count; i++) {
        double excess = fit->values[i] / mean * fit->densities[i] / fit->totals[i];
        weights[i] *= sqrt(min_real(max_real(excess, 1), MOST_EXCESS));
    }
}

void fit_weigh_points(struct fit *fit)
{
    struct fitter *fitter = &fit->fitter;
    size_t channels = fit->mixture->count;
    size_t count = fitter->all.count;
    double caps[MAX_CHANNELS + 1], sums[MAX_CHANNELS + 1];
    double total = 0;
    for (size_t k = 0; k <= channels; k++) {
        fit_gather(fit, fit->of_channel[k], fit->densities);
        caps[k] = sums[k] = 0;
        fit->own_points[k] = cloud_mass(fitter, &fitter->local);
        fit->climbs[k] =
            fitter->local.count == 0 || fit_weigh_locally(fit, CLIMBING_PART, &caps[k]) < 0.7;
        sums[k] = cloud_mass(fitter, &fitter->local);
        total += sums[k] * caps[k];
        fit->is_climbing = fit->is_climbing || (k < channels && fit->climbs[k]);
    }
    double *weights = fit->parts;
    double *inverse_densities = fit->unwanted[0];
    fit_fill_row(weights, count, 0);
    for (size_t i = 0; i < count; i++)
        inverse_densities[i] = 1 / fit->densities[i];
    for (size_t k = 0; k <= channels; k++) {
        if (!(sums[k] > 0))
            continue;
        double least = k == channels ? 0 : (fit->climbs[k] ? 1 : 0.02) / (double)channels;
        double mass = max_real(sums[k] * caps[k] / total, least);
        double inverse = 1 / caps[k];
        double scale = mass / sums[k];
        double least_part = fit->climbs[k] ? LEAST_PART : 0;
        const double *row = fit->of_channel[k], *values = fit->values;
        for (size_t i = 0; i < count; i++) {
            double part = min_real(row[i] * inverse_densities[i], 1);
            weights[i] += scale * (part > least_part ? part : 0) * min_real(values[i] * inverse, 1);
        }
        if (k < channels)
            set_share(fit, k, mass);
    }
    if (!fit->is_climbing && !mixture_is_exact(fit->mixture))
        favour_tails(fit, weights);
    cloud_gather(fitter, &fitter->all, &fitter->all, weights, fitter->ones, 1e-4 / (double)count);
    keep_picks(fit, fit->values);
    keep_picks(fit, fit->strays);
    for (size_t k = 0; k < channels; k++)
        keep_picks(fit, fit->of_channel[k]);
    double mass = cloud_mass(fitter, &fitter->all);
    for (size_t i = 0; i < fitter->all.count; i++)
        fitter->all.weights[i] /= mass;
}
