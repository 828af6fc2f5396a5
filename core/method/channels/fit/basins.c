#include "core/method/channels/fit/basins.h"

#include "core/base/arithmetic.h"
#include "core/kernel/kernel.h"

#include <stdlib.h>
#include <string.h>

/* Of the points farthest from a higher one, so many for each basin are looked at. */
#define CANDIDATES 4

struct ranked {
    double key;
    size_t point;
};

static int by_falling_key(const void *a, const void *b)
{
    const struct ranked *first = a;
    const struct ranked *second = b;
    if (first->key != second->key)
        return first->key > second->key ? -1 : 1;
    return (first->point > second->point) - (first->point < second->point);
}

/* The squared distances from one of the sorted points to the first `count`. */
static double *measure(struct fitter *fitter, size_t point, size_t count)
{
    struct rows rows = fitter->weighted;
    rows.count = padded(count);
    double from[MAX_CHANNEL_DIMS];
    for (size_t axis = 0; axis < fitter->dims; axis++)
        from[axis] = rows.at[axis * rows.stride + point];
    fitter->kernel->distances(from, fitter->dims, rows, fitter->spare[0]);
    return fitter->spare[0];
}

/* Whether a point is higher than all of its nearest neighbours, and its slope is no plateau. */
static bool is_summit(struct fitter *fitter, const struct ranked *heights, struct ranked gap)
{
    size_t count = fitter->all.count;
    double *distances = measure(fitter, gap.point, count);
    size_t lower = 0;
    for (size_t i = gap.point + 1; i < count; i++)
        lower += distances[i] < gap.key && heights[i].key < heights[gap.point].key - 1e-9;
    if (lower >= 2 * fitter->dims + 8)
        return true;
    /* Or it has but a few, and they are an island: far closer to it than any higher point is. */
    distances[gap.point] = HUGE_VAL;
    double nearest = distances[fitter->kernel->least(distances, count)];
    return lower >= 2 && gap.key > 16 * nearest && gap.key > 4 * (double)fitter->dims;
}

size_t basins_find(struct fitter *fitter, const double *widths, size_t most, double *basins)
{
    const struct cloud *cloud = &fitter->all;
    size_t count = cloud->count;
    struct ranked *heights = malloc(2 * count * sizeof *heights);
    if (!heights)
        return 0;
    for (size_t i = 0; i < count; i++)
        heights[i] = (struct ranked){cloud->logs[i], i};
    qsort(heights, count, sizeof *heights, by_falling_key);
    for (size_t axis = 0; axis < fitter->dims; axis++) {
        const double *from = cloud->rows.at + axis * cloud->rows.stride;
        double *to = fitter->weighted.at + axis * fitter->stride;
        for (size_t i = 0; i < cloud->rows.count; i++)
            to[i] = i < count ? from[heights[i].point] / widths[axis] : 0;
    }

    struct ranked *gaps = heights + count;
    size_t *next = fitter->picks; /* the nearest higher point; a summit's is itself */
    next[0] = 0;
    for (size_t point = 1; point < count; point++) {
        double *distances = measure(fitter, point, point);
        next[point] = fitter->kernel->least(distances, point);
        gaps[point - 1] = (struct ranked){distances[next[point]], point};
    }
    qsort(gaps, count - 1, sizeof *gaps, by_falling_key);
    size_t found = 1;
    for (size_t i = 0; i < min(count - 1, CANDIDATES * MAX_CHANNELS) && found < most; i++) {
        if (is_summit(fitter, heights, gaps[i])) {
            next[gaps[i].point] = gaps[i].point;
            found++;
        }
    }
    found = 0;
    for (size_t i = 0; i < count; i++)
        basins[heights[i].point] = next[i] == i ? (double)found++ : basins[heights[next[i]].point];
    free(heights);
    return found;
}
