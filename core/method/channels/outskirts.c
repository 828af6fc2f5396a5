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

/* Notes the first axis along which the channel has escaped. False if there is none. */
static bool note_escape(const struct space *space, const struct channel *channel,
                        struct scaling *scaling)
{
    double covariance[TRIANGLE(MAX_CHANNEL_DIMS)];
    channel_covariance(channel, space->dims, covariance);
    for (uint32_t axis = 0; axis < space->dims; axis++) {
        double centre = channel->centre[axis];
        double far = centre + copysign(sqrt(covariance[TRIANGLE(axis) + axis]), centre);
        if (space->extents[axis] == EXTENT_INTERVAL || fabs(far) * ESCAPED < 1)
            continue;
        const struct range *range = &scaling->ranges[axis];
        bool is_near_one = space_unit(space->extents[axis], far) > 0.5;
        enum side side = is_near_one != range->is_reversed ? SIDE_HIGH : SIDE_LOW;
        if (isfinite(range->ends[side]))
            continue;
        struct scaling_part *part = &scaling->parts[0];
        part->beyond = HUGE_VAL;
        part->region = scaling->dims > 1 ? REGION_CORNER : REGION_END;
        part->axis = axis;
        part->side = side;
        return true;
    }
    return false;
}

void outskirts_note_escape(const struct mixture *mixture, struct scaling *scaling)
{
    if (!scaling || scaling->components > 1 || isinf(scaling->parts[0].beyond))
        return;
    for (size_t i = 0; i < mixture->count; i++) {
        const struct channel *channel = &mixture->channels[i];
        if (channel->share >= LEAST_ESCAPED_SHARE && note_escape(&mixture->space, channel, scaling))
            return;
    }
}
