#include "client/pages/plot/plot.h"
#include "client/pages/report/figures.h"
#include "core/base/readable.h"

#include <math.h>
#include <stdlib.h>

/* An iteration may stretch the scale to this many times the usual one's reach. One that lies
 * further off becomes an arrowhead, so that it does not flatten the others. */
#define STRETCH 10
/* An error this far below the last one comes from missing the peak, and becomes one too. */
#define LEAST_ERROR_RATIO 1e-2
/* The main iterations get a plot of their own if they take up less than this share of its scale. */
#define ENLARGE_BELOW 0.15

static const struct pen warmup_pen = {INK_RING, COLOUR_MUTED};
static const struct pen main_pen = {INK_DOT, COLOUR_MAIN};

/* The iterations that are drawn: all, or evenly spaced ones with the first and the last. */
struct selection {
    const struct result *result;
    size_t count;
    bool thinned, has_warmup, has_main;
    struct selected {
        const struct iteration *iteration;
        double number, calls; /* from 1; of the run up to its end */
    } items[MAX_DRAWN_ITERATIONS];
};

static void select_iterations(struct selection *selection, const struct result *result,
                              size_t first)
{
    size_t total = result->iteration_count - first;
    size_t wanted = total < MAX_DRAWN_ITERATIONS ? total : MAX_DRAWN_ITERATIONS;
    double calls = 0;
    *selection = (struct selection){.result = result, .thinned = wanted < total};
    for (size_t i = 0; i < result->iteration_count; i++) {
        const struct iteration *iteration = &result->iterations[i];
        calls += (double)iteration->calls;
        if (i < first || (i - first) * (wanted - 1) < selection->count * (total - 1))
            continue;
        selection->items[selection->count++] = (struct selected){iteration, (double)i + 1, calls};
        selection->has_warmup |= iteration->warmup;
        selection->has_main |= !iteration->warmup;
    }
}

static size_t count_warmups(const struct result *result)
{
    size_t count = 0;
    while (count < result->iteration_count && result->iterations[count].warmup)
        count++;
    return count;
}

static int compare_doubles(const void *a, const void *b)
{
    double left = *(const double *)a;
    double right = *(const double *)b;
    return (left > right) - (left < right);
}

static double bar_of(double error)
{
    return isfinite(error) ? error : 0;
}

static double reach_of(const struct iteration *iteration, double centre)
{
    return fabs(iteration->value - centre) + bar_of(iteration->error);
}

static double median_reach(const struct selection *selection, bool warmup, double centre)
{
    double reaches[MAX_DRAWN_ITERATIONS];
    size_t count = 0;
    for (size_t i = 0; i < selection->count; i++) {
        const struct iteration *iteration = selection->items[i].iteration;
        if (iteration->warmup == warmup && isfinite(reach_of(iteration, centre)))
            reaches[count++] = reach_of(iteration, centre);
    }
    qsort(reaches, count, sizeof reaches[0], compare_doubles);
    return count > 0 ? reaches[(count - 1) / 2] : 0;
}

static struct scale estimate_scale(const struct selection *selection)
{
    const struct estimate *total = &selection->result->outputs[0];
    double centre = total->value;
    double limit = STRETCH * fmax(median_reach(selection, true, centre),
                                  median_reach(selection, false, centre));
    double low = centre - bar_of(total->error);
    double high = centre + bar_of(total->error);
    for (size_t i = 0; i < selection->count; i++) {
        const struct iteration *iteration = selection->items[i].iteration;
        if (reach_of(iteration, centre) <= limit) {
            low = fmin(low, iteration->value - bar_of(iteration->error));
            high = fmax(high, iteration->value + bar_of(iteration->error));
        }
    }
    double margin = 0.07 * high - 0.07 * low;
    return scale_linear(low - margin, high + margin, 5);
}

static void draw_iteration(struct plot *plot, const struct selected *item, double x, double y,
                           double error)
{
    const struct iteration *iteration = item->iteration;
    struct text tip = {0};
    text_printf(&tip, "iteration %.0f: %s", item->number,
                readable_estimate(iteration->value, iteration->error, false).text);
    plot_point(plot, iteration->warmup ? warmup_pen : main_pen, x, y, error, tip.data);
    text_free(&tip);
}

static void draw_result_band(struct plot *plot, const struct estimate *total)
{
    const struct pen band_pen = {INK_AREA, COLOUR_PALE};
    double error = bar_of(total->error);
    plot_open(plot, band_pen);
    plot_box(plot, plot->x.low, total->value - error, plot->x.high, total->value + error);
    plot_close(plot);
    plot_level(plot, (struct pen){INK_THIN_LINE, COLOUR_MAIN}, total->value);
    plot_legend(plot, band_pen, "result ± error");
}

static void draw_estimates(struct text *html, const struct selection *selection, const char *title)
{
    const struct result *result = selection->result;
    double first = selection->items[0].number;
    double last = (double)result->iteration_count;
    double margin = fmax(0.6, (last - first) / 50);
    struct scale x = scale_whole(first - margin, last + margin, 7);
    struct scale y = estimate_scale(selection);
    struct plot plot;
    plot_start(&plot, PLOT_LARGE, &x, "iteration", &y, "estimate");
    plot_rules(&plot);
    if (selection->has_warmup)
        plot_legend(&plot, warmup_pen, "warm-up");
    if (selection->has_main)
        plot_legend(&plot, main_pen,
                    method_has_replicas(result->method) ? "estimate so far" : "main");
    if (selection->has_main && isfinite(result->outputs[0].value))
        draw_result_band(&plot, &result->outputs[0]);
    for (const struct selected *item = selection->items; item < selection->items + selection->count;
         item++)
        draw_iteration(&plot, item, item->number, item->iteration->value, item->iteration->error);

    struct text caption = {0};
    text_printf(&caption, "<b>%s.</b>", title);
    if (selection->has_warmup)
        text_append(&caption, " Warm-up only trains the grid.");
    if (plot.has_arrowheads)
        text_append(&caption, " An arrowhead marks one that is off the scale.");
    if (selection->thinned)
        text_printf(&caption, " %zu evenly spaced iterations are drawn.", selection->count);
    plot_finish(&plot, html, "estimates", caption.failed ? NULL : caption.data);
    text_free(&caption);
}

static double error_after(const struct iteration *iteration)
{
    return iteration->warmup ? iteration->error : iteration->combined_error;
}

static bool fits_logarithm(double value)
{
    return value > 0 && isfinite(value);
}

static double tolerance_of(const struct result *result)
{
    const struct job *job = &result->job;
    return fmax(job_has(job, OPTION_ATOL) ? job->atol : 0,
                job_has(job, OPTION_RTOL) ? job->rtol * fabs(result->outputs[0].value) : 0);
}

/* False if no iteration has an error above zero. */
static bool error_scale(const struct selection *selection, struct scale *scale)
{
    double last = 0;
    for (size_t i = selection->count; i > 0 && !fits_logarithm(last); i--)
        last = error_after(selection->items[i - 1].iteration);
    if (!fits_logarithm(last))
        return false;
    double low = last;
    double high = last;
    for (size_t i = 0; i <= selection->count; i++) {
        double error = i < selection->count ? error_after(selection->items[i].iteration)
                                            : tolerance_of(selection->result);
        if (fits_logarithm(error) && error / last >= LEAST_ERROR_RATIO) {
            low = fmin(low, error);
            high = fmax(high, error);
        }
    }
    *scale = scale_logarithmic(low / 1.5, high * 1.5, 6);
    return true;
}

/* How the first main iteration's error would fall under plain Monte Carlo. */
static void draw_square_root_law(struct plot *plot, const struct selection *selection)
{
    const struct pen pen = {INK_DASHED_LINE, COLOUR_MUTED};
    const struct selected *first = selection->items;
    while (first->iteration->warmup)
        first++;
    double warmup_calls = 0;
    for (const struct iteration *i = selection->result->iterations; i->warmup; i++)
        warmup_calls += (double)i->calls;
    double error = error_after(first->iteration);
    if (!(error >= plot->y.low && error <= plot->y.high))
        return;
    plot_open(plot, pen);
    plot_move(plot, first->calls, error);
    for (int step = 1; step <= 64; step++) {
        double calls = first->calls * pow(plot->x.high / first->calls, step / 64.0);
        double expected = error * sqrt((first->calls - warmup_calls) / (calls - warmup_calls));
        if (expected >= plot->y.low)
            plot_line(plot, calls, expected);
    }
    plot_close(plot);
    plot_legend(plot, pen, "1/√calls");
}

static void draw_errors(struct text *html, const struct selection *selection, struct plot_size size)
{
    const struct selected *first = selection->items;
    const struct selected *end = first + selection->count;
    struct scale x = scale_logarithmic(first->calls / 1.3, end[-1].calls * 1.3, 6);
    struct scale y;
    if (!error_scale(selection, &y))
        return;
    struct plot plot;
    plot_start(&plot, size, &x, "calls", &y, "error");
    plot_rules(&plot);
    if (selection->has_warmup)
        plot_legend(&plot, warmup_pen, "warm-up");
    if (selection->has_main) {
        plot_legend(&plot, main_pen, "result so far");
        draw_square_root_law(&plot, selection);
    }
    double tolerance = tolerance_of(selection->result);
    if (tolerance >= y.low && tolerance <= y.high) {
        const struct pen pen = {INK_LINE, COLOUR_ACCENT};
        plot_level(&plot, pen, tolerance);
        plot_legend(&plot, pen, "tolerance");
    }
    for (const struct selected *item = first; item < end; item++)
        draw_iteration(&plot, item, item->calls, error_after(item->iteration), 0);
    plot_finish(&plot, html, "errors",
                "<b>Error against calls.</b> In warm-up, each iteration's own error;"
                " then that of the main iterations together.");
}

static double estimate_span(const struct selection *selection)
{
    struct scale scale = estimate_scale(selection);
    return scale.high - scale.low;
}

void figures_of_iterations(struct text *html, const struct subject *subject)
{
    struct selection all;
    struct selection mains;
    select_iterations(&all, subject->result, 0);
    select_iterations(&mains, subject->result, count_warmups(subject->result));
    if (all.count == 0)
        return;
    text_append(html, "<div class='figures'>");
    draw_estimates(html, &all, "Estimate by iteration");
    if (mains.count > 0 && estimate_span(&mains) < ENLARGE_BELOW * estimate_span(&all)) {
        draw_estimates(html, &mains, "The main iterations, enlarged");
        text_append(html, "</div>");
        draw_errors(html, &all, PLOT_WIDE);
    } else {
        draw_errors(html, &all, PLOT_LARGE);
        text_append(html, "</div>");
    }
}
