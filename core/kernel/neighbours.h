/* The vector loops that compare all pairs of points. Distances are squared, and only rough. */
#ifndef CORE_KERNEL_NEIGHBOURS_H
#define CORE_KERNEL_NEIGHBOURS_H

#include "core/base/simd.h"

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define CROWD_BITS 13 /* that number a point */
#define CROWD_LANES 16
#define FARTHEST_IN_CROWD 1e17 /* so that no distance overflows */

struct crowd {
    float *at; /* [axis * stride + i] */
    size_t dims, count;
    size_t stride; /* a multiple of CROWD_LANES; every number of a row is finite */
};

/* A distance and a point's number in one word, which orders them by distance and then by number. */
typedef int32_t neighbour;

static inline size_t neighbour_point(neighbour packed)
{
    return (size_t)packed % (1U << CROWD_BITS);
}

static inline float neighbour_distance(neighbour packed)
{
    neighbour bits = packed >> CROWD_BITS << CROWD_BITS;
    float distance = 0;
    memcpy(&distance, &bits, sizeof distance);
    return distance;
}

struct neighbours_kernel {
    /* For each point but the first, the nearest of those before it. It writes a whole row. */
    void (*nearest_before)(const struct crowd *crowd, neighbour *nearest);
    /* Counts those from `first` on that are nearer to a point than `distance`, and finds the least
     * distance among them all. */
    size_t (*count_nearer)(const struct crowd *crowd, size_t point, size_t first, float distance,
                           float *least);
};

SIMD_DECLARE(struct neighbours_kernel, neighbours_kernel);

#endif
