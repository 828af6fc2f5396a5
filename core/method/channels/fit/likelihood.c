#include "core/method/channels/fit/likelihood.h"

#include "core/base/arithmetic.h"

#include <string.h>

#define MOST_TERMS (MAX_CHANNEL_DIMS + 1)
#define MOST_CHANGE 1e4 /* of an axis's variance in one step */
#define CHANCE_TILT 1.0 /* over the root of the points */
/* No width shrinks below this share of its centre. A channel would close in on a pole until its
 * points met the pole itself, and their rounding hid what lies nearer. */
#define LEAST_WIDTH 1e-8

/* An axis is a regression on the constant 1 and on the axes before it: its terms. */
struct regression {
    struct fitter *fitter;
    const struct cloud *cloud;
    const struct channel *old;
    double mass, points;
    double prior; /* the weight of the old channel, beside 1 for the points */
    bool has_plain_factor;
    double plain_factor[TRIANGLE(MOST_TERMS)]; /* for the axes with normal profiles */
};

static void multiply(double *restrict to, const double *a, const double *b, size_t count)
{
    for (size_t i = 0; i < count; i++)
        to[i] = a[i] * b[i];
}

/* The Cholesky factor of the normal equations of the first terms. */
static bool factor_terms(const struct regression *regression, const double *weights, size_t terms,
                         double *triangle)
{
    const struct fitter *fitter = regression->fitter;
    double *weighted = fitter->spare[7];
    memset(triangle, 0, TRIANGLE(terms) * sizeof *triangle);
    for (size_t term = 0; term < terms; term++) {
        multiply(weighted, weights, fitter->centred.at + term * fitter->stride,
                 fitter->centred.count);
        fitter->kernel->add_products(weighted, fitter->centred, term + 1,
                                     triangle + TRIANGLE(term));
        if (term > 0)
            triangle[TRIANGLE(term) + term] += regression->prior * triangle[0] /
                                               square(channel_sharpness(regression->old, term - 1));
    }
    return triangle_factor(triangle, terms);
}

/* Writes the axis's row of the new factor, and returns the old centre's offset under it. */
static double fit_axis(struct regression *regression, size_t axis, double *row)
{
    struct fitter *fitter = regression->fitter;
    const struct cloud *cloud = regression->cloud;
    size_t count = cloud->rows.count;
    struct scores scores = {fitter->spare[0], fitter->spare[1], fitter->spare[2], fitter->spare[3]};
    fitter->kernel->score(fitter->mixture, regression->old, axis, cloud->rows, &scores);

    double own_factor[TRIANGLE(MOST_TERMS)];
    const double *factor = regression->plain_factor;
    const double *weights = cloud->weights;
    if (regression->old->profiles[axis] != PROFILE_NORMAL) {
        /* Under long tails, a point counts for less the farther out it is. */
        struct profile_formula formula = profile_formula(regression->old->profiles[axis]);
        double *lighter = fitter->spare[4];
        for (size_t i = 0; i < count; i++)
            lighter[i] =
                weights[i] * 2 * formula.power / (formula.core + square(scores.offsets[i]));
        weights = lighter;
        factor = own_factor;
        if (!factor_terms(regression, weights, axis + 1, own_factor))
            return 0;
    } else if (!regression->has_plain_factor) {
        if (!factor_terms(regression, weights, fitter->dims, regression->plain_factor))
            return 0;
        regression->has_plain_factor = true;
    }

    double *pulls = fitter->spare[5];
    double *expected = fitter->spare[6];
    multiply(pulls, weights, scores.offsets, count);
    multiply(expected, cloud->weights, scores.pulls, count);
    double squares = dot_product(pulls, scores.offsets, count);
    double spread =
        max_real(dot_product(cloud->weights, scores.spreads, count), regression->mass / 100);
    double variance = (spread - dot_product(expected, scores.pulls, count)) / regression->mass;
    for (size_t i = 0; i < count; i++)
        pulls[i] -= expected[i];
    double gradient[MOST_TERMS] = {0};
    double change[MOST_TERMS];
    fitter->kernel->add_products(pulls, fitter->centred, axis + 1, gradient);
    memcpy(change, gradient, sizeof change);
    triangle_solve_twice(factor, axis + 1, change);

    double freedom = max_real(1 - (double)(axis + 1) / regression->points, 0.5);
    double ratio = (squares - dot_product(change, gradient, axis + 1)) / (spread * freedom);
    ratio = (ratio + regression->prior / 4) / (1 + regression->prior / 4);
    double scale = 1 / sqrt(min_real(max_real(ratio, 1 / MOST_CHANGE), MOST_CHANGE));
    if (fitter->mixture->space.extents[axis] == EXTENT_INTERVAL)
        scale = max_real(scale, 1 / (FLAT_WIDTH * row[axis]));
    double least = LEAST_WIDTH *
                   space_grain(fitter->mixture->space.extents[axis], regression->old->centre[axis]);
    scale = min_real(scale, max_real(1 / (least * row[axis]), 1));
    /* Between near limits, the mean follows the centre only in part. */
    double stretch = 1 / min_real(max_real(variance, 0.5), 1);
    for (size_t before = 0; before < axis; before++)
        row[before] = (row[before] - stretch * change[before + 1]) * scale;
    row[axis] *= scale;
    return stretch * change[0] * scale;
}

/* Far out in one axis's long tail, even the noise of a tilt would carry the next off its peak. So a
 * tilt against such an axis goes, unless it is clear. */
static void drop_chance_tilts(struct channel *channel, size_t axis, double points)
{
    double *row = channel->factor + TRIANGLE(axis);
    double left[MAX_CHANNEL_DIMS];
    memcpy(left, row, axis * sizeof *row);
    for (size_t before = axis; before-- > 0;) {
        const double *other = channel->factor + TRIANGLE(before);
        double tilt = left[before] / other[before]; /* in widths for each width */
        bool is_chance = channel->profiles[before] >= PROFILE_STUDENT_2 &&
                         square(tilt) * points < square(CHANCE_TILT);
        for (size_t i = 0; i <= before; i++) {
            left[i] -= tilt * other[i];
            row[i] -= is_chance ? tilt * other[i] : 0;
        }
    }
}

void likelihood_step(struct fitter *fitter, const struct cloud *cloud, struct channel *channel)
{
    size_t dims = fitter->dims;
    struct regression regression = {fitter, cloud, channel, cloud_mass(fitter, cloud),
                                    .points = cloud_effective_points(fitter, cloud)};
    if (!(regression.points > 2))
        return;
    regression.prior = square((double)(dims + 2) / regression.points) * 4 + 1e-9;
    fitter->centred.count = cloud->rows.count;
    for (size_t axis = 0; axis < dims; axis++) {
        const double *from = cloud->rows.at + axis * cloud->rows.stride;
        double *to = fitter->centred.at + (axis + 1) * fitter->stride;
        for (size_t i = 0; i < cloud->rows.count; i++)
            to[i] = from[i] - channel->centre[axis];
    }
    struct channel next = *channel;
    double offsets[MAX_CHANNEL_DIMS];
    for (size_t axis = 0; axis < dims; axis++) {
        offsets[axis] = fit_axis(&regression, axis, next.factor + TRIANGLE(axis));
        drop_chance_tilts(&next, axis, regression.points);
    }
    channel_place(&next, dims, offsets, offsets);
    memcpy(next.centre, offsets, dims * sizeof *offsets);
    next.exact = false;
    if (channel_is_valid(&next, dims))
        *channel = next;
}

void likelihood_begin(struct fitter *fitter, const struct cloud *cloud, const double *widths,
                      struct channel *channel)
{
    double centre[MAX_CHANNEL_DIMS], seen[MAX_CHANNEL_DIMS];
    double mass = cloud_mass(fitter, cloud);
    double points = cloud_effective_points(fitter, cloud);
    for (size_t axis = 0; axis < fitter->dims; axis++) {
        const double *row = cloud->rows.at + axis * cloud->rows.stride;
        centre[axis] = dot_product(cloud->weights, row, cloud->count) / mass;
        double squares = 0;
        for (size_t i = 0; i < cloud->count; i++)
            squares += cloud->weights[i] * square(row[i] - centre[axis]);
        double variance = squares / mass;
        seen[axis] = sqrt(variance + square(widths[axis] / points));
    }
    channel_init(channel, fitter->dims, centre, seen);
    for (size_t i = 0; i < 2 && points > 2 * (double)(fitter->dims + 2); i++)
        likelihood_step(fitter, cloud, channel);
}

static double mean_log(struct fitter *fitter, const struct cloud *cloud, double *densities)
{
    fitter->kernel->logs(densities, cloud->rows.count, densities);
    return dot_product(cloud->weights, densities, cloud->count) / cloud_mass(fitter, cloud);
}

static double profile_likelihood(struct fitter *fitter, const struct cloud *cloud,
                                 struct channel *channel, size_t axis, int profile)
{
    if (profile < 0 || profile >= PROFILE_COUNT)
        return -HUGE_VAL;
    struct scores scores = {.offsets = fitter->spare[0], .densities = fitter->spare[1]};
    channel->profiles[axis] = (uint8_t)profile;
    fitter->kernel->score(fitter->mixture, channel, axis, cloud->rows, &scores);
    return mean_log(fitter, cloud, scores.densities);
}

void likelihood_choose_profiles(struct fitter *fitter, const struct cloud *cloud,
                                struct channel *channel)
{
    double points = cloud_effective_points(fitter, cloud);
    for (size_t axis = 0; points > 2 && axis < fitter->dims; axis++) {
        int profile = channel->profiles[axis];
        double now = profile_likelihood(fitter, cloud, channel, axis, profile);
        double longer = profile_likelihood(fitter, cloud, channel, axis, profile + 1);
        if (longer > now + 0.5 / points)
            profile++;
        else if (profile_likelihood(fitter, cloud, channel, axis, profile - 1) > now)
            profile--;
        channel->profiles[axis] = (uint8_t)profile;
    }
}

double likelihood_of(struct fitter *fitter, const struct cloud *cloud,
                     const struct channel *channels, size_t count)
{
    double *densities = fitter->spare[0];
    double shares = 0;
    memset(densities, 0, cloud->rows.count * sizeof *densities);
    for (size_t i = 0; i < count; i++)
        shares += channels[i].share;
    for (size_t i = 0; i < count; i++)
        fitter->kernel->add_density(fitter->mixture, &channels[i], cloud->rows,
                                    count > 1 ? channels[i].share / shares : 1, densities);
    return mean_log(fitter, cloud, densities);
}
