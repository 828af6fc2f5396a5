#include "core/grid/grid.h"

#include "core/base/limits.h"
#include "core/method/channels/mixture.h"

#include <stdlib.h>
#include <string.h>

bool grid_copy(struct grid *copy, const struct grid *grid, struct error *error)
{
    *copy = (struct grid){.stream = grid->stream};
    if (!map_resample(&copy->map, &grid->map, grid->map.bins, error))
        return false;
    if (!mixture_copy(&copy->mixture, grid->mixture, true, error) ||
        !scaling_copy(&copy->scaling, grid->scaling, error)) {
        grid_free(copy);
        return false;
    }
    if (!grid->strata)
        return true;
    copy->strata = malloc(grid->map.dims * sizeof *copy->strata);
    copy->spreads = malloc(grid->spread_count * sizeof *copy->spreads);
    if (!copy->strata || !copy->spreads) {
        grid_free(copy);
        return error_no_memory(error);
    }
    copy->spread_count = grid->spread_count;
    memcpy(copy->strata, grid->strata, grid->map.dims * sizeof *copy->strata);
    memcpy(copy->spreads, grid->spreads, grid->spread_count * sizeof *copy->spreads);
    return true;
}

bool grid_is_valid(const struct grid *grid)
{
    if (!map_is_valid(&grid->map) || !mixture_is_valid(grid->mixture, grid->map.dims) ||
        !scaling_is_valid(grid->scaling, grid->map.dims))
        return false;
    if (!grid->strata)
        return grid->spread_count == 0;
    uint64_t hypercubes = 1;
    for (size_t axis = 0; axis < grid->map.dims && hypercubes <= MAX_UNEVEN_HYPERCUBES; axis++)
        hypercubes *= grid->strata[axis];
    return hypercubes >= 1 && hypercubes <= MAX_UNEVEN_HYPERCUBES &&
           hypercubes == grid->spread_count;
}

void grid_free(struct grid *grid)
{
    map_free(&grid->map);
    free(grid->strata);
    free(grid->spreads);
    mixture_free(grid->mixture);
    scaling_free(grid->scaling);
    *grid = (struct grid){0};
}

const struct mixture *grid_channels(const struct grid *grid)
{
    return grid->mixture && grid->mixture->stage == SEARCH_CHOSEN ? grid->mixture : NULL;
}
