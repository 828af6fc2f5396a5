#include "core/method/channels/fit/split.h"

#include "core/base/arithmetic.h"
#include "core/method/channels/fit/likelihood.h"

#include <string.h>

#define STEPS 3
#define POINTS_A_PARAMETER 6
#define FEWEST_POINTS 384

enum cut {
    CUT_ACROSS,      /* the longest axis: for two peaks, or a bent ridge */
    CUT_BY_VALUE,    /* for a core and its tails */
    CUT_AROUND_POINT /* for ridges that cross */
};

/* Gives each point a key. The cut is at their mean. */
static void find_keys(struct fitter *fitter, const struct cloud *cloud,
                      const struct channel *channel, enum cut cut, size_t turn, double *keys)
{
    size_t dims = fitter->dims;
    size_t count = cloud->rows.count;
    if (cut == CUT_BY_VALUE) {
        memcpy(keys, cloud->logs, count * sizeof *keys);
        return;
    }
    memset(keys, 0, count * sizeof *keys);
    if (cut == CUT_ACROSS) {
        double covariance[TRIANGLE(MAX_CHANNEL_DIMS)], direction[MAX_CHANNEL_DIMS];
        channel_covariance(channel, dims, covariance);
        triangle_principal_axis(covariance, dims, direction);
        for (size_t axis = 0; axis < dims; axis++) {
            for (size_t i = 0; i < count; i++)
                keys[i] += direction[axis] * cloud->rows.at[axis * cloud->rows.stride + i];
        }
        return;
    }
    double *offsets = fitter->spare[0];
    size_t point = turn * 7919 % cloud->count;
    for (size_t axis = 0; axis < dims; axis++) {
        fitter->kernel->offsets(channel, axis, cloud->rows, offsets);
        for (size_t i = 0; i < count; i++)
            keys[i] += square(offsets[i] - offsets[point]);
    }
    for (size_t i = 0; i < count; i++)
        keys[i] = sqrt(keys[i]);
}

/* Fits the halves to their parts of the thinned cloud. False if one has too few points. */
static bool fit_halves(struct fitter *fitter, const double *first_parts, struct channel halves[2])
{
    struct cloud half = fitter->thinned;
    half.weights = fitter->weighted.at;
    for (size_t side = 0; side < 2; side++) {
        for (size_t i = 0; i < half.rows.count; i++)
            half.weights[i] =
                fitter->thinned.weights[i] * (side == 0 ? first_parts[i] : 1 - first_parts[i]);
        if (!(cloud_effective_points(fitter, &half) > 2 * (double)(fitter->dims + 2)))
            return false;
        likelihood_step(fitter, &half, &halves[side]);
        halves[side].share = min_real(cloud_mass(fitter, &half), 1);
    }
    return true;
}

static bool try_cut(struct fitter *fitter, const struct channel *channel, enum cut cut, size_t turn,
                    struct channel halves[2])
{
    const struct cloud *cloud = &fitter->thinned;
    size_t count = cloud->rows.count;
    double *parts = fitter->weighted.at + fitter->stride;
    find_keys(fitter, cloud, channel, cut, turn, parts);
    double mean = dot_product(cloud->weights, parts, cloud->count) / cloud_mass(fitter, cloud);
    for (size_t i = 0; i < count; i++)
        parts[i] = parts[i] < mean;
    halves[0] = halves[1] = *channel;
    for (size_t step = 1; fit_halves(fitter, parts, halves); step++) {
        if (step > STEPS)
            return true;
        double *other = fitter->spare[0];
        memset(parts, 0, count * sizeof *parts);
        memset(other, 0, count * sizeof *other);
        fitter->kernel->add_density(fitter->mixture, &halves[0], cloud->rows, halves[0].share,
                                    parts);
        fitter->kernel->add_density(fitter->mixture, &halves[1], cloud->rows, halves[1].share,
                                    other);
        for (size_t i = 0; i < count; i++)
            parts[i] /= parts[i] + other[i] + 1e-300;
    }
    return false;
}

double split_channel(struct fitter *fitter, const struct channel *channel, size_t turn,
                     struct channel halves[2])
{
    size_t parameters = channel_parameters(fitter->dims);
    double points = cloud_effective_points(fitter, &fitter->local);
    if (!(points >= 3 * (double)parameters))
        return 0;
    cloud_thin(fitter, &fitter->thinned, &fitter->local,
               max(FEWEST_POINTS, POINTS_A_PARAMETER * parameters));
    const enum cut cuts[] = {CUT_ACROSS, turn % 2 == 0 ? CUT_BY_VALUE : CUT_AROUND_POINT};
    double best = -HUGE_VAL;
    for (size_t i = 0; i < 2; i++) {
        struct channel tried[2];
        if (!try_cut(fitter, channel, cuts[i], turn, tried))
            continue;
        double likelihood = likelihood_of(fitter, &fitter->thinned, tried, 2);
        if (likelihood > best) {
            best = likelihood;
            memcpy(halves, tried, sizeof tried);
        }
    }
    if (best == -HUGE_VAL)
        return 0;
    /* The whole gets the same points to fit, so that the halves have only their number to pay for.
     */
    struct channel whole = *channel;
    likelihood_step(fitter, &fitter->thinned, &whole);
    double scale = channel->share / (halves[0].share + halves[1].share);
    halves[0].share *= scale;
    halves[1].share *= scale;
    return best - likelihood_of(fitter, &fitter->thinned, &whole, 1) -
           (double)parameters / cloud_effective_points(fitter, &fitter->thinned);
}

double split_undo(struct fitter *fitter, const struct channel pair[2], struct channel *whole)
{
    size_t parameters = channel_parameters(fitter->dims);
    *whole = pair[pair[1].exact || (!pair[0].exact && pair[1].share > pair[0].share)];
    whole->share = min_real(pair[0].share + pair[1].share, 1);
    for (size_t step = 0; step < 2 && !whole->exact; step++)
        likelihood_step(fitter, &fitter->local, whole);
    return likelihood_of(fitter, &fitter->local, pair, 2) -
           likelihood_of(fitter, &fitter->local, whole, 1) -
           (double)parameters / (2 * cloud_effective_points(fitter, &fitter->local));
}
