/* Traces the fibres: lays panels along each axis, and cuts those that are rough. */
#include "core/base/arithmetic.h"
#include "core/method/cross/probe.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

/* A first panel is no wider than so many of the narrowest sixteenth of the map that it meets. */
#define MAP_PARTS 16
#define WIDEST_FIRST_PANEL 128
#define MOST_FIRST_PANELS 64
#define MOST_PIECES 4
/* With this share of a fibre's changes between two nodes, it jumps there, or is singular. */
#define SUDDEN_SHARE 0.4
/* Halving a panel that is this smooth gains all that is needed. */
#define NEARLY_SMOOTH 1e-7
/* Roughness that is this small, and that cutting does not lessen, is the integrand's own noise. */
#define NOISE 1e-5
/* A fibre is held to its own size, unless that is less than this share of the largest. */
#define FAINT_FIBRE 1e-10
#define MAX_FIBRES (MAX_CROSS_RANK * MAX_CROSS_RANK)

/* The panels that take the place of one, or of none. */
struct pieces {
    size_t count;
    double edges[MOST_FIRST_PANELS + 1];
};

static double map_quantile(const struct map *map, size_t axis, size_t part)
{
    const double *edges = map_axis(map, axis);
    double place = (double)(part * map->bins) / MAP_PARTS;
    size_t bin = min((size_t)place, map->bins - 1);
    return edges[bin] + (place - (double)bin) * (edges[bin + 1] - edges[bin]);
}

static bool could_hide_a_peak(const struct map *map, size_t axis, double low, double high)
{
    for (size_t part = 0; part < MAP_PARTS; part++) {
        double from = map_quantile(map, axis, part);
        double to = map_quantile(map, axis, part + 1);
        if (from < high && to > low && (to - from) * WIDEST_FIRST_PANEL < high - low)
            return true;
    }
    return false;
}

static struct pieces first_pieces(const struct map *map, size_t axis)
{
    struct pieces pieces = {1, {0, 1}};
    for (size_t i = 0; i < pieces.count && pieces.count < MOST_FIRST_PANELS;) {
        struct panel panel = panel_between(pieces.edges[i], pieces.edges[i + 1]);
        if (!panel_is_wide(&panel) || !could_hide_a_peak(map, axis, panel.low, panel.high)) {
            i++;
            continue;
        }
        memmove(&pieces.edges[i + 1], &pieces.edges[i], (++pieces.count - i) * sizeof(double));
        pieces.edges[i + 1] = (panel.low + panel.high) / 2;
    }
    return pieces;
}

/* Each fibre's integral of |f|, against which its errors are measured. */
static void measure_fibres(const struct interpolant_axis *axis, double sizes[MAX_FIBRES])
{
    size_t fibres = interpolant_fibres(axis);
    double largest = 0;
    memset(sizes, 0, fibres * sizeof *sizes);
    for (size_t i = 0; i < axis->panel_count; i++) {
        for (size_t j = 0; j < fibres; j++)
            sizes[j] += panel_mass(&axis->panels[i], axis->panels[i].values + j * PANEL_NODES);
    }
    for (size_t i = 0; i < fibres; i++)
        largest = max_real(largest, sizes[i]);
    for (size_t i = 0; i < fibres; i++)
        sizes[i] = max_real(sizes[i], max_real(FAINT_FIBRE * largest, DBL_MIN));
}

/* A panel's roughest fibre. */
struct roughest {
    const double *values;
    double error;     /* as in struct panel */
    double roughness; /* as a share of the fibre's largest value in the panel */
};

static struct roughest find_roughest(const struct panel *panel, size_t fibres, const double *sizes)
{
    struct roughest worst = {panel->values, 0, 0};
    for (size_t i = 0; i < fibres; i++) {
        const double *values = panel->values + i * PANEL_NODES;
        double roughness = panel_roughness(values);
        double error = min_real(roughness * (panel->high - panel->low) / sizes[i], DBL_MAX);
        if (!(error > worst.error))
            continue;
        double largest = 0;
        for (size_t j = 0; j < PANEL_NODES; j++)
            largest = max_real(largest, fabs(values[j]));
        worst = (struct roughest){values, error, roughness / largest};
    }
    return worst;
}

/* The node after which the values change suddenly; PANEL_NODES if there is none. */
static size_t find_sudden_change(const double *values)
{
    size_t at = 0;
    double sum = 0;
    for (size_t i = 0; i + 1 < PANEL_NODES; i++) {
        sum += fabs(values[i + 1] - values[i]);
        at = fabs(values[i + 1] - values[i]) > fabs(values[at + 1] - values[at]) ? i : at;
    }
    return fabs(values[at + 1] - values[at]) > SUDDEN_SHARE * sum ? at : PANEL_NODES;
}

static struct pieces cut(const struct panel *panel, struct roughest roughest)
{
    double low = panel->low;
    double high = panel->high;
    double width = high - low;
    if (roughest.roughness < NEARLY_SMOOTH)
        return (struct pieces){2, {low, low + width / 2, high}};
    size_t node = find_sudden_change(roughest.values);
    if (node == 0)
        return (struct pieces){4, {low, low + width / 64, low + width / 16, low + width / 4, high}};
    if (node == PANEL_NODES - 2)
        return (struct pieces){4,
                               {low, high - width / 4, high - width / 16, high - width / 64, high}};
    if (node < PANEL_NODES)
        return (struct pieces){3,
                               {low, panel_node(panel, node), panel_node(panel, node + 1), high}};
    return (struct pieces){3, {low, low + width / 3, high - width / 3, high}};
}

/* A walk along an axis, through what the next probe does to each panel. */
struct walk {
    const struct interpolant_axis *axis;
    const struct probe *probe;
    size_t index, room; /* the axis's, and the panels that it may still gain */
    double sizes[MAX_FIBRES];
};

static void begin_walk(struct walk *walk, const struct interpolant *interpolant,
                       const struct probe *probe, size_t index)
{
    walk->axis = &interpolant->axes[index];
    walk->probe = probe;
    walk->index = index;
    size_t values = interpolant->dims * interpolant_fibres(walk->axis) * PANEL_NODES;
    size_t most = min(MAX_CROSS_PANELS, MAX_CROSS_VALUES / values);
    walk->room = most - min(most, walk->axis->panel_count);
    measure_fibres(walk->axis, walk->sizes);
}

/* The pieces of a panel, which are none if it stays. An axis without panels counts as having one.
 */
static struct pieces pieces_of(struct walk *walk, size_t index)
{
    if (walk->axis->panel_count == 0)
        return first_pieces(walk->probe->map, walk->index);
    const struct panel *panel = &walk->axis->panels[index];
    if (panel->is_final || panel->error < walk->probe->least_error || !panel_is_wide(panel) ||
        walk->room < MOST_PIECES)
        return (struct pieces){0};
    struct pieces pieces =
        cut(panel, find_roughest(panel, interpolant_fibres(walk->axis), walk->sizes));
    walk->room -= pieces.count - 1;
    return pieces;
}

static void place_piece(const struct interpolant *interpolant, size_t index, struct panel piece,
                        double *points)
{
    const struct interpolant_axis *axis = &interpolant->axes[index];
    size_t dims = interpolant->dims;
    for (size_t i = 0; i < interpolant_fibres(axis) * PANEL_NODES; i++, points += dims) {
        size_t fibre = i / PANEL_NODES;
        memcpy(points, axis->pivots[fibre % axis->rank], dims * sizeof *points);
        if (index > 0)
            memcpy(points, axis[-1].pivots[fibre / axis->rank], index * sizeof *points);
        points[index] = panel_node(&piece, i % PANEL_NODES);
    }
}

size_t trace_points(const struct interpolant *interpolant, const struct probe *probe,
                    double *points)
{
    size_t count = 0;
    for (size_t index = 0; index < interpolant->dims; index++) {
        struct walk walk;
        begin_walk(&walk, interpolant, probe, index);
        for (size_t i = 0; i < max(walk.axis->panel_count, 1); i++) {
            struct pieces pieces = pieces_of(&walk, i);
            for (size_t j = 0; j < pieces.count; j++) {
                if (points)
                    place_piece(interpolant, index,
                                panel_between(pieces.edges[j], pieces.edges[j + 1]),
                                points + count * interpolant->dims);
                count += interpolant_fibres(walk.axis) * PANEL_NODES;
            }
        }
    }
    return count;
}

static bool are_finite(const double *values, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (!isfinite(values[i]))
            return false;
    }
    return true;
}

static bool append(struct interpolant_axis *axis, const struct pieces *pieces, const double *values)
{
    size_t count = interpolant_fibres(axis) * PANEL_NODES;
    for (size_t i = 0; i < pieces->count; i++) {
        struct panel *panel = &axis->panels[axis->panel_count++];
        *panel = panel_between(pieces->edges[i], pieces->edges[i + 1]);
        panel->values = malloc(count * sizeof *values);
        if (!panel->values)
            return false;
        memcpy(panel->values, values + i * count, count * sizeof *values);
    }
    return true;
}

static void finish_noise(struct panel *pieces, size_t count, const struct panel *whole,
                         const struct walk *walk)
{
    double error = 0;
    double roughness = 0;
    for (size_t i = 0; i < count; i++) {
        struct roughest roughest =
            find_roughest(&pieces[i], interpolant_fibres(walk->axis), walk->sizes);
        error += roughest.error;
        roughness = max_real(roughness, roughest.roughness);
    }
    for (size_t i = 0; i < count; i++)
        pieces[i].is_final = roughness < NOISE && error > whole->error / 2;
}

/* Moves the panels to `next`, each as it is or in pieces. One that hides a NaN stays as it is. */
static bool replace_panels(struct walk *walk, struct interpolant_axis *next, const double **values)
{
    const struct interpolant_axis *axis = walk->axis;
    for (size_t i = 0; i < max(axis->panel_count, 1); i++) {
        struct pieces pieces = pieces_of(walk, i);
        struct panel *whole = axis->panel_count > 0 ? &axis->panels[i] : NULL;
        size_t count = pieces.count * interpolant_fibres(axis) * PANEL_NODES;
        if (whole && (count == 0 || !are_finite(*values, count))) {
            whole->is_final |= count > 0;
            next->panels[next->panel_count++] = *whole;
            whole->values = NULL;
        } else if (!append(next, &pieces, *values)) {
            return false;
        } else if (whole) {
            finish_noise(next->panels + next->panel_count - pieces.count, pieces.count, whole,
                         walk);
        }
        *values += count;
    }
    return true;
}

static bool learn_axis(struct interpolant *interpolant, const struct probe *probe, size_t index,
                       const double **values)
{
    struct interpolant_axis *axis = &interpolant->axes[index];
    struct interpolant_axis next = {.left_rank = axis->left_rank, .rank = axis->rank};
    struct walk walk;
    begin_walk(&walk, interpolant, probe, index);
    next.panels = calloc(MOST_FIRST_PANELS + MOST_PIECES * axis->panel_count, sizeof *next.panels);
    bool ok = next.panels && replace_panels(&walk, &next, values);
    for (size_t i = 0; i < axis->panel_count; i++)
        free(axis->panels[i].values);
    free(axis->panels);
    axis->panels = next.panels;
    axis->panel_count = next.panel_count;
    if (!ok)
        return false;
    measure_fibres(axis, walk.sizes);
    for (size_t i = 0; i < axis->panel_count; i++)
        axis->panels[i].error =
            find_roughest(&axis->panels[i], interpolant_fibres(axis), walk.sizes).error;
    return true;
}

bool trace_learn(struct interpolant *interpolant, const struct probe *probe, const double *values)
{
    if (!interpolant_is_complete(interpolant) &&
        !are_finite(values, trace_points(interpolant, probe, NULL))) {
        interpolant_forget(interpolant);
        return true;
    }
    for (size_t index = 0; index < interpolant->dims; index++) {
        if (!learn_axis(interpolant, probe, index, &values))
            return false;
    }
    interpolant->stage = STAGE_TRACED;
    return true;
}
