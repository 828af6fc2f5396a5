#include "core/method/channels/channel.h"

#include "core/base/arithmetic.h"

/* A wide copy is wider by this over the root of the dimensions, which costs alike in all. */
#define WIDENING 2.5
#define LARGEST_NUMBER 1e60
#define LARGEST_DENSITY 1e220

void channel_init(struct channel *channel, size_t dims, const double *centre, const double *widths)
{
    *channel = (struct channel){0};
    for (size_t axis = 0; axis < dims; axis++) {
        channel->centre[axis] = centre[axis];
        channel->factor[TRIANGLE(axis) + axis] = 1 / widths[axis];
    }
}

void channel_widen(struct channel *channel, size_t dims, double factor)
{
    for (size_t i = 0; i < TRIANGLE(dims); i++)
        channel->factor[i] /= factor;
}

double channel_wide_narrowing(size_t dims)
{
    return 1 / (1 + WIDENING / sqrt((double)dims));
}

void channel_wide_copy(struct channel *wide, const struct channel *channel, size_t dims)
{
    double narrowing = channel_wide_narrowing(dims);
    for (size_t i = 0; i < TRIANGLE(dims); i++)
        wide->factor[i] = channel->factor[i] * narrowing;
    for (size_t axis = 0; axis < dims; axis++) {
        wide->centre[axis] = channel->centre[axis];
        wide->profiles[axis] = (uint8_t)channel_wide_profile(channel, axis);
    }
}

bool channel_is_valid(const struct channel *channel, size_t dims)
{
    bool valid = channel->share >= 0 && channel->share <= 1;
    double density = 1;
    for (size_t axis = 0; axis < dims; axis++) {
        double sharpness = channel_sharpness(channel, axis);
        density *= max_real(sharpness, 1);
        valid = valid && sharpness > 1 / LARGEST_NUMBER && density < LARGEST_DENSITY &&
                fabs(channel->centre[axis]) < LARGEST_NUMBER &&
                channel->profiles[axis] < PROFILE_COUNT;
    }
    for (size_t i = 0; i < TRIANGLE(dims); i++)
        valid = valid && fabs(channel->factor[i]) < LARGEST_NUMBER;
    return valid;
}

void channel_place(const struct channel *channel, size_t dims, const double *offsets, double *point)
{
    for (size_t axis = 0; axis < dims; axis++)
        point[axis] = offsets[axis];
    triangle_solve(channel->factor, dims, point);
    for (size_t axis = 0; axis < dims; axis++)
        point[axis] += channel->centre[axis];
}

/* The step that one width of an axis makes on all axes. */
static void find_step(const struct channel *channel, size_t dims, size_t axis, double *step)
{
    for (size_t i = 0; i < dims; i++)
        step[i] = i == axis;
    triangle_solve(channel->factor, dims, step);
}

void channel_covariance(const struct channel *channel, size_t dims, double *covariance)
{
    for (size_t i = 0; i < TRIANGLE(dims); i++)
        covariance[i] = 0;
    for (size_t axis = 0; axis < dims; axis++) {
        double step[MAX_CHANNEL_DIMS];
        find_step(channel, dims, axis, step);
        for (size_t i = 0; i < dims; i++) {
            for (size_t j = 0; j <= i; j++)
                covariance[TRIANGLE(i) + j] += step[i] * step[j];
        }
    }
}

static double squared_offsets(const struct channel *channel, size_t dims, const double *step)
{
    double sum = 0;
    for (size_t axis = 0; axis < dims; axis++)
        sum += square(dot_product(channel->factor + TRIANGLE(axis), step, axis + 1));
    return sum;
}

/* The mean of the squared offsets in `to` of points from `from`. */
static double mean_square(const struct channel *from, const struct channel *to, size_t dims)
{
    double step[MAX_CHANNEL_DIMS] = {0};
    for (size_t axis = 0; axis < dims; axis++)
        step[axis] = from->centre[axis] - to->centre[axis];
    double sum = squared_offsets(to, dims, step);
    for (size_t axis = 0; axis < dims; axis++) {
        find_step(from, dims, axis, step);
        sum += squared_offsets(to, dims, step);
    }
    return sum;
}

double channel_distance(const struct channel *a, const struct channel *b, size_t dims)
{
    return (mean_square(a, b, dims) + mean_square(b, a, dims) - 2 * (double)dims) / 4;
}
