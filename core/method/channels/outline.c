#include "core/method/channels/outline.h"

#include "core/base/arithmetic.h"

#include <string.h>

/* The points at which an outline is compared with the density: the middle, others around it, and
 * last the middle of the wide copy. */
#define PROBES LANES
#define PROBE_ROW (2 * LANES)
#define PROBE_REACH 0.35
/* The limits cut too deep for an outline that is off by more than this factor. */
#define MOST_MISMATCH 4.0
#define LARGEST_HEIGHT 1e250

struct probing {
    double units[MAX_CHANNEL_DIMS * PROBE_ROW], coordinates[MAX_CHANNEL_DIMS * PROBE_ROW];
    double jacobians[PROBE_ROW], slopes[PROBE_ROW];
};

static void probe(struct outline *outline, const struct mixture *mixture,
                  const struct channel *channel, struct probing *probing)
{
    size_t dims = mixture->space.dims;
    outline->channel = channel;
    outline->wide_narrowing = channel_wide_narrowing(dims);
    for (size_t axis = 0; axis < dims; axis++) {
        uint8_t *first = &outline->first_tilts[axis];
        for (*first = 0; channel->factor[TRIANGLE(axis) + *first] == 0;)
            ++*first;
        outline->origins[axis] =
            dot_product(channel->factor + TRIANGLE(axis), channel->centre, axis + 1);
        for (size_t i = 0; i < PROBE_ROW; i++) {
            bool is_above = ((axis / ((i + 1) / 2 + (i == 0)) * (i > 2)) + i) % 2 == 0;
            double step = i == 0 || i >= PROBES - 1 ? 0 : PROBE_REACH;
            probing->units[axis * PROBE_ROW + i] = is_above ? 0.5 + step : 0.5 - step;
        }
    }
    struct channel_batch batch = {.strands = &(struct strand){outline, PROBES - 1, PROBES},
                                  .strand_count = 1,
                                  .limits = {UINT32_MAX, UINT32_MAX},
                                  .units = {probing->units, PROBE_ROW, PROBES},
                                  .coordinates = probing->coordinates,
                                  .jacobians = probing->jacobians,
                                  .slopes = probing->slopes};
    SIMD_PICK(SIMD_PORTABLE, channel_points_kernel)->draw(mixture, &batch);
}

static double curvature(enum profile profile)
{
    return profile == PROFILE_NORMAL ? 0 : 1 / profile_formula(profile).core;
}

void outline_init(struct outline *outline, const struct mixture *mixture,
                  const struct channel *channel, double share, double wide_share)
{
    struct probing probing;
    probe(outline, mixture, channel, &probing);
    for (size_t axis = 0; axis < mixture->space.dims; axis++) {
        outline->curvatures[axis] = curvature(channel->profiles[axis]);
        outline->wide_curvatures[axis] =
            curvature(channel_wide_profile(channel, axis)) * square(outline->wide_narrowing);
    }
    outline->height = outline->wide_height = 1;
    double own[PROBES], wide[PROBES], totals[PROBES] = {0};
    SIMD_PICK(SIMD_PORTABLE, channel_points_kernel)
        ->add_outline(outline, mixture->space.dims,
                      (struct rows){probing.coordinates, PROBE_ROW, PROBES},
                      &(struct outline_rows){own, wide, totals});
    own[PROBES - 1] = wide[PROBES - 1];
    double heights[PROBES];
    outline->is_cut = false;
    for (size_t i = 0; i < PROBES; i++) {
        heights[i] = probing.slopes[i] / probing.jacobians[i] / own[i];
        double mismatch = i < PROBES - 1 ? heights[i] / heights[0] : 1;
        if (!(heights[i] < LARGEST_HEIGHT && mismatch < MOST_MISMATCH &&
              mismatch > 1 / MOST_MISMATCH))
            outline->is_cut = true;
    }
    outline->height = share * (outline->is_cut ? 1 : heights[0]);
    outline->wide_height = wide_share * (outline->is_cut ? 1 : heights[PROBES - 1]);
}

void outline_add(const struct outline *outline, const struct mixture *mixture, enum simd simd,
                 struct rows rows, const struct outline_rows *out)
{
    size_t dims = mixture->space.dims;
    if (!outline->is_cut) {
        SIMD_PICK(simd, channel_points_kernel)->add_outline(outline, dims, rows, out);
        return;
    }
    const struct channel_kernel *kernel = SIMD_PICK(simd, channel_kernel);
    memset(out->own, 0, rows.count * sizeof *out->own);
    memset(out->wide, 0, rows.count * sizeof *out->wide);
    kernel->add_density(mixture, outline->channel, rows, outline->height, out->own);
    if (outline->wide_height > 0) {
        struct channel wide;
        channel_wide_copy(&wide, outline->channel, dims);
        kernel->add_density(mixture, &wide, rows, outline->wide_height, out->wide);
    }
    for (size_t i = 0; i < rows.count; i++)
        out->totals[i] += out->own[i] + out->wide[i];
}

void mixture_locate(const struct mixture *mixture, size_t channel, double *unit)
{
    struct outline outline;
    struct probing probing;
    probe(&outline, mixture, &mixture->channels[channel], &probing);
    for (size_t axis = 0; axis < mixture->space.dims; axis++)
        unit[axis] = probing.units[axis * PROBE_ROW];
}
