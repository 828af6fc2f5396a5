#include "core/scaling/scaling.h"

#include "core/base/arithmetic.h"
#include "core/base/limits.h"
#include "core/scaling/transform.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

/* An end is as good as infinite if it cuts off less than this share of a line. */
#define OPEN_SHARE 0.01
/* No logarithm of an integrand is larger. */
#define LARGEST_LEVEL 1e60

const struct scaling_axis plain_axis = {.powers = {1, 1}, .alive = {-HUGE_VAL, HUGE_VAL}};

struct scaling *scaling_new(uint32_t dims, uint32_t components, const struct range *ranges)
{
    struct scaling *scaling = malloc(sizeof *scaling);
    if (!scaling)
        return NULL;
    *scaling = (struct scaling){dims, components, calloc(dims + 1, sizeof *scaling->ranges),
                                calloc(dims + 1, sizeof *scaling->axes),
                                calloc(components + 1, sizeof *scaling->parts)};
    if (!scaling->ranges || !scaling->axes || !scaling->parts) {
        scaling_free(scaling);
        return NULL;
    }
    if (ranges)
        memcpy(scaling->ranges, ranges, dims * sizeof *ranges);
    for (size_t axis = 0; axis < dims; axis++)
        scaling->axes[axis] = plain_axis;
    return scaling;
}

bool scaling_copy(struct scaling **copy, const struct scaling *scaling, struct error *error)
{
    *copy = scaling ? scaling_new(scaling->dims, scaling->components, scaling->ranges) : NULL;
    if (!*copy)
        return !scaling || error_no_memory(error);
    memcpy((*copy)->axes, scaling->axes, scaling->dims * sizeof *scaling->axes);
    memcpy((*copy)->parts, scaling->parts, scaling->components * sizeof *scaling->parts);
    return true;
}

void scaling_free(struct scaling *scaling)
{
    if (!scaling)
        return;
    free(scaling->ranges);
    free(scaling->axes);
    free(scaling->parts);
    free(scaling);
}

static bool axis_is_valid(const struct range *range, const struct scaling_axis *axis)
{
    bool valid =
        range->ends[SIDE_LOW] <= range->ends[SIDE_HIGH] && isfinite(axis->centre) &&
        (axis->scale == 0 || (axis->scale >= NEAREST_DISTANCE && axis->scale <= FARTHEST_DISTANCE));
    for (enum side side = SIDE_LOW; side < SIDE_COUNT; side++)
        valid = valid && axis->powers[side] >= 1 && axis->powers[side] <= MAX_END_POWER &&
                !isnan(axis->alive[side]);
    return valid;
}

bool scaling_is_valid(const struct scaling *scaling, uint32_t dims)
{
    if (!scaling)
        return true;
    bool valid =
        scaling->dims == dims && scaling->components >= 1 && scaling->components <= MAX_COMPONENTS;
    for (size_t axis = 0; valid && axis < dims; axis++)
        valid = axis_is_valid(&scaling->ranges[axis], &scaling->axes[axis]);
    for (size_t i = 0; valid && i < scaling->components; i++) {
        const struct scaling_part *part = &scaling->parts[i];
        valid = fabs(part->level) <= LARGEST_LEVEL && part->beyond >= 0 && part->axis < dims &&
                part->size >= 0 && (unsigned)part->side < SIDE_COUNT;
    }
    return valid;
}

bool scaling_is_open(const struct scaling *scaling, size_t axis, size_t end)
{
    if (!scaling)
        return false;
    struct transform transform = transform_of(&scaling->ranges[axis], &scaling->axes[axis]);
    enum side side = (end == 1) != transform.is_reversed ? SIDE_HIGH : SIDE_LOW;
    if (transform.form != FORM_LINE)
        return isinf(transform.ends[side]);
    return (side == SIDE_LOW ? transform.before[side] : transform.after[side]) < OPEN_SHARE;
}

double scaling_place(const struct scaling *scaling, size_t axis, double unit)
{
    struct transform transform = transform_of(&scaling->ranges[axis], &scaling->axes[axis]);
    return transform_place(&transform, unit);
}

static double halfway(double low, double high)
{
    return high > 4 * low ? sqrt(low) * sqrt(high) : (low + high) / 2;
}

double scaling_unit(const struct scaling *scaling, size_t axis, double coordinate)
{
    struct transform transform = transform_of(&scaling->ranges[axis], &scaling->axes[axis]);
    double low = DBL_MIN;
    double high = 1 - DBL_EPSILON / 2;
    double unit = 0.5;
    while (unit > low && unit < high) {
        if ((transform_place(&transform, unit) < coordinate) != transform.is_reversed)
            low = unit;
        else
            high = unit;
        unit = halfway(low, high);
    }
    return high;
}
