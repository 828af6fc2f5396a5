#include "client/pages/html.h"
#include "client/pages/plot/plot.h"
#include "client/pages/report/figures.h"

#include <math.h>

#define MAX_BINS_WITH_BARS 100 /* with more, the errors are a band */

struct histogram {
    const char *name;
    struct histogram_shape shape;
    const struct estimate *bins;
};

static struct scale value_scale(const struct histogram *histogram)
{
    double low = 0;
    double high = 0;
    for (size_t i = 0; i < histogram->shape.bins; i++) {
        double error = fmax(histogram->bins[i].error, 0);
        low = fmin(low, histogram->bins[i].value - (histogram->bins[i].value < 0 ? error : 0));
        high = fmax(high, histogram->bins[i].value + error);
    }
    return scale_linear(1.08 * low, 1.08 * high, 5);
}

static void draw_outline(struct plot *plot, const struct histogram *histogram, struct pen pen)
{
    plot_open(plot, pen);
    plot_move(plot, histogram->shape.low, 0);
    for (size_t i = 0; i < histogram->shape.bins; i++) {
        plot_line(plot, histogram_edge(&histogram->shape, i), histogram->bins[i].value);
        plot_line(plot, histogram_edge(&histogram->shape, i + 1), histogram->bins[i].value);
    }
    plot_line(plot, histogram->shape.high, 0);
    plot_close(plot);
}

static void draw_errors(struct plot *plot, const struct histogram *histogram, struct pen pen)
{
    plot_open(plot, pen);
    for (size_t i = 0; i < histogram->shape.bins; i++) {
        const struct estimate *bin = &histogram->bins[i];
        if (!(bin->error > 0))
            continue;
        double left = histogram_edge(&histogram->shape, i);
        double right = histogram_edge(&histogram->shape, i + 1);
        double low = bin->value - bin->error;
        double high = bin->value + bin->error;
        if (pen.ink == INK_LINE)
            plot_bar(plot, left / 2 + right / 2, low, high);
        else
            plot_box(plot, left, low, right, high);
    }
    plot_close(plot);
    plot_legend(plot, pen, "± error");
}

static void draw_histogram(struct text *html, const struct histogram *histogram)
{
    struct scale x = scale_linear(histogram->shape.low, histogram->shape.high, 6);
    struct scale y = value_scale(histogram);
    struct plot plot;
    plot_start(&plot, PLOT_LARGE, &x, histogram->name, &y, "integral over the bin");
    plot_rules(&plot);
    draw_outline(&plot, histogram, (struct pen){INK_AREA, COLOUR_PALE});
    if (histogram->shape.bins <= MAX_BINS_WITH_BARS) {
        draw_outline(&plot, histogram, (struct pen){INK_LINE, COLOUR_MAIN});
        draw_errors(&plot, histogram, (struct pen){INK_LINE, COLOUR_ACCENT});
    } else {
        draw_errors(&plot, histogram, (struct pen){INK_AREA, COLOUR_PALE_ACCENT});
        draw_outline(&plot, histogram, (struct pen){INK_THIN_LINE, COLOUR_MAIN});
    }

    struct text caption = {0};
    text_append(&caption, "<b>");
    html_append_line(&caption, histogram->name);
    text_printf(&caption, "</b> in %u bin%s.", histogram->shape.bins,
                histogram->shape.bins == 1 ? "" : "s");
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
        draw_histogram(html, &(struct histogram){name, shape->histograms[i], bins});
        bins += shape->histograms[i].bins;
    }
    text_append(html, "</div>");
}
