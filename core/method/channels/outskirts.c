#include "core/method/channels/outskirts.h"

#include "core/base/arithmetic.h"

#include <string.h>

/* A Gaussian shows up to 38 widths from its top, so a few shells of points meet the slopes of most
 * that lie within some hundred widths. Radii are in widths. Each channel has the innermost. */
#define INNER_RADIUS 14.0
#define RADIUS_RATIO 3.0
#define OUTER_SHELLS 3
#define SHARE_OF_COPIES 0.75

/* A channel has escaped if it lies so near to an infinite end of the unit interval. */
#define ESCAPED (0x1p10 * NEAREST_TO_INFINITY)
#define LEAST_ESCAPED_SHARE 0.05

static void add_copy(struct mixture *mixture, size_t original, double radius, double share)
{
    size_t dims = mixture->space.dims;
    struct channel copy = mixture->channels[original];
    channel_widen(&copy, dims, radius / sqrt((double)dims));
    copy.share = share;
    copy.exact = true;
    memset(copy.profiles, PROFILE_NORMAL, sizeof copy.profiles);
    if (mixture->count < MAX_CHANNELS && channel_is_valid(&copy, dims))
        mixture->channels[mixture->count++] = copy;
}

void outskirts_add_copies(struct mixture *mixture)
{
    size_t count = mixture->count;
    if (count == 0)
        return;
    double of_shell = mixture_channel_shares(mixture) * SHARE_OF_COPIES / (1 - SHARE_OF_COPIES) /
                      (OUTER_SHELLS + 1);
    double radius = INNER_RADIUS;
    for (size_t i = 0; i < OUTER_SHELLS; i++) {
        radius *= RADIUS_RATIO;
        add_copy(mixture, 0, radius, of_shell);
    }
    for (size_t i = 0; i < count; i++)
        add_copy(mixture, i, INNER_RADIUS, of_shell / (double)count);
    mixture_round_shares(mixture, SEARCHING_MAP_SHARE);
}

/* The end of the unit interval that a channel reaches on an axis; 2 if neither. */
static size_t end_reached(const struct mixture *mixture, size_t index, size_t axis)
{
    const struct channel *channel = &mixture->channels[index];
    double covariance[TRIANGLE(MAX_CHANNEL_DIMS)];
    channel_covariance(channel, mixture->space.dims, covariance);
    double centre = channel->centre[axis];
    double far = centre + copysign(sqrt(covariance[TRIANGLE(axis) + axis]), centre);
    if (mixture->space.extents[axis] == EXTENT_INTERVAL || fabs(far) * ESCAPED < 1)
        return 2;
    return space_unit(mixture->space.extents[axis], far) > 0.5;
}

void outskirts_note_escape(const struct mixture *mixture, struct scaling *scaling)
{
    if (!scaling || scaling->components > 1 || isinf(scaling->parts[0].beyond))
        return;
    for (size_t i = 0; i < mixture->count * scaling->dims; i++) {
        size_t index = i / scaling->dims;
        uint32_t axis = (uint32_t)(i % scaling->dims);
        size_t end = end_reached(mixture, index, axis);
        enum side side = (end == 1) != scaling->ranges[axis].is_reversed ? SIDE_HIGH : SIDE_LOW;
        if (end == 2 || mixture->channels[index].share < LEAST_ESCAPED_SHARE ||
            isfinite(scaling->ranges[axis].ends[side]))
            continue;
        struct scaling_part *part = &scaling->parts[0];
        part->beyond = HUGE_VAL;
        part->region = scaling->dims > 1 ? REGION_CORNER : REGION_END;
        part->axis = axis;
        part->side = side;
        return;
    }
}
