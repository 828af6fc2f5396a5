#include "core/method/channels/draw.h"

#include "core/base/arithmetic.h"

#include <string.h>

#define BELOW_ONE (1 - 0x1p-53)
/* Each source has this much more than its outline, so that they divide every place among them. */
#define LEAST_OUTLINE 1e-300
#define ROOM (MOST_MIXED_NUMBERS + (MAX_CHANNEL_DIMS + 1) * LANES)

/* The points of a batch in the order of their sources. Rows have LANES more than the batch. */
struct sorted {
    const struct mixer *mixer;
    enum simd simd;
    size_t dims, count, stride;
    uint16_t places[MAX_BATCH]; /* of the batch's points among these */
    uint16_t ends[MAX_SOURCES]; /* of each source's points */
    _Alignas(64) double units[ROOM];
    double coordinates[ROOM];
    double jacobians[ROW], slopes[ROW];
};

/* Stretches each source's part of the first axis to the whole. */
static void sort_points(struct sorted *sorted, struct workspace *workspace)
{
    const struct mixer *mixer = sorted->mixer;
    size_t count = sorted->count;
    uint16_t sources[MAX_BATCH];
    memset(sorted->ends, 0, mixer->source_count * sizeof *sorted->ends);
    for (size_t i = 0; i < count; i++) {
        double unit = workspace->unit[i];
        size_t source = mixer->sources[(int32_t)(unit * SHARE_STEPS)];
        source += unit >= mixer->starts[source + 1];
        workspace->unit[i] =
            min_real((unit - mixer->starts[source]) * mixer->inverse_shares[source], BELOW_ONE);
        sources[i] = (uint16_t)source;
        sorted->places[i] = sorted->ends[source]++;
    }
    uint16_t begins[MAX_SOURCES];
    for (size_t source = 0, end = 0; source < mixer->source_count; source++) {
        begins[source] = (uint16_t)end;
        end += sorted->ends[source];
        sorted->ends[source] = (uint16_t)end;
    }
    for (size_t i = 0; i < count; i++)
        sorted->places[i] += begins[sources[i]];
    for (size_t axis = 0; axis < sorted->dims; axis++) {
        const double *from = workspace->unit + axis * workspace->stride;
        double *to = sorted->units + axis * sorted->stride;
        _Pragma("GCC unroll 8") for (size_t i = 0; i < count; i++) to[sorted->places[i]] = from[i];
        for (size_t i = 0; i < LANES; i++)
            to[count + i] = sorted->coordinates[axis * sorted->stride + count + i] = 0.5;
    }
}

static void restore_order(const struct sorted *sorted, struct workspace *workspace)
{
    size_t count = sorted->count;
    for (size_t axis = 0; axis < sorted->dims; axis++) {
        const double *from = sorted->units + axis * sorted->stride;
        double *to = workspace->unit + axis * workspace->stride;
        _Pragma("GCC unroll 8") for (size_t i = 0; i < count; i++) to[i] = from[sorted->places[i]];
    }
    for (size_t i = 0; i < count; i++)
        workspace->jacobian[i] *= sorted->jacobians[sorted->places[i]];
}

static void draw_map(struct sorted *sorted)
{
    const struct mixture *mixture = sorted->mixer->mixture;
    size_t count = sorted->ends[0];
    int32_t bins = (int32_t)mixture->map.bins;
    for (size_t i = 0; i < count; i++)
        sorted->jacobians[i] = sorted->slopes[i] = 1;
    for (size_t axis = 0; axis < sorted->dims; axis++) {
        const double *edges = map_axis(&mixture->map, axis);
        enum extent extent = mixture->space.extents[axis];
        double *units = sorted->units + axis * sorted->stride;
        for (size_t i = 0; i < count; i++) {
            double position = units[i] * bins;
            int32_t bin = (int32_t)position < bins ? (int32_t)position : bins - 1;
            double width = edges[bin + 1] - edges[bin];
            units[i] = space_unit(EXTENT_INTERVAL, edges[bin] + (position - bin) * width);
            sorted->jacobians[i] *= width * bins;
            double slope;
            sorted->coordinates[axis * sorted->stride + i] =
                space_coordinate(extent, units[i], &slope);
            if (extent != EXTENT_INTERVAL)
                sorted->slopes[i] /= slope;
        }
    }
}

static void draw_channels(struct sorted *sorted)
{
    const struct mixer *mixer = sorted->mixer;
    size_t first = sorted->ends[0];
    struct strand strands[MAX_BATCH];
    size_t count = 0;
    for (size_t k = 0; k < mixer->mixture->count; k++) {
        const uint16_t *ends = sorted->ends + 2 * k;
        if (ends[2] > ends[0])
            strands[count++] =
                (struct strand){&mixer->outlines[k], ends[1] - first, ends[2] - first};
    }
    if (count == 0)
        return;
    strands[count - 1].end = padded(sorted->count - first);
    struct channel_batch batch = {
        .strands = strands,
        .strand_count = count,
        .limits = {mixer->limits[0], mixer->limits[1]},
        .units = {sorted->units + first, sorted->stride, strands[count - 1].end},
        .coordinates = sorted->coordinates + first,
        .jacobians = sorted->jacobians + first,
        .slopes = sorted->slopes + first};
    SIMD_PICK(sorted->simd, channel_points_kernel)->draw(mixer->mixture, &batch);
}

/* Notes the outline of a source at its own points, and divides their Jacobians by its share. */
static void claim(struct sorted *sorted, size_t source, const double *outlines, double *claims)
{
    double inverse_share = sorted->mixer->inverse_shares[source];
    for (size_t i = source > 0 ? sorted->ends[source - 1] : 0; i < sorted->ends[source]; i++)
        claims[i] = outlines[i] * inverse_share + LEAST_OUTLINE;
}

/* A point counts for its source's part of the integrand. */
static void divide_among_sources(struct sorted *sorted)
{
    const struct mixer *mixer = sorted->mixer;
    size_t count = sorted->count;
    _Alignas(64) double own[MAX_BATCH], wide[MAX_BATCH], totals[MAX_BATCH], claims[MAX_BATCH];
    memcpy(totals, sorted->slopes, count * sizeof *totals);
    mixer_weigh_by_map(mixer, (struct rows){sorted->units, sorted->stride, count}, totals);
    claim(sorted, 0, totals, claims);
    for (size_t k = 0; k < mixer->mixture->count; k++) {
        outline_add(&mixer->outlines[k], mixer->mixture, sorted->simd,
                    (struct rows){sorted->coordinates, sorted->stride, count},
                    &(struct outline_rows){own, wide, totals});
        claim(sorted, 2 * k + 1, own, claims);
        claim(sorted, 2 * k + 2, wide, claims);
    }
    for (size_t i = 0; i < count; i++)
        sorted->jacobians[i] *= min_real(claims[i], DBL_MAX) / (totals[i] + LEAST_OUTLINE);
}

static void draw_single(struct sorted *sorted, struct workspace *workspace)
{
    const struct mixer *mixer = sorted->mixer;
    struct channel_batch batch = {
        .strands = &(struct strand){mixer->outlines, sorted->count, sorted->count},
        .strand_count = 1,
        .limits = {mixer->limits[0], mixer->limits[1]},
        .units = {workspace->unit, workspace->stride, sorted->count},
        .coordinates = sorted->coordinates,
        .jacobians = sorted->jacobians,
        .slopes = sorted->slopes};
    SIMD_PICK(sorted->simd, channel_points_kernel)->draw(mixer->mixture, &batch);
    for (size_t i = 0; i < batch.units.count; i++)
        workspace->jacobian[i] *= sorted->jacobians[i];
}

void mixer_draw(const struct mixer *mixer, enum simd simd, struct workspace *workspace)
{
    struct sorted sorted;
    sorted.mixer = mixer;
    sorted.simd = simd;
    sorted.dims = mixer->mixture->space.dims;
    sorted.count = padded(workspace->count);
    sorted.stride = sorted.count + LANES;
    if (mixer->is_single) {
        draw_single(&sorted, workspace);
        return;
    }
    sort_points(&sorted, workspace);
    draw_map(&sorted);
    draw_channels(&sorted);
    divide_among_sources(&sorted);
    restore_order(&sorted, workspace);
}
