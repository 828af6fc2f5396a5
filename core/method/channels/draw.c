#include "core/method/channels/draw.h"

#include "core/base/arithmetic.h"

#include <string.h>

#define GROUP 64 /* points of one channel that are drawn at once */

struct batch_of_mixture {
    const struct mixture *mixture;
    const struct channel_kernel *kernel;
    struct workspace *workspace;
    /* The points of each channel and of its wide copy, as linked lists. The map's come last. */
    int16_t firsts[2 * MAX_DRAWN_CHANNELS + 1], nexts[MAX_BATCH];
};

/* Stretches each channel's part of the first axis to the whole. */
static void pick_channels(struct batch_of_mixture *batch)
{
    const struct mixture *mixture = batch->mixture;
    size_t lists = 2 * mixture->count + 1;
    double starts[2 * MAX_DRAWN_CHANNELS + 2];
    starts[0] = 0;
    for (size_t i = 0; i < mixture->count; i++) {
        const struct channel *channel = &mixture->channels[i];
        starts[2 * i + 1] = starts[2 * i] + channel->share * (1 - channel_wide_part(channel));
        starts[2 * i + 2] = starts[2 * i] + channel->share;
    }
    starts[lists] = 1;
    memset(batch->firsts, -1, lists * sizeof *batch->firsts);
    double *units = batch->workspace->unit;
    for (size_t i = padded(batch->workspace->count); i-- > 0;) {
        size_t channel = 0;
        for (size_t left = lists; left > 1; left -= left / 2)
            channel += starts[channel + left / 2] <= units[i] ? left / 2 : 0;
        units[i] = (units[i] - starts[channel]) / (starts[channel + 1] - starts[channel]);
        batch->nexts[i] = batch->firsts[channel];
        batch->firsts[channel] = (int16_t)i;
    }
}

static void draw_channel(const struct batch_of_mixture *batch, const struct channel *channel,
                         int16_t next)
{
    const struct mixture *mixture = batch->mixture;
    struct workspace *workspace = batch->workspace;
    _Alignas(64) double group[MAX_CHANNEL_DIMS * GROUP];
    while (next >= 0) {
        int16_t points[GROUP];
        size_t count = 0;
        for (; next >= 0 && count < GROUP; next = batch->nexts[next])
            points[count++] = next;
        for (size_t i = count; i < padded(count); i++)
            points[i] = points[0];
        struct rows rows = {group, GROUP, padded(count)};
        for (size_t axis = 0; axis < mixture->space.dims; axis++) {
            for (size_t i = 0; i < rows.count; i++)
                group[axis * GROUP + i] =
                    workspace->unit[axis * workspace->stride + (size_t)points[i]];
        }
        batch->kernel->draw(mixture, channel, rows);
        for (size_t axis = 0; axis < mixture->space.dims; axis++) {
            enum extent extent = mixture->space.extents[axis];
            double *row = workspace->unit + axis * workspace->stride;
            for (size_t i = 0; i < count; i++)
                row[points[i]] = space_unit(extent, group[axis * GROUP + i]);
        }
    }
}

static void draw_map(const struct batch_of_mixture *batch)
{
    const struct map *map = &batch->mixture->map;
    struct workspace *workspace = batch->workspace;
    for (int16_t i = batch->firsts[2 * batch->mixture->count]; i >= 0; i = batch->nexts[i]) {
        for (size_t axis = 0; axis < map->dims; axis++) {
            double *unit = workspace->unit + axis * workspace->stride + i;
            double position = *unit * map->bins;
            size_t bin = min((size_t)position, map->bins - 1);
            const double *edges = map_axis(map, axis) + bin;
            *unit = space_unit(EXTENT_INTERVAL,
                               edges[0] + (position - (double)bin) * (edges[1] - edges[0]));
        }
    }
}

/* Multiplies LANES numbers by the map's Jacobians at their points. */
static void multiply_by_map(const struct map *map, const double *units, size_t stride,
                            double *jacobians)
{
    for (size_t axis = 0; axis < map->dims; axis++, units += stride) {
        const double *edges = map_axis(map, axis);
        size_t bins[LANES] = {0};
        for (size_t left = map->bins; left > 1; left -= left / 2) {
            _Pragma("GCC unroll 8") for (size_t lane = 0; lane < LANES; lane++) bins[lane] +=
                left / 2 & -(size_t)(edges[bins[lane] + left / 2] <= units[lane]);
        }
        for (size_t lane = 0; lane < LANES; lane++)
            jacobians[lane] *= (edges[bins[lane] + 1] - edges[bins[lane]]) * map->bins;
    }
}

/* At the points as they were rounded, which is where the integrand is evaluated. */
static void divide_by_density(const struct batch_of_mixture *batch, size_t first, size_t count)
{
    const struct mixture *mixture = batch->mixture;
    struct workspace *workspace = batch->workspace;
    _Alignas(64) double group[MAX_CHANNEL_DIMS * GROUP];
    double densities[GROUP] = {0};
    double slopes[GROUP], of_map[GROUP];
    for (size_t i = 0; i < count; i++)
        slopes[i] = of_map[i] = 1;
    for (size_t axis = 0; axis < mixture->space.dims; axis++) {
        const double *units = workspace->unit + axis * workspace->stride + first;
        enum extent extent = mixture->space.extents[axis];
        for (size_t i = 0; i < count; i++) {
            double slope;
            group[axis * GROUP + i] = space_coordinate(extent, units[i], &slope);
            slopes[i] *= slope;
        }
    }
    struct rows rows = {group, GROUP, count};
    for (size_t i = 0; i < mixture->count; i++) {
        const struct channel *channel = &mixture->channels[i];
        double wide_share = channel->share * channel_wide_part(channel);
        batch->kernel->add_density(mixture, channel, rows, channel->share - wide_share, densities);
        if (wide_share == 0)
            continue;
        struct channel wide;
        channel_wide_copy(&wide, channel, mixture->space.dims);
        batch->kernel->add_density(mixture, &wide, rows, wide_share, densities);
    }
    double broad = 1 - mixture_channel_shares(mixture);
    for (size_t i = 0; broad > 0 && i < count; i += LANES)
        multiply_by_map(&mixture->map, workspace->unit + first + i, workspace->stride, of_map + i);
    for (size_t i = 0; i < count; i++) {
        double density = densities[i] * min_real(slopes[i], DBL_MAX);
        workspace->jacobian[first + i] /= max_real(density + broad / of_map[i], DBL_MIN);
    }
}

void mixture_draw(const struct mixture *mixture, enum simd simd, struct workspace *workspace)
{
    struct batch_of_mixture batch;
    batch.mixture = mixture;
    batch.kernel = SIMD_PICK(simd, channel_kernel);
    batch.workspace = workspace;
    pick_channels(&batch);
    for (size_t i = 0; i < mixture->count; i++) {
        draw_channel(&batch, &mixture->channels[i], batch.firsts[2 * i]);
        if (batch.firsts[2 * i + 1] < 0)
            continue;
        struct channel wide;
        channel_wide_copy(&wide, &mixture->channels[i], mixture->space.dims);
        draw_channel(&batch, &wide, batch.firsts[2 * i + 1]);
    }
    draw_map(&batch);
    size_t count = padded(workspace->count);
    for (size_t first = 0; first < count; first += GROUP)
        divide_by_density(&batch, first, min(GROUP, count - first));
}
