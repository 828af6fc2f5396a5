#include "core/method/channels/fit/fit.h"

#include "core/base/arithmetic.h"
#include "core/kernel/kernel.h"
#include "core/method/channels/fit/basins.h"
#include "core/method/channels/fit/likelihood.h"
#include "core/method/channels/fit/parabola.h"
#include "core/method/channels/fit/split.h"

#include <stdlib.h>
#include <string.h>

/* A channel is fitted to the points of which it has more than this part. */
#define LEAST_PART 0.02
/* The best part of a channel's points that it climbs toward in one step. */
#define CLIMBING_PART 0.15
#define ROUNDS 3
#define LEAST_OVERLAP 0.2
#define JOINING_LOSS 0.004
#define LEAST_MAP_SHARE (1.0 / 32)
#define MOST_EXCESS 400.0
/* The weight with which the map claims points that no channel explains. */
#define STRAY_SHARE 0.01
#define MOST_SPLIT_CHANNELS 24
/* A parabola that leaves less than this of the logarithms is the integrand. */
#define EXACT_MISS 0.1
#define SETTLED_MISS 0.01
#define SAME_CHANNEL 0.05
/* Multiplications that one step may spend on parabolas. */
#define PARABOLA_BUDGET 1.2e8
#define WIDEST_GUESS 0.1
#define GUESS_RATIO 6.0

struct fit {
    struct fitter fitter;
    struct mixture *mixture;
    struct search_step step;
    /* For each point of fitter.all: */
    double *values;    /* its contribution, relative to the largest */
    double *densities; /* with which it was drawn */
    double *strays;    /* the map's density there, as far as it matters */
    double *totals;    /* the fitted mixture's */
    double *parts;
    double *of_channel[MAX_CHANNELS + 1];
    /* For each channel, and then the map: */
    bool climbs[MAX_CHANNELS + 1];
    double own_points[MAX_CHANNELS + 1];
    double parabola_budget, worst_miss;
    bool is_climbing, has_changed, has_joined;
};

static void fill(double *row, size_t count, double value)
{
    for (size_t i = 0; i < count; i++)
        row[i] = value;
}

/* Puts the kept points into fitter.all, with weights of 1. */
static void load(struct fit *fit)
{
    const struct kept *kept = fit->step.kept;
    struct cloud *all = &fit->fitter.all;
    size_t dims = fit->fitter.dims;
    size_t count = kept_count(kept, dims);
    double *slopes = fit->totals;
    double largest_value = 0;
    for (size_t i = 0; i < count; i++)
        largest_value = max_real(largest_value, kept_point(kept, dims, i)[KEPT_VALUE]);
    double largest = DBL_MIN;
    for (size_t i = 0; i < padded(count); i++) {
        const double *point = kept_point(kept, dims, i < count ? i : 0);
        slopes[i] = 1;
        for (size_t axis = 0; axis < dims; axis++) {
            double slope;
            all->rows.at[axis * all->rows.stride + i] = space_coordinate(
                fit->mixture->space.extents[axis], point[KEPT_UNIT + axis], &slope);
            slopes[i] = min_real(slopes[i] * slope, DBL_MAX);
        }
        all->logs[i] = point[KEPT_VALUE];
        all->weights[i] = all->parts[i] = 1;
        fit->values[i] = point[KEPT_VALUE] / largest_value * point[KEPT_WEIGHT];
        fit->densities[i] = max_real(
            min_real(1 / point[KEPT_WEIGHT] / (double)fit->step.calls / slopes[i], 1e300), 1e-300);
        largest = max_real(largest, fit->values[i]);
    }
    fit->fitter.kernel->logs(all->logs, padded(count), all->logs);
    fit->fitter.kernel->logs(slopes, padded(count), slopes);
    for (size_t i = 0; i < padded(count); i++) {
        all->logs[i] -= slopes[i];
        fit->values[i] = max_real(fit->values[i] / largest, 1e-300);
    }
    cloud_close(all, dims, count);
}

static bool begin(struct fit *fit, struct mixture *mixture, struct search_step step,
                  struct error *error)
{
    *fit = (struct fit){.mixture = mixture, .step = step, .parabola_budget = PARABOLA_BUDGET};
    double **rows[] = {&fit->values, &fit->densities, &fit->strays, &fit->totals, &fit->parts};
    size_t row_count = sizeof rows / sizeof *rows;
    if (!fitter_init(&fit->fitter, mixture, kept_count(step.kept, mixture->space.dims),
                     row_count + MAX_CHANNELS + 1, error))
        return false;
    for (size_t i = 0; i < row_count; i++)
        *rows[i] = fitter_take_row(&fit->fitter);
    for (size_t i = 0; i <= MAX_CHANNELS; i++)
        fit->of_channel[i] = fitter_take_row(&fit->fitter);
    load(fit);
    return true;
}

static bool are_all_exact(const struct mixture *mixture)
{
    for (size_t k = 0; k < mixture->count; k++) {
        if (!mixture->channels[k].exact && mixture->channels[k].share > 0)
            return false;
    }
    return true;
}

static void find_density(struct fit *fit, const struct channel *channel, double *row)
{
    struct rows rows = fit->fitter.all.rows;
    fill(row, rows.count, 0);
    fit->fitter.kernel->add_density(fit->mixture, channel, rows, channel->share, row);
}

/* Makes fitter.local of the points that have a part in `row` over `totals`. */
static void gather(struct fit *fit, const double *row, const double *totals)
{
    for (size_t i = 0; i < fit->fitter.all.count; i++)
        fit->parts[i] = min_real(row[i] / totals[i], 1);
    cloud_gather(&fit->fitter, &fit->fitter.local, &fit->fitter.all, fit->parts, LEAST_PART);
}

/* Multiplies the weights of fitter.local by its points' values, capped so that they stay worth the
 * `part` of their number. Returns the share of the mass that the cap left. */
static double weigh_locally(struct fit *fit, double part, double *cap)
{
    struct fitter *fitter = &fit->fitter;
    struct cloud *local = &fitter->local;
    double *values = fitter->weighted.at;
    for (size_t i = 0; i < local->count; i++)
        values[i] = fit->values[fitter->picks[i]];
    double points = cloud_effective_points(fitter, local);
    double needed = min_real(0.6 * points, 2 * (double)channel_parameters(fitter->dims));
    *cap = cloud_find_cap(fitter, local, values, max_real(part * points, needed));
    double whole = dot_product(local->weights, values, local->count);
    for (size_t i = 0; i < local->count; i++)
        local->weights[i] *= min_real(values[i] / *cap, 1);
    return cloud_mass(fitter, local) * *cap / whole;
}

/* Makes a channel the Gaussian that fitter.local shows, if it shows one. */
static bool try_parabola(struct fit *fit, size_t index, struct error *error)
{
    struct mixture *mixture = fit->mixture;
    struct channel *channel = &mixture->channels[index];
    struct fitter *fitter = &fit->fitter;
    size_t dims = fitter->dims;
    double terms = (double)channel_parameters(dims);
    double points = cloud_effective_points(fitter, &fitter->local);
    for (size_t i = 0; i < mixture->count && points > (double)dims + 8; i++) {
        struct channel *other = &mixture->channels[i];
        if (!other->exact || !(other->share > 0) ||
            !(parabola_miss(fitter, other, false) < (i == index ? SETTLED_MISS / 10 : 3 * SETTLED_MISS)))
            continue;
        if (i != index) {
            other->share = min_real(other->share + channel->share, 1);
            channel->share = 0;
            fit->has_joined = true;
        }
        return true;
    }
    double own_part = dot_product(fitter->local.weights, fitter->local.parts, fitter->local.count) / cloud_mass(fitter, &fitter->local);
    bool was_exact = channel->exact;
    channel->exact = false;
    if (fit->parabola_budget < 0)
        return true;
    struct parabola parabola;
    if (!parabola_fit(fitter, channel, &parabola, error))
        return false;
    fit->parabola_budget -= parabola.was_tried ? terms * terms * (terms + 48) : 0;
    if (fit->climbs[index]) {
        if (!(parabola.miss < max_real(EXACT_MISS, 0.03 * parabola.spread)))
            return true;
        channel_widen(&parabola.channel, dims, sqrt(max_real(parabola.miss / (3 * EXACT_MISS), 1)));
    } else if (!(parabola.miss < EXACT_MISS) ||
               (!was_exact && own_part > 0.9 && likelihood_of(fitter, &fitter->local, &parabola.channel, 1) +
                                      2 * terms / points + 0.02 <
                                  likelihood_of(fitter, &fitter->local, channel, 1))) {
        return true;
    }
    *channel = parabola.channel;
    channel->exact = parabola.miss < EXACT_MISS;
    fit->worst_miss = max_real(fit->worst_miss, parabola.miss);
    return true;
}

static void merge_twins(struct fit *fit)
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

/* The points' mean distance from their mean on each axis; where they are few, a guess. */
static void find_widths(const struct fitter *fitter, const struct cloud *cloud, double *widths)
{
    double mass = cloud_mass(fitter, cloud);
    for (size_t axis = 0; axis < fitter->dims; axis++) {
        const double *row = cloud->rows.at + axis * cloud->rows.stride;
        double mean = dot_product(cloud->weights, row, cloud->count) / mass;
        double sum = 0;
        for (size_t i = 0; i < cloud->count; i++)
            sum += cloud->weights[i] * fabs(row[i] - mean);
        bool is_finite = fitter->mixture->space.extents[axis] == EXTENT_INTERVAL;
        widths[axis] = sum / mass + (is_finite ? 0.06 : 0.5) / square((double)cloud->count);
    }
}

bool fit_first_channels(struct mixture *mixture, const struct kept *kept, bool was_trimmed,
                        size_t most, struct error *error)
{
    struct fit fit;
    if (!begin(&fit, mixture, (struct search_step){.kept = kept, .calls = 1}, error))
        return false;
    struct fitter *fitter = &fit.fitter;
    /* A point that was kept by luck stands for all those like it. */
    double least = HUGE_VAL;
    for (size_t i = 0; i < fitter->all.count; i++) {
        const double *point = kept_point(kept, fitter->dims, i);
        double luck = kept_priority(point) / (point[KEPT_VALUE] * point[KEPT_WEIGHT]);
        least = isfinite(luck) ? min_real(least, fit.values[i] * luck) : 0;
    }
    for (size_t i = 0; was_trimmed && i < fitter->all.count; i++)
        fit.values[i] = max_real(fit.values[i], least);

    double widths[MAX_CHANNEL_DIMS];
    find_widths(fitter, &fitter->all, widths);
    double *basins = fit.strays;
    size_t count = basins_find(fitter, widths, most, basins);
    bool ok = count > 0 || error_no_memory(error);
    for (size_t basin = 0; ok && basin < count; basin++) {
        for (size_t i = 0; i < fitter->all.count; i++)
            fit.totals[i] = basins[i] == (double)basin;
        gather(&fit, fit.totals, fitter->ones);
        double cap;
        fit.climbs[basin] = weigh_locally(&fit, 0.5, &cap) < 0.7;
        struct channel *channel = &mixture->channels[mixture->count++];
        likelihood_begin(fitter, &fitter->local, widths, channel);
        channel->share = channel_is_valid(channel, fitter->dims) ? 1 / (double)count : 0;
        fill(fitter->local.weights, fitter->local.count, 1);
        ok = channel->share == 0 || try_parabola(&fit, basin, error);
    }
    merge_twins(&fit);
    mixture_round_shares(mixture, SEARCHING_MAP_SHARE);
    fitter_free(fitter);
    return ok;
}

void fit_guess_peak(struct mixture *mixture, const double *place)
{
    double widths[MAX_CHANNEL_DIMS];
    for (size_t axis = 0; axis < mixture->space.dims; axis++) {
        bool is_finite = mixture->space.extents[axis] == EXTENT_INTERVAL;
        widths[axis] = WIDEST_GUESS * (is_finite ? 1 : 1 + fabs(place[axis]));
    }
    struct channel guess;
    channel_init(&guess, mixture->space.dims, place, widths);
    guess.share = 1.0 / WIDTHS_OF_A_PEAK;
    for (size_t i = 0; i < WIDTHS_OF_A_PEAK; i++) {
        mixture->channels[mixture->count++] = guess;
        mixture->guesses++;
        channel_widen(&guess, mixture->space.dims, 1 / GUESS_RATIO);
        if (!channel_is_valid(&guess, mixture->space.dims))
            guess = mixture->channels[mixture->count - 1];
    }
}

/* Whether the integrand varies much over the points that a guess drew, or is 0 on many of them. */
static bool shows_feature(struct fit *fit, const struct channel *guess)
{
    find_density(fit, guess, fit->totals);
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
           (high - low > 2 || points < 0.5 * guess->share * (double)fit->step.calls);
}

/* Of each peak's guesses, the narrowest that shows a feature becomes a channel. */
static void settle_guesses(struct fit *fit)
{
    struct mixture *mixture = fit->mixture;
    size_t channels = mixture->count - mixture->guesses;
    for (size_t first = channels; first < mixture->count; first += WIDTHS_OF_A_PEAK) {
        bool is_open = channels < MAX_CHANNELS;
        for (size_t i = first + WIDTHS_OF_A_PEAK; i-- > first;) {
            if (is_open && shows_feature(fit, &mixture->channels[i])) {
                is_open = false;
                channels++;
            } else {
                mixture->channels[i].share = 0;
            }
        }
    }
    mixture->guesses = 0;
    mixture_close_up(mixture);
}

/* Fills the rows of the channels and of the map with their parts of the density that was drawn. */
static void divide_points(struct fit *fit)
{
    size_t channels = fit->mixture->count;
    size_t count = fit->fitter.all.rows.count;
    double *rest = fit->of_channel[channels];
    memcpy(rest, fit->densities, count * sizeof *rest);
    for (size_t k = 0; k < channels; k++) {
        struct channel *channel = &fit->mixture->channels[k];
        channel->share *= 1 - channel_wide_part(channel);
        find_density(fit, channel, fit->of_channel[k]);
        for (size_t i = 0; i < count; i++)
            rest[i] -= fit->of_channel[k][i];
    }
    double share = max_real(1 - mixture_channel_shares(fit->mixture), 1.0 / SHARE_STEPS);
    for (size_t i = 0; i < count; i++) {
        rest[i] = rest[i] > 1e-9 * fit->densities[i] ? rest[i] : 0;
        fit->strays[i] = rest[i] / share;
    }
}

static void keep_picks(const struct fit *fit, double *row)
{
    const struct cloud *all = &fit->fitter.all;
    for (size_t i = 0; i < all->rows.count; i++)
        row[i] = i < all->count ? row[fit->fitter.picks[i]] : row[0];
}

static void sum_rows(struct fit *fit, double stray_share)
{
    size_t count = fit->fitter.all.rows.count;
    for (size_t i = 0; i < count; i++)
        fit->totals[i] = stray_share * fit->strays[i] + DBL_MIN;
    for (size_t k = 0; k < fit->mixture->count; k++) {
        for (size_t i = 0; i < count; i++)
            fit->totals[i] += fit->of_channel[k][i];
    }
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
    sum_rows(fit, 0);
    for (size_t i = 0; i < count; i++) {
        double excess = fit->values[i] / mean * fit->densities[i] / fit->totals[i];
        weights[i] *= sqrt(min_real(max_real(excess, 1), MOST_EXCESS));
    }
}

/* Weighs the points for fitting. Each channel's are capped apart from the others', and have a mass
 * of their own. So each climbs its peak, and none is starved by one that is further on. */
static void weigh_points(struct fit *fit)
{
    struct fitter *fitter = &fit->fitter;
    size_t channels = fit->mixture->count;
    size_t count = fitter->all.count;
    double caps[MAX_CHANNELS + 1], sums[MAX_CHANNELS + 1];
    double total = 0;
    for (size_t k = 0; k <= channels; k++) {
        gather(fit, fit->of_channel[k], fit->densities);
        caps[k] = sums[k] = 0;
        fit->own_points[k] = cloud_mass(fitter, &fitter->local);
        fit->climbs[k] =
            fitter->local.count == 0 || weigh_locally(fit, CLIMBING_PART, &caps[k]) < 0.7;
        sums[k] = cloud_mass(fitter, &fitter->local);
        total += sums[k] * caps[k];
        fit->is_climbing = fit->is_climbing || (k < channels && fit->climbs[k]);
    }
    double *weights = fit->parts;
    fill(weights, count, 0);
    for (size_t k = 0; k <= channels; k++) {
        if (!(sums[k] > 0))
            continue;
        double least = k == channels ? 0 : (fit->climbs[k] ? 1 : 0.02) / (double)channels;
        double mass = max_real(sums[k] * caps[k] / total, least);
        double inverse = 1 / caps[k];
        for (size_t i = 0; i < count; i++) {
            double part = min_real(fit->of_channel[k][i] / fit->densities[i], 1);
            bool counts = part > LEAST_PART || !fit->climbs[k];
            weights[i] +=
                counts ? mass / sums[k] * part * min_real(fit->values[i] * inverse, 1) : 0;
        }
        if (k < channels)
            set_share(fit, k, mass);
    }
    if (!fit->is_climbing && !are_all_exact(fit->mixture))
        favour_tails(fit, weights);
    cloud_gather(fitter, &fitter->all, &fitter->all, weights, 1e-4 / (double)count);
    keep_picks(fit, fit->values);
    keep_picks(fit, fit->strays);
    for (size_t k = 0; k < channels; k++)
        keep_picks(fit, fit->of_channel[k]);
    double mass = cloud_mass(fitter, &fitter->all);
    for (size_t i = 0; i < fitter->all.count; i++)
        fitter->all.weights[i] /= mass;
}

/* Fills the channels' rows with the fitted densities. */
static void explain(struct fit *fit)
{
    for (size_t k = 0; k < fit->mixture->count; k++)
        find_density(fit, &fit->mixture->channels[k], fit->of_channel[k]);
}

/* A round of expectation and maximisation. */
static void improve(struct fit *fit, bool with_profiles)
{
    struct fitter *fitter = &fit->fitter;
    sum_rows(fit, STRAY_SHARE);
    for (size_t k = 0; k < fit->mixture->count; k++) {
        struct channel *channel = &fit->mixture->channels[k];
        if (fit->own_points[k] < 3 || channel->share == 0)
            continue;
        gather(fit, fit->of_channel[k], fit->totals);
        channel->share = min_real(cloud_mass(fitter, &fitter->local), 1);
        if (channel->share < 1e-3 / (double)fit->mixture->count)
            channel->share = 0;
        if (channel->share == 0 || (channel->exact && !fit->climbs[k]))
            continue;
        cloud_thin(fitter, &fitter->thinned, &fitter->local, max(MAX_KEPT_POINTS / fit->mixture->count, 512));
        if (with_profiles)
            likelihood_choose_profiles(fitter, &fitter->thinned, channel);
        likelihood_step(fitter, &fitter->thinned, channel);
    }
}

/* A channel for the points that only the map explains, if they matter. */
static bool find_stray_channel(struct fit *fit, struct channel *channel)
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
    cloud_gather(fitter, &fitter->local, all, fit->parts, 0.1);
    double mass = cloud_mass(fitter, &fitter->local);
    double widths[MAX_CHANNEL_DIMS];
    if (mass > 0.02 &&
        cloud_effective_points(fitter, &fitter->local) > 6 * ((double)fitter->dims + 2)) {
        find_widths(fitter, &fitter->local, widths);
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
    if (gain < (fit->climbs[index] ? 0.15 : 0.01) || gain * channel->share < 5e-4)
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

/* Joins channels that overlap, where one does as well as both. */
static void join_channels(struct fit *fit)
{
    struct channel *channels = fit->mixture->channels;
    for (size_t k = 0; k < fit->mixture->count; k++) {
        if (channels[k].share == 0 || fit->climbs[k] || fit->own_points[k] < 3)
            continue;
        gather(fit, fit->of_channel[k], fit->totals);
        double overlap;
        size_t partner = find_partner(fit, k, &overlap);
        if (!(overlap > LEAST_OVERLAP) || channels[partner].share < channels[k].share || fit->climbs[partner])
            continue;
        double *both = fit->of_channel[MAX_CHANNELS];
        for (size_t i = 0; i < fit->fitter.all.rows.count; i++)
            both[i] = fit->of_channel[k][i] + fit->of_channel[partner][i];
        gather(fit, both, fit->totals);
        struct channel whole;
        double gain = split_undo(&fit->fitter, (struct channel[]){channels[k], channels[partner]}, &whole);
        if (!(gain < JOINING_LOSS))
            continue;
        channels[partner] = whole;
        channels[k].share = 0;
        memcpy(fit->of_channel[partner], both, fit->fitter.all.rows.count * sizeof *both);
        fill(fit->of_channel[k], fit->fitter.all.rows.count, 0);
        fit->has_joined = true;
    }
}

/* Tries each channel as a Gaussian, and else as two channels, from the weightiest down. */
static bool reshape(struct fit *fit, bool may_split, struct error *error)
{
    struct mixture *mixture = fit->mixture;
    size_t channels = mixture->count;
    bool is_done[MAX_CHANNELS] = {false};
    sum_rows(fit, 0);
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
        if (fit->own_points[k] < 3 || channel->share == 0)
            continue;
        gather(fit, fit->of_channel[k], fit->totals);
        struct channel before = *channel;
        if (fit->fitter.local.count > 0 && !try_parabola(fit, k, error))
            return false;
        if (may_split && channel_sharpness(&before, 0) == channel_sharpness(channel, 0))
            try_split(fit, k);
    }
    return true;
}

/* The mean square of the values if the map had that share. */
static double mean_square(const struct fit *fit, double map_share)
{
    double sum = 0;
    for (size_t i = 0; i < fit->fitter.all.count; i++)
        sum += square(fit->values[i]) * fit->densities[i] /
               ((1 - map_share) * fit->totals[i] + map_share * fit->strays[i]);
    return sum;
}

/* Gives channels their true masses, and the map what lowers the variance most. Where the fit is not
 * exact, tails grow longer and the map has more, for what the points did not show. */
static void finish(struct fit *fit, struct mixture *drawn)
{
    struct mixture *mixture = fit->mixture;
    load(fit);
    fit->mixture = drawn;
    divide_points(fit);
    fit->mixture = mixture;
    size_t count = fit->fitter.all.count;
    explain(fit);
    sum_rows(fit, 0);
    double mass = dot_product(fit->values, fit->fitter.ones, count);
    for (size_t round = 0; round < ROUNDS; round++) {
        for (size_t i = 0; i < count; i++)
            fit->parts[i] = fit->values[i] / mass / (fit->totals[i] + STRAY_SHARE * fit->strays[i]);
        fill(fit->totals, count, DBL_MIN);
        for (size_t k = 0; k < mixture->count; k++) {
            double *row = fit->of_channel[k];
            double share =
                min_real(max_real(dot_product(fit->parts, row, count), 1.0 / SHARE_STEPS), 1);
            double factor = share / mixture->channels[k].share;
            mixture->channels[k].share = share;
            for (size_t i = 0; i < count; i++)
                fit->totals[i] += row[i] *= factor;
        }
    }
    double best = are_all_exact(mixture) ? 0 : LEAST_MAP_SHARE;
    for (int halvings = 10; halvings > 0; halvings--) {
        double share = ldexp(1, -halvings);
        if (share > best && mean_square(fit, share) < 0.99 * mean_square(fit, best))
            best = share;
    }
    mixture_round_shares(mixture, best);
    mixture->stage = SEARCH_OVER;
}

/* Draws some of the points by their mass, for pictures. */
static bool sketch(const struct fit *fit, struct error *error)
{
    struct mixture *mixture = fit->mixture;
    size_t dims = mixture->space.dims;
    size_t count = fit->fitter.all.count;
    mixture->sketch = malloc(SKETCH_POINTS * dims * sizeof(double));
    if (!mixture->sketch)
        return error_no_memory(error);
    double step = dot_product(fit->values, fit->fitter.ones, count) / SKETCH_POINTS;
    double saved = step / 2;
    for (size_t i = 0; i < count; i++) {
        for (saved += fit->values[i];
             saved >= step && mixture->sketch_length < SKETCH_POINTS * dims; saved -= step) {
            memcpy(mixture->sketch + mixture->sketch_length,
                   kept_point(fit->step.kept, dims, i) + KEPT_UNIT, dims * sizeof(double));
            mixture->sketch_length += dims;
        }
    }
    return true;
}

static bool refit(struct fit *fit, struct error *error)
{
    struct mixture *mixture = fit->mixture;
    double sum = dot_product(fit->values, fit->fitter.ones, fit->fitter.all.count);
    double squares = dot_product(fit->values, fit->values, fit->fitter.all.count);
    double misfit = max_real((double)fit->step.calls * squares / square(sum) - 1, 0);
    divide_points(fit);
    weigh_points(fit);
    bool climbs = fit->is_climbing;
    for (size_t k = 0; k < mixture->count; k++) {
        /* It was made for a point that counted, so it is too wide for what is there. */
        if (fit->own_points[k] < 3 && mixture->channels[k].share > 0) {
            channel_widen(&mixture->channels[k], mixture->space.dims, 0.6);
            mixture->channels[k].share *=
                channel_is_valid(&mixture->channels[k], mixture->space.dims);
        }
    }
    for (size_t round = 0; round < ROUNDS; round++) {
        if (round > 0)
            explain(fit);
        improve(fit, round == 1 || (round > 1 && fit->step.number < 3));
    }
    struct channel stray;
    bool has_stray = !fit->step.is_last && find_stray_channel(fit, &stray);
    join_channels(fit);
    bool ok = reshape(fit, !fit->step.is_last, error);
    /* Gaussians that overlap see each other more sharply each time. */
    for (size_t round = 0; ok && round < 2 * ROUNDS && !climbs && are_all_exact(mixture) &&
                           fit->worst_miss > SETTLED_MISS / 2;
         round++) {
        explain(fit);
        improve(fit, false);
        ok = reshape(fit, false, error);
    }
    if (has_stray && mixture->count < MAX_CHANNELS) {
        mixture->channels[mixture->count++] = stray;
        fit->has_changed = true;
    }
    merge_twins(fit);
    bool is_steady = !climbs && !fit->has_changed && !fit->has_joined;
    bool is_over = are_all_exact(mixture)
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
    if (!begin(&fit, mixture, step, error))
        return false;
    settle_guesses(&fit);
    bool has_points = fit.fitter.all.count > 0;
    bool ok = mixture_copy(&drawn, mixture, false, error) && (!has_points || refit(&fit, error));
    for (size_t k = 0; !has_points && k < mixture->count; k++)
        channel_widen(&mixture->channels[k], mixture->space.dims, 0.6);
    if (ok && has_points && (step.is_last || mixture->stage == SEARCH_OVER)) {
        finish(&fit, drawn);
        ok = sketch(&fit, error);
    } else {
        mixture_round_shares(mixture, SEARCHING_MAP_SHARE);
    }
    if (step.is_last)
        mixture->stage = SEARCH_OVER;
    mixture_free(drawn);
    fitter_free(&fit.fitter);
    return ok;
}
