/* What a run has learnt about where to sample. */
#ifndef CORE_GRID_GRID_H
#define CORE_GRID_GRID_H

#include "core/grid/map.h"
#include "core/scaling/scaling.h"

struct mixture;

struct grid {
    struct scaling *scaling; /* that it was trained under; NULL for the plain one of engine 1 */
    struct map map;
    uint64_t stream;  /* iterations that have used it, so that it never replays their numbers */
    uint32_t *strata; /* [dims] that the spreads belong to; NULL without spreads */
    size_t spread_count;
    uint16_t *spreads;
    struct mixture *mixture; /* NULL unless channels were looked for */
};

bool grid_copy(struct grid *copy, const struct grid *grid, struct error *error);
bool grid_is_valid(const struct grid *grid);
void grid_free(struct grid *grid);
/* Its mixture if main iterations went through that, and otherwise NULL. */
const struct mixture *grid_channels(const struct grid *grid);

#endif
