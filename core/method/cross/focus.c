#include "core/method/cross/focus.h"

#include "core/base/arithmetic.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

#define BINS 512
#define MOST_SPOTS 4 /* panels of one axis that get bins */
#define NARROW (1.0 / 32)
#define HARDLY_MET 0x1p-23
#define FEW_DOUBLES 0x1p-20 /* on one axis alone, random points would come twice in less */
#define BINS_OF_A_SPOT_ON_EVERY_AXIS 128
#define FEWEST_SPOT_BINS 4
#define MOST_SPOT_BINS 32
/* A rough panel may miss more than its last coefficients say, until some points measure it. */
#define ROUGH_LOSS 4.0
#define FAIR_HITS 0.4
#define SKEW 2.0 /* of what one point in a spot gives */
/* The same for a corner. What a rank has cut off lies there, where few points come. */
#define CORNER_SKEW 256.0

struct spots {
    size_t count;
    const struct panel *panels[MOST_SPOTS + 1]; /* the roughest first */
};

static double width_of(const struct panel *panel)
{
    return panel->high - panel->low;
}

static struct spots find_spots(const struct interpolant *interpolant, size_t index)
{
    const struct interpolant_axis *axis = &interpolant->axes[index];
    struct spots spots = {0};
    for (const struct panel *at = axis->panels; at < axis->panels + axis->panel_count; at++) {
        if (width_of(at) > NARROW || at->error < DBL_EPSILON ||
            (interpolant->dims == 1 && width_of(at) < FEW_DOUBLES * at->high))
            continue;
        size_t place = spots.count;
        for (; place > 0 && spots.panels[place - 1]->error / width_of(spots.panels[place - 1]) <
                                at->error / width_of(at);
             place--)
            spots.panels[place] = spots.panels[place - 1];
        spots.panels[place] = at;
        spots.count = min(spots.count + 1, MOST_SPOTS);
    }
    return spots;
}

static size_t spot_bins(const struct interpolant *interpolant)
{
    return min(max(BINS_OF_A_SPOT_ON_EVERY_AXIS / interpolant->dims, FEWEST_SPOT_BINS),
               MOST_SPOT_BINS);
}

static int compare_edges(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static bool focus_axis(double *edges, const struct map *from, struct spots spots, size_t each,
                       struct error *error)
{
    struct map broad;
    if (!map_resample(&broad, from, (uint32_t)(BINS - spots.count * each), error))
        return false;
    memcpy(edges, broad.edges, (broad.bins + 1) * sizeof *edges);
    double *next = edges + broad.bins + 1;
    map_free(&broad);
    /* From outer node to outer node, since two spots may share an edge. */
    for (size_t i = 0; i < spots.count; i++) {
        const struct panel *panel = spots.panels[i];
        for (size_t j = 0; j < each; j++)
            *next++ = panel->first + (panel->last - panel->first) * (double)j / (double)(each - 1);
    }
    if (spots.count > 0)
        qsort(edges, BINS + 1, sizeof *edges, compare_edges);
    return true;
}

bool focus_map(struct map *map, const struct map *from, const struct interpolant *interpolant,
               struct error *error)
{
    bool ok = map_init(map, from->dims, BINS, error);
    for (size_t axis = 0; ok && axis < from->dims; axis++)
        ok = focus_axis(map_axis(map, axis), &(struct map){1, from->bins, map_axis(from, axis)},
                        find_spots(interpolant, axis), spot_bins(interpolant), error);
    return ok;
}

bool focus_is_at(const struct interpolant *interpolant, const double *unit, size_t stride)
{
    for (size_t i = 0; i < interpolant->dims; i++) {
        const struct panel *at = interpolant->axes[i].panels;
        while (at->high < unit[i * stride])
            at++;
        if (width_of(at) < HARDLY_MET)
            return true;
    }
    return false;
}

/* The share of an axis's points that lie below a place. */
static double share_below(const struct map *map, size_t axis, double place)
{
    const double *edges = map_axis(map, axis);
    size_t bin = 0;
    for (size_t left = map->bins; left > 1; left -= left / 2)
        bin += edges[bin + left / 2] < place ? left / 2 : 0;
    double inside = place > edges[bin] ? (place - edges[bin]) / (edges[bin + 1] - edges[bin]) : 0;
    return ((double)bin + inside) / map->bins;
}

double focus_guess(const struct interpolant *interpolant, const struct map *map, double calls)
{
    double sum = 0;
    for (size_t i = 0; i < interpolant->dims; i++) {
        const struct interpolant_axis *axis = &interpolant->axes[i];
        struct spots spots = find_spots(interpolant, i);
        double below = 0;
        for (const struct panel *at = axis->panels; at < axis->panels + axis->panel_count; at++) {
            double share = -below;
            share += below = share_below(map, i, at->high);
            for (size_t j = 0; j < spots.count; j++)
                share += spots.panels[j] == at ? (double)spot_bins(interpolant) / BINS : 0;
            /* Points measure nothing where the panel could not be cut as finely as it needs. */
            double hits = panel_is_wide(at) ? calls * share : 0;
            sum += ROUGH_LOSS * min_real(at->error, 1) / (1 + hits / FAIR_HITS);
        }
    }
    return sum;
}

double focus_widening(const struct interpolant *interpolant, double calls)
{
    bool has_spots = false;
    for (size_t i = 0; i < interpolant->dims; i++) {
        if (interpolant->axes[i].rank > 1)
            return 1 + CORNER_SKEW / sqrt(1 + calls);
        has_spots = has_spots || find_spots(interpolant, i).count > 0;
    }
    return has_spots ? 1 + SKEW / sqrt(1 + calls * (double)spot_bins(interpolant) / BINS) : 1;
}
