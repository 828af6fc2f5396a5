/* Changes of kind and number: channels become Gaussians, split, join and are born. */
#include "core/base/arithmetic.h"
#include "core/method/channels/fit/likelihood.h"
#include "core/method/channels/fit/parabola.h"
#include "core/method/channels/fit/split.h"
#include "core/method/channels/fit/state.h"

#include <string.h>

/* A parabola that leaves less than this of the logarithms is the integrand. */
#define EXACT_MISS 0.1
#define ROUGH_MISS 0.03          /* of their spread */
#define MOST_PARABOLA_WORK 1.2e8 /* multiplications in one step */
/* What a split must gain in the mean log likelihood: of a channel that climbs, of any other, and of
 * the whole mixture. */
#define CLIMBING_GAIN 0.15
#define LEAST_GAIN 0.01
#define LEAST_GAIN_IN_ALL 5e-4
#define MOST_SPLIT_CHANNELS 24
#define LEAST_OVERLAP 0.2
#define JOINING_LOSS 0.004
#define SAME_CHANNEL 0.05

/* Whether fitter.local is the Gaussian of an exact channel. If that is another, it takes over. */
static bool is_explained(struct fit *fit, size_t index)
{
    struct channel *channels = fit->mixture->channels;
    if (!(cloud_effective_points(&fit->fitter, &fit->fitter.local) > (double)fit->fitter.dims + 8))
        return false;
    for (size_t i = 0; i < fit->mixture->count; i++) {
        double most = i == index ? SETTLED_MISS / 10 : 3 * SETTLED_MISS;
        if (!channels[i].exact || channels[i].share == 0 ||
            !(parabola_miss(&fit->fitter, &channels[i], false) < most))
            continue;
        if (i != index) {
            channels[i].share = min_real(channels[i].share + channels[index].share, 1);
            channels[index].share = 0;
            fit->has_joined = true;
        }
        return true;
    }
    return false;
}

/* Where limits cut deep into a Gaussian, another channel may follow what is left of it better. */
static bool is_less_likely(struct fitter *fitter, const struct channel *gaussian,
                           const struct channel *fitted)
{
    const struct cloud *local = &fitter->local;
    bool is_alone =
        dot_product(local->weights, local->parts, local->count) > 0.9 * cloud_mass(fitter, local);
    double chance =
        2 * (double)channel_parameters(fitter->dims) / cloud_effective_points(fitter, local) + 0.02;
    return is_alone && likelihood_of(fitter, local, gaussian, 1) + chance <
                           likelihood_of(fitter, local, fitted, 1);
}

bool fit_try_parabola(struct fit *fit, size_t index, struct error *error)
{
    struct channel *channel = &fit->mixture->channels[index];
    struct fitter *fitter = &fit->fitter;
    if (is_explained(fit, index))
        return true;
    bool was_exact = channel->exact;
    channel->exact = false;
    struct parabola parabola = {.miss = HUGE_VAL};
    if (fit->parabola_work < MOST_PARABOLA_WORK && !parabola_fit(fitter, channel, &parabola, error))
        return false;
    double terms = (double)channel_parameters(fitter->dims);
    fit->parabola_work += parabola.was_tried ? terms * terms * (terms + 48) : 0;
    if (fit->climbs[index]) {
        /* A rough one still shows the way, and is widened by what it leaves unexplained. */
        if (!(parabola.miss < max_real(EXACT_MISS, ROUGH_MISS * parabola.spread)))
            return true;
        channel_widen(&parabola.channel, fitter->dims,
                      sqrt(max_real(parabola.miss / (3 * EXACT_MISS), 1)));
    } else if (!(parabola.miss < EXACT_MISS) ||
               (!was_exact && is_less_likely(fitter, &parabola.channel, channel))) {
        return true;
    }
    *channel = parabola.channel;
    channel->exact = parabola.miss < EXACT_MISS;
    fit->worst_miss = max_real(fit->worst_miss, parabola.miss);
    return true;
}

void fit_merge_twins(struct fit *fit)
{
    struct mixture *mixture = fit->mixture;
    for (size_t i = 0; i < mixture->count; i++) {
        struct channel *channel = &mixture->channels[i];
        for (size_t j = 0; j < i && channel->share > 0; j++) {
            struct channel *twin = &mixture->channels[j];
            if (!(twin->share > 0 &&
                  channel_distance(channel, twin, fit->fitter.dims) < SAME_CHANNEL))
                continue;
            double share = min_real(twin->share + channel->share, 1);
            if (channel->exact && !twin->exact)
                *twin = *channel;
            twin->share = share;
            channel->share = 0;
        }
    }
    mixture_close_up(mixture);
}

bool fit_find_stray_channel(struct fit *fit, struct channel *channel)
{
    struct fitter *fitter = &fit->fitter;
    const struct cloud *all = &fitter->all;
    size_t best = 0;
    double largest = 0;
    for (size_t i = 0; i < all->count; i++) {
        fit->parts[i] = STRAY_SHARE * fit->strays[i] / fit->totals[i];
        if (fit->parts[i] > 0.1 && fit->values[i] > largest)
            largest = fit->values[best = i];
    }
    cloud_gather(fitter, &fitter->local, all, fit->parts, fitter->ones, 0.1);
    double mass = cloud_mass(fitter, &fitter->local);
    double widths[MAX_CHANNEL_DIMS];
    if (mass > 0.02 &&
        cloud_effective_points(fitter, &fitter->local) > 6 * ((double)fitter->dims + 2)) {
        fit_find_widths(fitter, &fitter->local, widths);
        likelihood_begin(fitter, &fitter->local, widths, channel);
    } else {
        double sum = dot_product(fit->values, fitter->ones, all->count);
        if (fit->mixture->count == 0 || !(largest > 15 * sum / (double)fit->step.calls))
            return false;
        size_t nearest = 0;
        for (size_t k = 0; k < fit->mixture->count; k++)
            nearest = fit->of_channel[k][best] > fit->of_channel[nearest][best] ? k : nearest;
        *channel = fit->mixture->channels[nearest];
        cloud_point(all, fitter->dims, best, channel->centre);
        channel->exact = false;
    }
    channel->share = min_real(max_real(mass, 0.01), 1);
    return channel_is_valid(channel, fitter->dims);
}

static void try_split(struct fit *fit, size_t index)
{
    struct mixture *mixture = fit->mixture;
    struct channel *channel = &mixture->channels[index];
    if (channel->exact || channel->share == 0 || mixture->count >= MOST_SPLIT_CHANNELS)
        return;
    struct channel halves[2];
    double gain = split_channel(&fit->fitter, channel, fit->step.number + index, halves);
    if (gain < (fit->climbs[index] ? CLIMBING_GAIN : LEAST_GAIN) ||
        gain * channel->share < LEAST_GAIN_IN_ALL)
        return;
    *channel = halves[0];
    mixture->channels[mixture->count++] = halves[1];
    fit->has_changed = true;
}

/* The channel that shares most of the points of fitter.local, which was just gathered. */
static size_t find_partner(const struct fit *fit, size_t index, double *overlap)
{
    const struct fitter *fitter = &fit->fitter;
    size_t partner = index;
    *overlap = 0;
    for (size_t k = 0; k < fit->mixture->count; k++) {
        double sum = 0;
        for (size_t i = 0; k != index && i < fitter->local.count; i += 4) {
            size_t point = fitter->picks[i];
            sum += fitter->local.weights[i] * fit->of_channel[k][point] / fit->totals[point];
        }
        if (sum > *overlap) {
            *overlap = sum;
            partner = k;
        }
    }
    *overlap *= 4 / cloud_mass(fitter, &fitter->local);
    return partner;
}

void fit_join_channels(struct fit *fit)
{
    struct channel *channels = fit->mixture->channels;
    for (size_t k = 0; k < fit->mixture->count; k++) {
        if (channels[k].share == 0 || fit->climbs[k] || fit->own_points[k] < FEWEST_OWN_POINTS)
            continue;
        fit_gather(fit, fit->of_channel[k], fit->totals);
        double overlap;
        size_t partner = find_partner(fit, k, &overlap);
        if (!(overlap > LEAST_OVERLAP) || channels[partner].share < channels[k].share ||
            fit->climbs[partner])
            continue;
        double *both = fit->of_channel[MAX_CHANNELS];
        for (size_t i = 0; i < fit->fitter.all.rows.count; i++)
            both[i] = fit->of_channel[k][i] + fit->of_channel[partner][i];
        fit_gather(fit, both, fit->totals);
        struct channel whole;
        double gain =
            split_undo(&fit->fitter, (struct channel[]){channels[k], channels[partner]}, &whole);
        if (!(gain < JOINING_LOSS))
            continue;
        channels[partner] = whole;
        channels[k].share = 0;
        memcpy(fit->of_channel[partner], both, fit->fitter.all.rows.count * sizeof *both);
        fit_fill_row(fit->of_channel[k], fit->fitter.all.rows.count, 0);
        fit->has_joined = true;
    }
}

bool fit_reshape(struct fit *fit, bool may_split, struct error *error)
{
    struct mixture *mixture = fit->mixture;
    size_t channels = mixture->count;
    bool is_done[MAX_CHANNELS] = {false};
    fit_sum_rows(fit, 0);
    fit->worst_miss = 0;
    for (size_t turn = 0; turn < channels; turn++) {
        size_t k = channels;
        for (size_t i = 0; i < channels; i++) {
            if (!is_done[i] &&
                (k == channels || mixture->channels[i].share > mixture->channels[k].share))
                k = i;
        }
        is_done[k] = true;
        struct channel *channel = &mixture->channels[k];
        if (fit->own_points[k] < FEWEST_OWN_POINTS || channel->share == 0)
            continue;
        fit_gather(fit, fit->of_channel[k], fit->totals);
        struct channel before = *channel;
        if (fit->fitter.local.count > 0 && !fit_try_parabola(fit, k, error))
            return false;
        if (may_split && channel_sharpness(&before, 0) == channel_sharpness(channel, 0))
            try_split(fit, k);
    }
    return true;
}
