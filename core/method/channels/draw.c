#include "core/method/channels/draw.h"

#include "core/base/arithmetic.h"

#include <string.h>

#define BELOW_ONE (1 - 0x1p-53)
/* Each source has this much more than its outline, so that they divide every place among them. */
#define LEAST_OUTLINE 1e-300

/* A batch with its padding, whose points are in the order of their sources. */
struct sorted {
    const struct mixer *mixer;
    enum simd simd;
    size_t dims;
    struct rows units;
    struct rows coordinates;    /* the same rows, if every range is finite */
    uint16_t ends[MAX_SOURCES]; /* of each source's points */
    _Alignas(64) double jacobians[MAX_BATCH];
    double slopes[MAX_BATCH];
    double own_coordinates[MOST_MIXED_NUMBERS + LANES];
};

static size_t source_of(const struct mixer *mixer, double unit)
{
    size_t source = mixer->sources[(int32_t)(unit * SHARE_STEPS)];
    return source + (unit >= mixer->starts[source + 1]);
}

/* Moves each point to the place that it notes. */
static void sort_points(const struct sorted *sorted, uint16_t *places)
{
    const struct rows units = sorted->units;
    uint16_t sources[MAX_BATCH], begins[MAX_SOURCES + 1];
    memset(begins, 0, (sorted->mixer->source_count + 1) * sizeof *begins);
    for (size_t i = 0; i < units.count; i++) {
        sources[i] = (uint16_t)source_of(sorted->mixer, units.at[i]);
        places[i] = begins[sources[i] + 1]++;
    }
    for (size_t source = 0; source < sorted->mixer->source_count; source++)
        begins[source + 1] += begins[source];
    for (size_t i = 0; i < units.count; i++)
        places[i] += begins[sources[i]];
    for (size_t axis = 0; axis < sorted->dims; axis++) {
        double old[MAX_BATCH], *row = units.at + axis * units.stride;
        memcpy(old, row, units.count * sizeof *row);
        for (size_t i = 0; i < units.count; i++)
            row[places[i]] = old[i];
    }
}

static void restore_order(double *row, const uint16_t *places, size_t count)
{
    double old[MAX_BATCH];
    memcpy(old, row, count * sizeof *row);
    for (size_t i = 0; i < count; i++)
        row[i] = old[places[i]];
}

/* Stretches each source's part of the first axis to the whole. */
static void find_sources(struct sorted *sorted)
{
    const struct mixer *mixer = sorted->mixer;
    double *firsts = sorted->units.at;
    size_t count = sorted->units.count;
    size_t last = source_of(mixer, firsts[count - 1]);
    memset(sorted->ends, 0, sizeof sorted->ends);
    for (size_t source = 0, begin = 0; source < mixer->source_count; source++) {
        size_t end = source < last ? begin : count;
        while (source < last && firsts[end] < mixer->starts[source + 1])
            end++;
        double start = mixer->starts[source], stretch = mixer->inverse_shares[source];
        for (size_t i = begin; i < end; i++)
            firsts[i] = min_real((firsts[i] - start) * stretch, BELOW_ONE);
        begin = sorted->ends[source] = (uint16_t)end;
    }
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
        double *units = sorted->units.at + axis * sorted->units.stride;
        for (size_t i = 0; i < count; i++) {
            double position = units[i] * bins;
            int32_t bin = (int32_t)position < bins ? (int32_t)position : bins - 1;
            double width = edges[bin + 1] - edges[bin];
            units[i] = space_unit(EXTENT_INTERVAL, edges[bin] + (position - bin) * width);
            sorted->jacobians[i] *= width * bins;
            double slope;
            sorted->coordinates.at[axis * sorted->units.stride + i] =
                space_coordinate(extent, units[i], &slope);
            if (extent != EXTENT_INTERVAL)
                sorted->slopes[i] /= slope;
        }
    }
}

/* Whole vectors are drawn, so the map's last few points come along, and are then put back. */
static void draw_channels(struct sorted *sorted)
{
    const struct mixer *mixer = sorted->mixer;
    const size_t stride = sorted->units.stride;
    size_t borrowed = sorted->ends[0] % LANES;
    size_t first = sorted->ends[0] - borrowed;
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
    struct channel_batch batch = {
        .strands = strands,
        .strand_count = count,
        .limits = {mixer->limits[0], mixer->limits[1]},
        .units = {sorted->units.at + first, stride, sorted->units.count - first},
        .coordinates = sorted->coordinates.at + first,
        .jacobians = sorted->jacobians + first,
        .slopes = sorted->slopes + first};
    double saved[MAX_CHANNEL_DIMS][LANES];
    for (size_t axis = 0; borrowed > 0 && axis < sorted->dims; axis++)
        memcpy(saved[axis], batch.units.at + axis * stride, sizeof *saved);
    SIMD_PICK(sorted->simd, channel_points_kernel)->draw(mixer->mixture, &batch);
    for (size_t axis = 0; borrowed > 0 && axis < sorted->dims; axis++)
        memcpy(batch.units.at + axis * stride, saved[axis], borrowed * sizeof(double));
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
    size_t count = sorted->units.count;
    _Alignas(64) double own[MAX_BATCH], wide[MAX_BATCH], totals[MAX_BATCH], claims[MAX_BATCH];
    memcpy(totals, sorted->slopes, count * sizeof *totals);
    mixer_weigh_by_map(mixer, sorted->simd, sorted->units, totals);
    claim(sorted, 0, totals, claims);
    for (size_t k = 0; k < mixer->mixture->count; k++) {
        outline_add(&mixer->outlines[k], mixer->mixture, sorted->simd, sorted->coordinates,
                    &(struct outline_rows){own, wide, totals});
        claim(sorted, 2 * k + 1, own, claims);
        claim(sorted, 2 * k + 2, wide, claims);
    }
    for (size_t i = 0; i < count; i++)
        /* NOLINTNEXTLINE(clang-analyzer-core.*): each point has a source, which has set both. */
        sorted->jacobians[i] *= min_real(claims[i], DBL_MAX) / (totals[i] + LEAST_OUTLINE);
}

void mixer_draw(const struct mixer *mixer, enum simd simd, struct workspace *workspace)
{
    struct sorted sorted;
    const size_t count = padded(workspace->count);
    sorted.mixer = mixer;
    sorted.simd = simd;
    sorted.dims = mixer->mixture->space.dims;
    sorted.coordinates = sorted.units = (struct rows){workspace->unit, workspace->stride, count};
    for (size_t axis = 0; axis < sorted.dims; axis++) {
        if (mixer->mixture->space.extents[axis] != EXTENT_INTERVAL)
            sorted.coordinates.at = sorted.own_coordinates;
    }
    for (size_t i = workspace->count; i < count; i++)
        workspace->unit[i] = workspace->unit[i - 1];

    uint16_t places[MAX_BATCH];
    bool sorts = !workspace->is_sorted && !mixer->is_single;
    if (sorts)
        sort_points(&sorted, places);
    find_sources(&sorted);
    draw_channels(&sorted);
    draw_map(&sorted);
    if (!mixer->is_single)
        divide_among_sources(&sorted);
    for (size_t axis = 0; sorts && axis <= sorted.dims; axis++)
        restore_order(axis < sorted.dims ? workspace->unit + axis * workspace->stride
                                         : sorted.jacobians,
                      places, count);
    for (size_t i = 0; i < count; i++)
        /* NOLINTNEXTLINE(clang-analyzer-core.*): each point has a source, which has set it. */
        workspace->jacobian[i] *= sorted.jacobians[i];
}
