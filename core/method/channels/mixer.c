#include "core/method/channels/mixer.h"

#include "core/base/arithmetic.h"

#include <stdlib.h>

/* An exact Gaussian is not cut off at a limit that is so many widths away. */
#define DISTANT_LIMIT 5.5
#define MOST_CHANGE_IN_CELL 2.0

static void list_sources(struct mixer *mixer)
{
    const struct mixture *mixture = mixer->mixture;
    double *starts = mixer->starts;
    mixer->source_count = 2 * mixture->count + 1;
    starts[0] = 0;
    starts[1] = 1 - mixture_channel_shares(mixture);
    for (size_t k = 0; k < mixture->count; k++) {
        const struct channel *channel = &mixture->channels[k];
        double wide_share = channel->share * channel_wide_part(channel);
        starts[2 * k + 3] = starts[2 * k + 1] + channel->share;
        starts[2 * k + 2] = starts[2 * k + 3] - wide_share;
        outline_init(&mixer->outlines[k], mixture, channel, channel->share - wide_share,
                     wide_share);
    }
    for (size_t source = 0; source < mixer->source_count; source++) {
        double share = starts[source + 1] - starts[source];
        mixer->inverse_shares[source] = share > 0 ? 1 / share : 0;
    }
    mixer->is_single = mixture->count == 1 && mixer->inverse_shares[1] == 1;
    for (size_t step = 0, source = 0; step < SHARE_STEPS; step++) {
        while (source + 1 < mixer->source_count && starts[source + 1] * SHARE_STEPS <= (double)step)
            source++;
        mixer->sources[step] = (uint16_t)source;
    }
}

static void find_near_limits(struct mixer *mixer)
{
    const struct mixture *mixture = mixer->mixture;
    size_t dims = mixture->space.dims;
    mixer->limits[0] = mixer->limits[1] = mixture_is_exact(mixture) ? 0 : UINT32_MAX;
    for (size_t k = 0; k < mixture->count && ~(mixer->limits[0] & mixer->limits[1]); k++) {
        const struct channel *channel = &mixture->channels[k];
        double covariance[TRIANGLE(MAX_CHANNEL_DIMS)];
        channel_covariance(channel, dims, covariance);
        for (size_t axis = 0; axis < dims; axis++) {
            double reach = DISTANT_LIMIT * sqrt(covariance[TRIANGLE(axis) + axis]);
            mixer->limits[0] |= (uint32_t) !(channel->centre[axis] > reach) << axis;
            mixer->limits[1] |= (uint32_t) !(1 - channel->centre[axis] > reach) << axis;
        }
    }
}

static void fill_cells(double *cells, const double *edges, size_t bins)
{
    for (size_t cell = 0, bin = 0; cell < MAP_CELLS; cell++) {
        double low = (double)cell / MAP_CELLS;
        double high = (double)(cell + 1) / MAP_CELLS;
        double narrowest = 1;
        double widest = 0;
        double mass = 0;
        for (;; bin++) {
            double width = edges[bin + 1] - edges[bin];
            narrowest = min_real(narrowest, width);
            widest = max_real(widest, width);
            mass += (min_real(edges[bin + 1], high) - max_real(edges[bin], low)) / width;
            if (edges[bin + 1] >= high || bin + 1 == bins)
                break;
        }
        bool is_even = widest < MOST_CHANGE_IN_CELL * narrowest;
        cells[cell] = is_even ? mass * MAP_CELLS / (double)bins : 0;
    }
    cells[MAP_CELLS] = 0;
}

struct mixer *mixer_new(const struct mixture *mixture)
{
    const struct map *map = &mixture->map;
    struct mixer *mixer = malloc(sizeof *mixer + mixture->count * sizeof *mixer->outlines +
                                 sizeof *mixer->map_cells * map->dims * (MAP_CELLS + 1));
    if (!mixer)
        return NULL;
    mixer->mixture = mixture;
    mixer->map_cells = (void *)(mixer->outlines + mixture->count);
    list_sources(mixer);
    find_near_limits(mixer);
    for (size_t axis = 0; mixer->starts[1] > 0 && map->bins > 1 && axis < map->dims; axis++)
        fill_cells(mixer->map_cells + axis * (MAP_CELLS + 1), map_axis(map, axis), map->bins);
    return mixer;
}

void mixer_weigh_by_map(const struct mixer *mixer, enum simd simd, struct rows units,
                        double *numbers)
{
    const struct map *map = &mixer->mixture->map;
    for (size_t i = 0; i < units.count; i++)
        numbers[i] *= mixer->starts[1];
    for (size_t axis = 0; mixer->starts[1] > 0 && map->bins > 1 && axis < map->dims; axis++)
        SIMD_PICK(simd, channel_points_kernel)
            ->weigh_by_cells(mixer->map_cells + axis * (MAP_CELLS + 1), map, axis,
                             units.at + axis * units.stride, units.count, numbers);
}
