#include "client/pages/report/axes.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define PROBES 4

/* The relative entropy of the grid's density against an even one. */
static double unevenness_of(const double *edges, size_t bins)
{
    double sum = 0;
    for (size_t i = 0; i < bins; i++)
        sum -= log(fmax((edges[i + 1] - edges[i]) * (double)bins, 1e-30));
    return sum / (double)bins;
}

/* The first two probes lie on the diagonal, and the others anywhere off it. */
static double probe_unit(size_t probe, size_t axis)
{
    if (probe < 2)
        return probe == 0 ? 0.25 : 0.75;
    return 0.1 + 0.8 * fmod((double)((axis + 1) * probe) * M_SQRT2, 1);
}

/* Limits are formulas, so ask where a few points land. Fixed, finite limits put them on a line. */
static bool locate_probes(const struct subject *subject, size_t dims, double x[][MAX_DIMS])
{
    for (size_t probe = 0; probe < PROBES; probe++) {
        double unit[MAX_DIMS];
        struct error ignored;
        for (size_t axis = 0; axis < dims; axis++)
            unit[axis] = probe_unit(probe, axis);
        if (!integrand_locate(subject->integrand, subject->result->scaling, unit, x[probe],
                              &ignored))
            return false;
    }
    return true;
}

static bool fit_limits(struct axis *axis, double x[][MAX_DIMS])
{
    double half = x[1][axis->index] - x[0][axis->index];
    axis->from = x[0][axis->index] - half / 2;
    axis->to = x[1][axis->index] + half / 2;
    for (size_t probe = 2; probe < PROBES; probe++) {
        double expected = axis_coordinate(axis, probe_unit(probe, axis->index));
        if (!(fabs(x[probe][axis->index] - expected) < 1e-6 * fabs(half)))
            return false;
    }
    return true;
}

struct axis *axes_new(const struct subject *subject)
{
    const struct map *map = &subject->result->map;
    struct axis *axes = calloc(map->dims, sizeof *axes);
    if (!axes)
        return NULL;
    double x[PROBES][MAX_DIMS];
    bool located = subject->integrand && locate_probes(subject, map->dims, x);
    for (size_t i = 0; i < map->dims; i++) {
        struct axis axis = {.index = i, .edges = map_axis(map, i)};
        axis.unevenness = unevenness_of(axis.edges, map->bins);
        if (subject->integrand)
            snprintf(axis.name, sizeof axis.name, "%s", integrand_axis_name(subject->integrand, i));
        else
            snprintf(axis.name, sizeof axis.name, "axis %zu", i + 1);
        bool fixed = located && fit_limits(&axis, x);
        if (!fixed) {
            axis.from = 0;
            axis.to = 1;
        }
        snprintf(axis.title, sizeof axis.title, "%s%s", axis.name,
                 fixed ? "" : ", its range mapped to 0…1");
        axes[i] = axis;
    }
    return axes;
}

static int by_index(const void *a, const void *b)
{
    const struct axis *left = a;
    const struct axis *right = b;
    return (left->index > right->index) - (left->index < right->index);
}

static int by_unevenness(const void *a, const void *b)
{
    const struct axis *left = a;
    const struct axis *right = b;
    if (left->unevenness == right->unevenness)
        return by_index(a, b);
    return left->unevenness > right->unevenness ? -1 : 1;
}

void axes_select(struct axis *axes, size_t count, size_t wanted)
{
    qsort(axes, count, sizeof *axes, by_unevenness);
    qsort(axes, wanted, sizeof *axes, by_index);
}
