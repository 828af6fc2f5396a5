#include "core/method/channels/fit/basins.h"

#include "core/base/arithmetic.h"
#include "core/kernel/neighbours.h"

#include <stdlib.h>
#include <string.h>

/* Of the points farthest from a higher one, so many for each basin are looked at. */
#define CANDIDATES 4
#define PLATEAU 1e-9 /* logarithms that differ by less are level */
#define POINT_MASK ((UINT64_C(1) << CROWD_BITS) - 1)
_Static_assert(MAX_KEPT_POINTS <= 1 << CROWD_BITS, "a crowd numbers every kept point");

/* The points from the highest down. */
struct landscape {
    const struct neighbours_kernel *kernel;
    const struct cloud *cloud;
    uint64_t *order; /* ranks, whose points are the cloud's */
    struct crowd crowd;
    neighbour *higher; /* the nearest such */
};

/* Ranks rise as their keys fall. The last bits give way to a point's number. */
static uint64_t rank_of(double key, size_t point)
{
    uint64_t bits;
    memcpy(&bits, &key, sizeof bits);
    return ((bits >> 63 ? bits : bits ^ UINT64_MAX >> 1) & ~POINT_MASK) | point;
}

/* Merging without branches takes a fifth of the time of qsort, which would be most of the work. */
static void sort_ranks(uint64_t *ranks, uint64_t *spare, size_t count)
{
    for (size_t run = 1; run < count; run *= 2) {
        for (size_t first = 0; first < count; first += 2 * run) {
            size_t middle = min(first + run, count), end = min(middle + run, count);
            size_t left = first, right = middle, to = first;
            while (left < middle && right < end) {
                bool takes_right = ranks[right] < ranks[left];
                spare[to++] = min(ranks[left], ranks[right]);
                right += takes_right;
                left += !takes_right;
            }
            for (size_t from = left < middle ? left : right; to < end;)
                spare[to++] = ranks[from++];
        }
        memcpy(ranks, spare, count * sizeof *ranks);
    }
}

static double height_of(const struct landscape *land, size_t point)
{
    return land->cloud->logs[land->order[point] & POINT_MASK];
}

/* Places count from the highest point, since floats have few digits. */
static void fill_crowd(struct landscape *land, const double *widths)
{
    const struct cloud *cloud = land->cloud;
    for (size_t axis = 0; axis < land->crowd.dims; axis++) {
        const double *from = cloud->rows.at + axis * cloud->rows.stride;
        float *to = land->crowd.at + axis * land->crowd.stride;
        double top = from[land->order[0] & POINT_MASK];
        double scale = 1 / widths[axis];
        for (size_t i = 0; i < cloud->count; i++) {
            double place = (from[land->order[i] & POINT_MASK] - top) * scale;
            to[i] = (float)min_real(max_real(place, -FARTHEST_IN_CROWD), FARTHEST_IN_CROWD);
        }
    }
}

/* Whether a point is higher than all of its nearest neighbours, and its slope is no plateau. */
static bool is_summit(const struct landscape *land, size_t point)
{
    size_t dims = land->crowd.dims;
    size_t first_lower = point + 1;
    while (first_lower < land->crowd.count &&
           !(height_of(land, first_lower) < height_of(land, point) - PLATEAU))
        first_lower++;
    float gap = neighbour_distance(land->higher[point]);
    float nearest;
    size_t lower = land->kernel->count_nearer(&land->crowd, point, first_lower, gap, &nearest);
    /* Or it has but a few, and they are an island: far closer to it than any higher point is. */
    return lower >= 2 * dims + 8 || (lower >= 2 && gap > 16 * nearest && gap > 4 * (float)dims);
}

/* Makes each summit its own neighbour. `gaps` has room for twice the points. */
static void mark_summits(const struct landscape *land, size_t most, uint64_t *gaps)
{
    size_t count = land->crowd.count;
    for (size_t point = 1; point < count; point++)
        gaps[point - 1] = rank_of(neighbour_distance(land->higher[point]), point);
    sort_ranks(gaps, gaps + count, count - 1);
    land->higher[0] = 0;
    size_t found = 1;
    for (size_t i = 0; i < min(count - 1, CANDIDATES * MAX_CHANNELS) && found < most; i++) {
        size_t point = gaps[i] & POINT_MASK;
        if (is_summit(land, point)) {
            land->higher[point] = (neighbour)point;
            found++;
        }
    }
}

size_t basins_find(const struct fitter *fitter, const double *widths, size_t most, double *basins)
{
    size_t count = fitter->all.count;
    size_t stride = (count / CROWD_LANES + 1) * CROWD_LANES;
    uint64_t *ranks =
        calloc(stride, 3 * sizeof *ranks + sizeof(neighbour) + fitter->dims * sizeof(float));
    if (!ranks)
        return 0;
    neighbour *higher = (neighbour *)(ranks + 3 * stride);
    struct landscape land = {SIMD_PICK(fitter->simd, neighbours_kernel),
                             &fitter->all,
                             ranks,
                             {(float *)(higher + stride), fitter->dims, count, stride},
                             higher};
    for (size_t i = 0; i < count; i++)
        ranks[i] = rank_of(fitter->all.logs[i], i);
    sort_ranks(ranks, ranks + stride, count);
    fill_crowd(&land, widths);
    land.kernel->nearest_before(&land.crowd, higher);
    mark_summits(&land, most, ranks + stride);
    size_t found = 0;
    for (size_t i = 0; i < count; i++) {
        size_t next = neighbour_point(higher[i]);
        basins[ranks[i] & POINT_MASK] =
            next == i ? (double)found++ : basins[ranks[next] & POINT_MASK];
    }
    free(ranks);
    return found;
}
