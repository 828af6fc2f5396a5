#include "core/grid/map.h"

#include "core/base/arithmetic.h"
#include "core/base/limits.h"

#include <stdlib.h>
#include <string.h>

static size_t edge_count(const struct map *map)
{
    return (size_t)map->dims * (map->bins + 1);
}

static bool allocate(struct map *map, uint32_t dims, uint32_t bins, struct error *error)
{
    *map = (struct map){.dims = dims, .bins = bins};
    map->edges = malloc(edge_count(map) * sizeof *map->edges);
    if (!map->edges)
        error_no_memory(error);
    return map->edges != NULL;
}

bool map_init(struct map *map, uint32_t dims, uint32_t bins, struct error *error)
{
    if (!allocate(map, dims, bins, error))
        return false;
    for (size_t axis = 0; axis < dims; axis++) {
        for (size_t i = 0; i <= bins; i++)
            map_axis(map, axis)[i] = (double)i / bins;
    }
    return true;
}

bool map_resample(struct map *to, const struct map *from, uint32_t bins, struct error *error)
{
    if (!allocate(to, from->dims, bins, error))
        return false;
    if (bins == from->bins) {
        memcpy(to->edges, from->edges, edge_count(from) * sizeof *to->edges);
        return true;
    }
    for (size_t axis = 0; axis < from->dims; axis++) {
        const double *old = map_axis(from, axis);
        double *edges = map_axis(to, axis);
        for (size_t i = 0; i < bins; i++) {
            size_t bin = i * from->bins / bins;
            double inside = (double)(i * from->bins % bins) / bins;
            edges[i] = min_real(old[bin] + inside * (old[bin + 1] - old[bin]), old[bin + 1]);
        }
        edges[bins] = 1;
    }
    return true;
}

void map_free(struct map *map)
{
    free(map->edges);
    *map = (struct map){0};
}

bool map_is_valid(const struct map *map)
{
    if (!map->edges || map->dims < 1 || map->dims > MAX_DIMS || map->bins < 1 ||
        map->bins > MAX_BINS || map->dims * map->bins > MAX_MAP_CELLS)
        return false;
    for (size_t axis = 0; axis < map->dims; axis++) {
        const double *edges = map_axis(map, axis);
        bool ordered = edges[0] == 0 && edges[map->bins] == 1;
        for (size_t i = 0; i < map->bins; i++)
            ordered &= edges[i] <= edges[i + 1];
        if (!ordered)
            return false;
    }
    return true;
}

void map_rebin(double *edges, size_t bins, const double *from, const double *masses, size_t count)
{
    double total = 0;
    for (size_t cell = 0; cell < count; cell++)
        total += masses[cell];
    double bin_mass = total / (double)bins;
    size_t cell = 0;
    double before = 0;
    edges[0] = 0;
    for (size_t i = 1; i < bins; i++) {
        double wanted = bin_mass * (double)i;
        while (cell + 1 < count && before + masses[cell] < wanted)
            before += masses[cell++];
        double inside = (wanted - before) / masses[cell];
        edges[i] = min_real(from[cell] + inside * (from[cell + 1] - from[cell]), from[cell + 1]);
    }
    edges[bins] = 1;
}
