/* The channels in a plane, over where the mass lies. */
#include "client/json/places.h"
#include "client/pages/plot/plot.h"
#include "client/pages/report/figures.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define CELLS 5 /* along each side, in which two axes are compared */
#define OUTLINE_POINTS 48
#define OUTLINE_WIDTHS 2.0
#define MARGIN 0.15

/* The sketch's points in the user's variables. */
struct sketch {
    size_t count;
    double x[MAX_CHANNEL_DIMS][SKETCH_POINTS];
    size_t ranks[MAX_CHANNEL_DIMS][SKETCH_POINTS];
};

static bool read_sketch(struct sketch *sketch, const struct subject *subject)
{
    const struct mixture *mixture = subject->result->mixture;
    size_t dims = mixture->space.dims;
    sketch->count = mixture->sketch.length / dims;
    for (size_t i = 0; i < sketch->count; i++) {
        double x[MAX_CHANNEL_DIMS];
        if (!place_of_unit(subject->result, subject->integrand, mixture->sketch.numbers + i * dims,
                           x))
            return false;
        for (size_t axis = 0; axis < dims; axis++)
            sketch->x[axis][i] = x[axis];
    }
    for (size_t axis = 0; axis < dims; axis++) {
        const double *x = sketch->x[axis];
        for (size_t i = 0; i < sketch->count; i++) {
            for (size_t j = 0; j < sketch->count; j++)
                sketch->ranks[axis][i] += x[j] < x[i] || (x[j] == x[i] && j < i);
        }
    }
    return sketch->count > 0;
}

/* It is least where the mass is a product of the two axes. */
static size_t dependence(const struct sketch *sketch, size_t a, size_t b)
{
    size_t cells[CELLS][CELLS] = {{0}};
    size_t pairs = 0;
    for (size_t i = 0; i < sketch->count; i++)
        pairs += cells[sketch->ranks[a][i] * CELLS / sketch->count]
                      [sketch->ranks[b][i] * CELLS / sketch->count]++;
    return pairs;
}

static void choose_plane(const struct sketch *sketch, size_t dims, size_t plane[2])
{
    size_t most = 0;
    for (size_t b = 1; b < dims; b++) {
        for (size_t a = 0; a < b; a++) {
            size_t found = dependence(sketch, a, b);
            if (found > most) {
                most = found;
                plane[0] = a;
                plane[1] = b;
            }
        }
    }
}

/* Around all but the farthest few points. */
static struct scale scale_of(const struct sketch *sketch, size_t axis)
{
    size_t strays = sketch->count / 200;
    double low = 0;
    double high = 0;
    for (size_t i = 0; i < sketch->count; i++) {
        if (sketch->ranks[axis][i] == strays)
            low = sketch->x[axis][i];
        if (sketch->ranks[axis][i] == sketch->count - 1 - strays)
            high = sketch->x[axis][i];
    }
    return scale_linear(low - MARGIN * (high - low), high + MARGIN * (high - low), 5);
}

static double entry(const double *triangle, size_t a, size_t b)
{
    return a > b ? triangle[TRIANGLE(a) + b] : triangle[TRIANGLE(b) + a];
}

/* The rim of the channel's shadow on the plane. The other axes follow as they do on average, since
 * limits may depend on them. */
static void trace_outline(struct plot *plot, const struct subject *subject,
                          const struct channel *channel, const size_t plane[2])
{
    const struct space *space = &subject->result->mixture->space;
    double covariance[TRIANGLE(MAX_CHANNEL_DIMS)];
    channel_covariance(channel, space->dims, covariance);
    double first = sqrt(entry(covariance, plane[0], plane[0]));
    double shared = entry(covariance, plane[0], plane[1]) / first;
    double second = sqrt(fmax(entry(covariance, plane[1], plane[1]) - shared * shared, DBL_MIN));
    for (size_t i = 0; i <= OUTLINE_POINTS; i++) {
        double angle = 2 * M_PI * (double)i / OUTLINE_POINTS;
        double unit[MAX_CHANNEL_DIMS], x[MAX_CHANNEL_DIMS];
        for (size_t axis = 0; axis < space->dims; axis++) {
            double along = entry(covariance, axis, plane[0]) / first;
            double across = (entry(covariance, axis, plane[1]) - along * shared) / second;
            double step = OUTLINE_WIDTHS * (along * cos(angle) + across * sin(angle));
            unit[axis] = space_unit(space->extents[axis], channel->centre[axis] + step);
        }
        if (!place_of_unit(subject->result, subject->integrand, unit, x))
            return;
        (i == 0 ? plot_move : plot_line)(plot, x[plane[0]], x[plane[1]]);
    }
}

static void draw_channels(struct text *html, const struct subject *subject,
                          const struct sketch *sketch)
{
    const struct mixture *mixture = subject->result->mixture;
    size_t plane[2] = {0, 1};
    choose_plane(sketch, mixture->space.dims, plane);
    struct scale x = scale_of(sketch, plane[0]);
    struct scale y = scale_of(sketch, plane[1]);
    struct plot plot;
    plot_start(&plot, PLOT_SQUARE, &x, integrand_axis_name(subject->integrand, plane[0]), &y,
               integrand_axis_name(subject->integrand, plane[1]));
    const struct pen mass_pen = {INK_AREA, COLOUR_MAIN};
    const struct pen outline_pen = {INK_LINE, COLOUR_ACCENT};
    double half_width = (x.high - x.low) / 320;
    double half_height = (y.high - y.low) / 320;
    plot_open(&plot, mass_pen);
    for (size_t i = 0; i < sketch->count; i++) {
        double across = sketch->x[plane[0]][i];
        double up = sketch->x[plane[1]][i];
        plot_box(&plot, across - half_width, up - half_height, across + half_width,
                 up + half_height);
    }
    plot_close(&plot);
    for (size_t i = 0; i < mixture->count; i++) {
        plot_open(&plot, outline_pen);
        trace_outline(&plot, subject, &mixture->channels[i], plane);
        plot_close(&plot);
        double middle[MAX_CHANNEL_DIMS];
        char tip[64];
        (void)snprintf(tip, sizeof tip, "%.3g%% of the points", 100 * mixture->channels[i].share);
        if (place_of_channel(subject->result, subject->integrand, i, middle))
            plot_point(&plot, (struct pen){INK_RING, COLOUR_ACCENT}, middle[plane[0]],
                       middle[plane[1]], 0, tip);
    }
    plot_legend(&plot, mass_pen, "mass");
    plot_legend(&plot, outline_pen, "channels");

    struct text caption = {0};
    text_printf(
        &caption,
        "<b>%zu channel%s%s.</b> Each is outlined at two of its widths. Each dot stands for "
        "an equal part of the integral of |f|.",
        mixture->count, mixture->count == 1 ? "" : "s",
        mixture->space.dims > 2 ? ", in the plane that one grid would follow worst" : "");
    plot_finish(&plot, html, "channels", caption.failed ? NULL : caption.data);
    text_free(&caption);
}

void figures_of_channels(struct text *html, const struct subject *subject)
{
    const struct mixture *mixture = subject->result->mixture;
    if (!mixture || !subject->integrand || mixture->space.dims < 2)
        return;
    struct sketch *sketch = calloc(1, sizeof *sketch);
    html->failed |= !sketch;
    if (sketch && read_sketch(sketch, subject)) {
        text_append(html, "<div class='figures'>");
        draw_channels(html, subject, sketch);
        text_append(html, "</div>");
    }
    free(sketch);
}
