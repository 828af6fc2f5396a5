/* A channel: a density that follows one peak, tilt or piece of a ridge.
 *
 * Its axes are drawn in order. Each is centred on a linear function of those before it, has a
 * profile with tails of its own, and is cut off at its limits. So no point is wasted, and with
 * normal profiles and distant limits a channel is a Gaussian with any principal axes. */
#ifndef CORE_METHOD_CHANNELS_CHANNEL_H
#define CORE_METHOD_CHANNELS_CHANNEL_H

#include "core/base/limits.h"
#include "core/method/channels/linear.h"
#include "core/method/channels/profile.h"

/* No axis is centred more widths than this beyond a limit, so some of its profile lies inside. */
#define FARTHEST_WIDTHS 4.0
/* An axis of this width is as good as flat between the limits 0 and 1. */
#define FLAT_WIDTH 2.0

/* In the coordinates of a struct space. A point t has the offsets y = factor (t - centre), which
 * are counted in widths. */
struct channel {
    double share; /* of the mixture's points */
    bool exact;   /* the integrand was seen to be this Gaussian */
    double centre[MAX_CHANNEL_DIMS];
    double factor[TRIANGLE(MAX_CHANNEL_DIMS)]; /* lower triangular, with a positive diagonal */
    uint8_t profiles[MAX_CHANNEL_DIMS];
};

/* The inverse of an axis's width, once the axes before it are fixed. */
static inline double channel_sharpness(const struct channel *channel, size_t axis)
{
    return channel->factor[TRIANGLE(axis) + axis];
}

/* The numbers that fix a Gaussian and its height. */
static inline size_t channel_parameters(size_t dims)
{
    return TRIANGLE(dims + 1);
}

/* A Gaussian along the axes. */
void channel_init(struct channel *channel, size_t dims, const double *centre, const double *widths);
void channel_widen(struct channel *channel, size_t dims, double factor);
/* A channel that is not exact draws this part of its points from a wide copy of itself, for the
 * tails that the fit did not see. */
static inline double channel_wide_part(const struct channel *channel)
{
    return channel->exact ? 0 : 0.125;
}

static inline enum profile channel_wide_profile(const struct channel *channel, size_t axis)
{
    enum profile profile = channel->profiles[axis];
    return profile > PROFILE_STUDENT_5 ? profile : PROFILE_STUDENT_5;
}

/* The width of a channel over that of its wide copy. */
double channel_wide_narrowing(size_t dims);
/* Sets only the first `dims` axes of `wide`. */
void channel_wide_copy(struct channel *wide, const struct channel *channel, size_t dims);
/* Whether its numbers are in a range in which its density neither overflows nor is NaN. */
bool channel_is_valid(const struct channel *channel, size_t dims);

/* The point with those offsets. */
void channel_place(const struct channel *channel, size_t dims, const double *offsets,
                   double *point);
/* Its covariance matrix, as a lower triangle, if it were a Gaussian without limits. */
void channel_covariance(const struct channel *channel, size_t dims, double *covariance);
/* How unlike two channels are: the mean of their Gaussians' two Kullback-Leibler divergences. */
double channel_distance(const struct channel *a, const struct channel *b, size_t dims);

#endif
