#include "client/pages/html.h"
#include "client/pages/plot/plot.h"
#include "client/pages/report/axes.h"

#include <math.h>
#include <stdlib.h>

#define MAX_DENSITY_STEPS 256
#define LOGARITHMIC_ABOVE 30 /* times an even grid's density */
#define MAX_PLANE_CELLS 50   /* along each side */
#define CROWDED_BELOW 0.25   /* of a range, where most of its cells lie */
#define OVERVIEW_ROWS 32

static size_t at_most(size_t count, size_t limit)
{
    return count < limit ? count : limit;
}

/* A part of an axis, in the unit interval. */
struct window {
    double low, high;
};

static const struct window whole = {0, 1};

static struct scale axis_scale(const struct axis *axis, struct window window, int steps)
{
    double a = axis_coordinate(axis, window.low);
    double b = axis_coordinate(axis, window.high);
    return scale_linear(fmin(a, b), fmax(a, b), steps);
}

/* The density over one of `steps` runs of bins: 1 for an even grid. */
static double density_of(const double *edges, size_t bins, size_t step, size_t steps)
{
    size_t first = step * bins / steps;
    size_t end = (step + 1) * bins / steps;
    return (double)(end - first) / (double)bins / fmax(edges[end] - edges[first], 1e-17);
}

static void trace_density(struct plot *plot, const struct axis *axis, size_t bins, size_t steps)
{
    plot_move(plot, axis->from, 0);
    for (size_t step = 0; step < steps; step++) {
        double density = density_of(axis->edges, bins, step, steps);
        plot_line(plot, axis_coordinate(axis, axis->edges[step * bins / steps]), density);
        plot_line(plot, axis_coordinate(axis, axis->edges[(step + 1) * bins / steps]), density);
    }
    plot_line(plot, axis->to, 0);
}

static void draw_density(struct text *html, const struct axis *axis, size_t bins,
                         struct plot_size size)
{
    size_t steps = at_most(bins, MAX_DENSITY_STEPS);
    double least = 1;
    double most = 1;
    for (size_t step = 0; step < steps; step++) {
        least = fmin(least, density_of(axis->edges, bins, step, steps));
        most = fmax(most, density_of(axis->edges, bins, step, steps));
    }
    struct scale x = axis_scale(axis, whole, 5);
    struct scale y = most > LOGARITHMIC_ABOVE ? scale_logarithmic(least / 3, most * 2, 5)
                                              : scale_linear(0, most * 1.1, 4);
    struct plot plot;
    plot_start(&plot, size, &x, axis->title, &y, "density of points");
    plot_rules(&plot);
    const struct pen pens[] = {{INK_AREA, COLOUR_PALE}, {INK_LINE, COLOUR_MAIN}};
    for (size_t i = 0; i < 2; i++) {
        plot_open(&plot, pens[i]);
        trace_density(&plot, axis, bins, steps);
        plot_close(&plot);
    }
    const struct pen even_pen = {INK_DASHED_LINE, COLOUR_MUTED};
    plot_level(&plot, even_pen, 1);
    plot_legend(&plot, pens[1], "grid");
    plot_legend(&plot, even_pen, "even");

    struct text caption = {0};
    text_append(&caption, "<b>Density along ");
    html_append_line(&caption, axis->name);
    text_append(&caption, ".</b>");
    plot_finish(&plot, html, "density", caption.failed ? NULL : caption.data);
    text_free(&caption);
}

/* The share of the points that fall below `unit`. */
static double share_below(const double *edges, size_t bins, double unit)
{
    size_t low = 0;
    size_t high = bins;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(edges[middle] <= unit ? &low : &high) = middle;
    }
    double width = edges[high] - edges[low];
    return ((double)low + (width > 0 ? (unit - edges[low]) / width : 1)) / (double)bins;
}

/* The overview's colours, each for densities below a bound. */
static const struct shade {
    double below;
    const char *colour, *label;
} shades[] = {
    {0.25, "#e8a25c", "under ¼"},      {0.5, COLOUR_PALE_ACCENT, "¼ to ½"},
    {0.8, "#fbeddd", "½ to 0.8"},      {1.25, "#f3f5f7", "about even"},
    {2, COLOUR_PALE, "1.25 to 2"},     {4, "#75afe0", "2 to 4"},
    {INFINITY, COLOUR_MAIN, "over 4"},
};

static const struct shade *shade_of(const struct axis *axis, size_t bins, int row)
{
    double share = share_below(axis->edges, bins, (row + 1.0) / OVERVIEW_ROWS) -
                   share_below(axis->edges, bins, (double)row / OVERVIEW_ROWS);
    const struct shade *shade = shades;
    while (share * OVERVIEW_ROWS >= shade->below)
        shade++;
    return shade;
}

static void trace_shade(struct plot *plot, const struct axis *axis, size_t bins,
                        const struct shade *shade)
{
    double x = (double)axis->index + 1;
    for (int row = 0; row < OVERVIEW_ROWS; row++) {
        double first = row;
        while (row < OVERVIEW_ROWS && shade_of(axis, bins, row) == shade)
            row++;
        if (row > first)
            plot_box(plot, x - 0.5, first / OVERVIEW_ROWS, x + 0.5, (double)row / OVERVIEW_ROWS);
    }
}

/* Every axis in one picture, for when there are too many for a panel each. */
static void draw_overview(struct text *html, const struct axis *axes, const struct map *map)
{
    struct scale x = scale_whole(0.5, map->dims + 0.5, 8);
    struct scale y = scale_linear(0, 1, 5);
    struct plot plot;
    plot_start(&plot, PLOT_WIDE, &x, "axis", &y, "its range mapped to 0…1");
    for (size_t i = 0; i < sizeof shades / sizeof shades[0]; i++) {
        const struct pen pen = {INK_AREA, shades[i].colour};
        plot_open(&plot, pen);
        for (size_t axis = 0; axis < map->dims; axis++)
            trace_shade(&plot, &axes[axis], map->bins, &shades[i]);
        plot_close(&plot);
        plot_legend(&plot, pen, shades[i].label);
    }
    plot_finish(&plot, html, "overview",
                "<b>Density on every axis,</b> in relation to an even grid."
                " The most uneven axes are drawn below.");
}

/* Where one of the lines between `cells` cells of equal probability lies. */
static double cell_edge(const struct axis *axis, size_t bins, size_t line, size_t cells)
{
    size_t bin = at_most(line * bins / cells, bins - 1);
    double within = (double)(line * bins - bin * cells) / (double)cells;
    return axis->edges[bin] + within * (axis->edges[bin + 1] - axis->edges[bin]);
}

/* The part of an axis that holds most of its cells, if that is small; otherwise all of it. */
static struct window crowd_of(const struct axis *axis, size_t bins)
{
    double low = cell_edge(axis, bins, 1, 5);
    double high = cell_edge(axis, bins, 4, 5);
    double margin = fmax(high - low, 1e-12);
    struct window crowd = {fmax(low - margin, 0), fmin(high + margin, 1)};
    return crowd.high - crowd.low < CROWDED_BELOW ? crowd : whole;
}

static void draw_plane(struct text *html, const struct axis axes[2], size_t bins,
                       const struct window windows[2], const char *caption)
{
    size_t cells = at_most(bins, MAX_PLANE_CELLS);
    struct scale x = axis_scale(&axes[0], windows[0], 5);
    struct scale y = axis_scale(&axes[1], windows[1], 5);
    struct plot plot;
    plot_start(&plot, PLOT_SQUARE, &x, axes[0].title, &y, axes[1].title);
    plot_open(&plot, (struct pen){INK_THIN_LINE, COLOUR_MAIN});
    for (size_t line = 1; line < cells; line++) {
        double across = axis_coordinate(&axes[0], cell_edge(&axes[0], bins, line, cells));
        double up = axis_coordinate(&axes[1], cell_edge(&axes[1], bins, line, cells));
        if (across > x.low && across < x.high) {
            plot_move(&plot, across, y.low);
            plot_line(&plot, across, y.high);
        }
        if (up > y.low && up < y.high) {
            plot_move(&plot, x.low, up);
            plot_line(&plot, x.high, up);
        }
    }
    plot_close(&plot);
    plot_finish(&plot, html, "plane", caption);
}

static void draw_planes(struct text *html, const struct axis axes[2], const struct map *map)
{
    text_append(html, "<div class='figures'>");
    draw_plane(html, axes, map->bins, (struct window[]){whole, whole},
               map->dims > 2 ? "<b>The grid in the plane of its two most uneven axes.</b>"
                               " It gives each cell an equal share of the points."
                             : "<b>The grid.</b> It gives each cell an equal share of the points.");
    const struct window crowds[] = {crowd_of(&axes[0], map->bins), crowd_of(&axes[1], map->bins)};
    if (crowds[0].high - crowds[0].low < 1 || crowds[1].high - crowds[1].low < 1)
        draw_plane(html, axes, map->bins, crowds, "<b>Enlarged,</b> where the cells crowd.");
    text_append(html, "</div>");
}

void figures_of_grid(struct text *html, const struct subject *subject)
{
    const struct map *map = &subject->result->map;
    if (!map->edges || subject->result->iteration_count == 0)
        return;
    struct axis *axes = axes_new(subject);
    if (!axes) {
        html->failed = true;
        return;
    }
    size_t panels = at_most(map->dims, MAX_DENSITY_PANELS);
    if (panels < map->dims)
        draw_overview(html, axes, map);
    axes_select(axes, map->dims, panels);
    bool small = panels > 2 && panels != 4;
    text_printf(html, "<div class='figures%s'>", small ? " small" : "");
    for (size_t i = 0; i < panels; i++)
        draw_density(html, &axes[i], map->bins, small ? PLOT_SMALL : PLOT_LOW);
    text_append(html, "</div>");
    if (map->dims >= 2) {
        axes_select(axes, panels, 2);
        draw_planes(html, axes, map);
    }
    free(axes);
}
