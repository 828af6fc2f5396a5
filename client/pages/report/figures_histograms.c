#include "client/pages/html.h"
#include "client/pages/plot/plot.h"
#include "client/pages/report/figures.h"

#include <math.h>
#include <stdio.h>

#define MAX_BINS_WITH_BARS 100 /* with more, the errors are a band */
#define SHADES 8

static const char *const positive_shades[SHADES] = {"#eaf2fb", "#cfe3f6", "#a9cdee", "#7db2e2",
                                                    "#4f94d2", "#2377c0", "#0a5699", "#073766"};
static const char *const negative_shades[SHADES] = {"#fdf1e4", "#f9dfc2", "#f4cda4", "#efb072",
                                                    "#e78f3e", "#d9680b", "#ab4f05", "#763502"};

struct histogram {
    const char *name;
    struct histogram_shape shape;
    const struct binning *binning; /* NULL if the job does not compile */
    const struct estimate *bins;
};

static double edge(const struct histogram *histogram, size_t index)
{
    return binning_edge(histogram->binning, &histogram->shape, index);
}

/* Bins that look unequal on the page are drawn as densities, so that areas are integrals. */
static bool has_given_edges(const struct bin_axis *axis)
{
    return !axis->is_even && !axis->is_logarithmic;
}

static bool shows_density(const struct binning *binning)
{
    return binning && (has_given_edges(&binning->axes[0]) ||
                       (binning->axis_count > 1 && has_given_edges(&binning->axes[1])));
}

static struct estimate height(const struct histogram *histogram, size_t bin)
{
    const struct binning *binning = histogram->binning;
    struct estimate estimate = histogram->bins[bin];
    if (!binning || !shows_density(binning))
        return estimate;
    for (size_t i = binning->axis_count; i-- > 0;) {
        const double *edges = binning->axes[i].edges + bin % binning->axes[i].bins;
        estimate.value /= edges[1] - edges[0];
        estimate.error /= edges[1] - edges[0];
        bin /= binning->axes[i].bins;
    }
    return estimate;
}

static struct scale axis_scale(const struct bin_axis *axis)
{
    double low = axis->edges[0], high = axis->edges[axis->bins];
    return axis->is_logarithmic ? scale_logarithmic(low, high, 6) : scale_linear(low, high, 6);
}

static struct scale value_scale(const struct histogram *histogram)
{
    double low = 0;
    double high = 0;
    for (size_t i = 0; i < histogram->shape.bins; i++) {
        struct estimate bin = height(histogram, i);
        double error = fmax(bin.error, 0);
        low = fmin(low, bin.value - (bin.value < 0 ? error : 0));
        high = fmax(high, bin.value + error);
    }
    return scale_linear(1.08 * low, 1.08 * high, 5);
}

static void draw_outline(struct plot *plot, const struct histogram *histogram, struct pen pen)
{
    plot_open(plot, pen);
    plot_move(plot, edge(histogram, 0), 0);
    for (size_t i = 0; i < histogram->shape.bins; i++) {
        plot_line(plot, edge(histogram, i), height(histogram, i).value);
        plot_line(plot, edge(histogram, i + 1), height(histogram, i).value);
    }
    plot_line(plot, edge(histogram, histogram->shape.bins), 0);
    plot_close(plot);
}

static void draw_errors(struct plot *plot, const struct histogram *histogram, struct pen pen)
{
    plot_open(plot, pen);
    for (size_t i = 0; i < histogram->shape.bins; i++) {
        struct estimate bin = height(histogram, i);
        if (!(bin.error > 0))
            continue;
        double left = edge(histogram, i), right = edge(histogram, i + 1);
        double middle = plot->x.logarithmic ? sqrt(left) * sqrt(right) : left / 2 + right / 2;
        if (pen.ink == INK_LINE)
            plot_bar(plot, middle, bin.value - bin.error, bin.value + bin.error);
        else
            plot_box(plot, left, bin.value - bin.error, right, bin.value + bin.error);
    }
    plot_close(plot);
    plot_legend(plot, pen, "± error");
}

static const char *height_title(const struct histogram *histogram)
{
    return shows_density(histogram->binning) ? "integral divided by the bin's size"
                                             : "integral over the bin";
}

static void draw_one_axis(struct plot *plot, const struct histogram *histogram)
{
    struct scale x = histogram->binning
                         ? axis_scale(&histogram->binning->axes[0])
                         : scale_linear(histogram->shape.low, histogram->shape.high, 6);
    struct scale y = value_scale(histogram);
    plot_start(plot, PLOT_LARGE, &x, histogram->name, &y, height_title(histogram));
    plot_rules(plot);
    draw_outline(plot, histogram, (struct pen){INK_AREA, COLOUR_PALE});
    if (histogram->shape.bins <= MAX_BINS_WITH_BARS) {
        draw_outline(plot, histogram, (struct pen){INK_LINE, COLOUR_MAIN});
        draw_errors(plot, histogram, (struct pen){INK_LINE, COLOUR_ACCENT});
    } else {
        draw_errors(plot, histogram, (struct pen){INK_AREA, COLOUR_PALE_ACCENT});
        draw_outline(plot, histogram, (struct pen){INK_THIN_LINE, COLOUR_MAIN});
    }
}

/* Paints the bins whose heights lie nearest `shade` steps of `step` from 0, rounding outward. */
static void draw_shade(struct plot *plot, const struct histogram *histogram, double step, int shade)
{
    const struct bin_axis *x = &histogram->binning->axes[0], *y = &histogram->binning->axes[1];
    struct pen pen = {INK_AREA, step > 0 ? positive_shades[shade - 1] : negative_shades[shade - 1]};
    size_t painted = 0;
    plot_open(plot, pen);
    for (size_t bin = 0; bin < histogram->shape.bins; bin++) {
        const double *across = x->edges + bin / y->bins, *up = y->edges + bin % y->bins;
        if (ceil(height(histogram, bin).value / step) == shade) {
            plot_box(plot, across[0], up[0], across[1], up[1]);
            painted++;
        }
    }
    plot_close(plot);
    char label[TICK_LABEL_BYTES];
    (void)snprintf(label, sizeof label, "%.2g", step * shade);
    if ((shade == 1 || shade % (SHADES / 2) == 0) && (step > 0 || painted > 0))
        plot_legend(plot, pen, label);
}

static void draw_two_axes(struct plot *plot, const struct histogram *histogram)
{
    const struct bin_axis *axes = histogram->binning->axes;
    struct scale x = axis_scale(&axes[0]), y = axis_scale(&axes[1]);
    plot_start(plot, PLOT_LARGE, &x, axes[0].title, &y, axes[1].title);
    double largest = 0;
    for (size_t i = 0; i < histogram->shape.bins; i++)
        largest = fmax(largest, fabs(height(histogram, i).value));
    for (int shade = 1; largest > 0 && shade <= SHADES; shade++) {
        draw_shade(plot, histogram, -largest / SHADES, shade);
        draw_shade(plot, histogram, largest / SHADES, shade);
    }
}

static void draw_histogram(struct text *html, const struct histogram *histogram)
{
    const struct binning *binning = histogram->binning;
    struct plot plot;
    struct text caption = {0};
    text_append(&caption, "<b>");
    html_append_line(&caption, histogram->name);
    if (binning && binning->axis_count > 1) {
        draw_two_axes(&plot, histogram);
        text_printf(&caption, "</b> in %u by %u bins. A shade shows the %s, up to its number.",
                    binning->axes[0].bins, binning->axes[1].bins, height_title(histogram));
    } else {
        draw_one_axis(&plot, histogram);
        text_printf(&caption, "</b> in %u bin%s.", histogram->shape.bins,
                    histogram->shape.bins == 1 ? "" : "s");
    }
    if (histogram->shape.component > 0)
        text_printf(&caption, " Its weight is component %u.", histogram->shape.component + 1);
    else if (histogram->shape.weights > 1)
        text_printf(&caption, " Each point fills it %u times.", histogram->shape.weights);
    plot_finish(&plot, html, "histogram", caption.failed ? NULL : caption.data);
    text_free(&caption);
}

void figures_of_histograms(struct text *html, const struct subject *subject)
{
    const struct shape *shape = &subject->result->shape;
    if (shape->histogram_count == 0 || isnan(subject->result->outputs[0].value))
        return;
    const struct estimate *bins = subject->result->outputs + shape->components;
    text_append(html, "<div class='figures'>");
    for (size_t i = 0; i < shape->histogram_count; i++) {
        const char *name =
            subject->integrand ? integrand_histogram_name(subject->integrand, i) : "coordinate";
        draw_histogram(html, &(struct histogram){name, shape->histograms[i],
                                                 integrand_binning(subject->integrand, i), bins});
        bins += shape->histograms[i].bins;
    }
    text_append(html, "</div>");
}
