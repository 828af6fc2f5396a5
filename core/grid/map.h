/* The importance map: on each axis, bins of equal probability and unequal width. */
#ifndef CORE_GRID_MAP_H
#define CORE_GRID_MAP_H

#include "core/base/error.h"

#include <stddef.h>
#include <stdint.h>

struct map {
    uint32_t dims, bins;
    double *edges; /* [axis * (bins + 1) + i], from 0 to 1, never falling; owned */
};

/* An even map. */
bool map_init(struct map *map, uint32_t dims, uint32_t bins, struct error *error);
/* Makes `to` with the density of `from` in `bins` bins: a copy if the number is the same. */
bool map_resample(struct map *to, const struct map *from, uint32_t bins, struct error *error);
void map_free(struct map *map);
/* For a map from outside: whether its size is within the limits and its edges are in order. */
bool map_is_valid(const struct map *map);

/* Writes the edges of `bins` bins of equal mass, given `count` cells with edges from[count + 1]
 * and masses that are not all 0. */
void map_rebin(double *edges, size_t bins, const double *from, const double *masses, size_t count);

static inline double *map_axis(const struct map *map, size_t axis)
{
    return map->edges + axis * ((size_t)map->bins + 1);
}

#endif
