#include "client/pages/report/figures_scan.h"

#include "client/pages/html.h"
#include "client/pages/plot/plot.h"
#include "core/base/readable.h"

#include <math.h>
#include <stdlib.h>

#define MAX_MARKED_POINTS 300 /* with more, only those with a warning get a mark */
#define LOGARITHMIC_RATIO 100 /* of the largest value to the least, at least */

static const char *const colours[] = {COLOUR_MAIN, "#009e73", "#cc79a7",
                                      "#56b4e9",   "#1f2933", "#b39500"};
#define COLOUR_COUNT (sizeof colours / sizeof colours[0])

static const struct pen warned_pen = {INK_RING, COLOUR_ACCENT};

struct mark {
    size_t point;
    double x, others[MAX_SCAN_AXES]; /* 0 in the place of x's axis */
    double value, error;
};

struct chart {
    const vf_scan *scan;
    size_t axis;  /* axis_count stands for the job's number */
    bool of_logs; /* it draws the logarithms of the results */
    size_t count, curves;
    struct mark *marks; /* by curve, and then by x */
};

static int compare_numbers(double a, double b)
{
    return (a > b) - (a < b);
}

static int compare_curves(const struct mark *a, const struct mark *b)
{
    int order = 0;
    for (size_t i = 0; order == 0 && i < MAX_SCAN_AXES; i++)
        order = compare_numbers(a->others[i], b->others[i]);
    return order;
}

static int compare_marks(const void *left, const void *right)
{
    const struct mark *a = left;
    const struct mark *b = right;
    int order = compare_curves(a, b);
    return order != 0 ? order : compare_numbers(a->x, b->x);
}

static bool starts_curve(const struct chart *chart, size_t i)
{
    return i == 0 || compare_curves(&chart->marks[i - 1], &chart->marks[i]) != 0;
}

/* A failed point is left out, whatever it had reached. */
static void place_marks(struct chart *chart, size_t axis, size_t component)
{
    const vf_scan *scan = chart->scan;
    chart->axis = axis;
    chart->count = chart->curves = 0;
    for (size_t point = 0; point < scan->count; point++) {
        const struct result *result = scan_result(scan, point);
        if (component >= result->shape.components || result->state == JOB_FAILED)
            continue;
        struct estimate estimate = result->outputs[component];
        if (chart->of_logs) {
            estimate.value = estimate.has_log ? estimate.log_value : NAN;
            estimate.error = estimate.log_error;
        }
        struct mark mark = {.point = point,
                            .x = axis < scan->axis_count ? vf_scan_value(scan, point, axis)
                                                         : (double)scan->points[point].id,
                            .value = estimate.value,
                            .error = fmax(estimate.error, 0)};
        bool is_known = isfinite(mark.x) && isfinite(mark.value);
        for (size_t other = 0; other < scan->axis_count; other++) {
            mark.others[other] = other == axis ? 0 : vf_scan_value(scan, point, other);
            is_known = is_known && isfinite(mark.others[other]);
        }
        if (is_known)
            chart->marks[chart->count++] = mark;
    }
    qsort(chart->marks, chart->count, sizeof *chart->marks, compare_marks);
    for (size_t i = 0; i < chart->count; i++)
        chart->curves += starts_curve(chart, i);
}

static void place_on_best_axis(struct chart *chart, size_t component)
{
    size_t best = 0;
    size_t fewest_curves = SIZE_MAX;
    for (size_t axis = 0; axis < chart->scan->axis_count; axis++) {
        place_marks(chart, axis, component);
        if (chart->curves < fewest_curves) {
            fewest_curves = chart->curves;
            best = axis;
        }
    }
    place_marks(chart, best, component);
}

/* Logarithmic if most of the numbers would crowd at the foot of a linear one. */
static struct scale scale_of(const struct chart *chart, bool of_values)
{
    double low = INFINITY;
    double high = -INFINITY;
    double least = INFINITY;
    for (size_t i = 0; i < chart->count; i++) {
        const struct mark *mark = &chart->marks[i];
        double middle = of_values ? mark->value : mark->x;
        double reach = of_values && isfinite(mark->error) ? mark->error : 0;
        least = fmin(least, middle);
        low = fmin(low, middle - reach);
        high = fmax(high, middle + reach);
    }
    size_t crowded = 0;
    for (size_t i = 0; i < chart->count; i++)
        crowded += (of_values ? chart->marks[i].value : chart->marks[i].x) < high / 5;
    if (least > 0 && high >= LOGARITHMIC_RATIO * least && 2 * crowded > chart->count)
        return scale_logarithmic(least / 1.5, 1.5 * high, 6);
    double margin = 0.04 * high - 0.04 * low;
    return scale_linear(low - margin, high + margin, of_values ? 5 : 8);
}

static void add_legend(struct plot *plot, const struct chart *chart, const struct mark *mark,
                       struct pen pen)
{
    struct text label = {0};
    for (size_t axis = 0; axis < chart->scan->axis_count; axis++) {
        if (axis != chart->axis)
            text_printf(&label, "%s%s=%.6g", label.length > 0 ? " " : "",
                        chart->scan->axes[axis].name, mark->others[axis]);
    }
    if (label.length > 0)
        plot_legend(plot, pen, label.data);
    text_free(&label);
}

static void draw_mark(struct plot *plot, const struct chart *chart, const struct mark *mark,
                      struct pen pen)
{
    struct text values = {0};
    struct text tip = {0};
    scan_describe(chart->scan, mark->point, &values);
    html_append_line(&tip, values.failed ? "" : values.data);
    text_printf(&tip, " %s", readable_estimate(mark->value, mark->error, false).text);
    plot_point(plot, pen, mark->x, mark->value, mark->error, tip.failed ? NULL : tip.data);
    text_free(&values);
    text_free(&tip);
}

static bool is_doubtful(const struct chart *chart, const struct mark *mark)
{
    const struct result *result = scan_result(chart->scan, mark->point);
    return result->warning_count > 0 || result->state != JOB_DONE;
}

static void draw_curve(struct plot *plot, const struct chart *chart, const struct mark *first,
                       const struct mark *end, const char *colour)
{
    bool is_dense = chart->count > MAX_MARKED_POINTS;
    if (is_dense) {
        plot_open(plot, (struct pen){INK_AREA, COLOUR_PALE});
        plot_move(plot, first->x, first->value - first->error);
        for (const struct mark *mark = first; mark < end; mark++)
            plot_line(plot, mark->x, mark->value + mark->error);
        for (const struct mark *mark = end; mark-- > first;)
            plot_line(plot, mark->x, mark->value - mark->error);
        plot_close(plot);
    }
    if (chart->axis < chart->scan->axis_count) {
        plot_open(plot, (struct pen){is_dense ? INK_LINE : INK_THIN_LINE, colour});
        plot_move(plot, first->x, first->value);
        for (const struct mark *mark = first + 1; mark < end; mark++)
            plot_line(plot, mark->x, mark->value);
        plot_close(plot);
    }
    for (const struct mark *mark = first; mark < end; mark++) {
        if (is_doubtful(chart, mark))
            draw_mark(plot, chart, mark, warned_pen);
        else if (!is_dense)
            draw_mark(plot, chart, mark, (struct pen){INK_DOT, colour});
    }
    if (chart->curves <= COLOUR_COUNT)
        add_legend(plot, chart, first, (struct pen){INK_DOT, colour});
}

static void draw_chart(struct text *html, const struct chart *chart, const char *title)
{
    const vf_scan *scan = chart->scan;
    const char *x_title = chart->axis < scan->axis_count ? scan->axes[chart->axis].name : "job";
    struct scale x = scale_of(chart, false);
    struct scale y = scale_of(chart, true);
    struct plot plot;
    plot_start(&plot, PLOT_WIDE, &x, x_title, &y, title);
    plot_rules(&plot);
    bool has_doubts = false;
    for (size_t first = 0, end = 0, curve = 0; first < chart->count; first = end, curve++) {
        do {
            has_doubts |= is_doubtful(chart, &chart->marks[end++]);
        } while (end < chart->count && !starts_curve(chart, end));
        draw_curve(&plot, chart, chart->marks + first, chart->marks + end,
                   colours[curve % COLOUR_COUNT]);
    }
    if (has_doubts)
        plot_legend(&plot, warned_pen, "with a warning, or unfinished");

    struct text caption = {0};
    text_printf(&caption, "<b>The %s against ", title);
    html_append_line(&caption, x_title);
    text_append(&caption, ".</b>");
    if (chart->count < scan->count)
        text_printf(&caption, " %zu of the %zu points have no value to draw.",
                    scan->count - chart->count, scan->count);
    plot_finish(&plot, html, "scan", caption.failed ? NULL : caption.data);
    text_free(&caption);
}

void figures_of_scan(struct text *html, const vf_scan *scan, size_t components)
{
    struct chart chart = {.scan = scan,
                          .of_logs = scan_has_logs(scan),
                          .marks = calloc(scan->count, sizeof *chart.marks)};
    html->failed |= !chart.marks;
    for (size_t i = 0; chart.marks && i < components; i++) {
        struct text title = {0};
        text_append(&title, chart.of_logs ? "logarithm of the " : "");
        if (components > 1)
            text_printf(&title, "component %zu", i + 1);
        else
            text_append(&title, "result");
        place_on_best_axis(&chart, i);
        if (chart.count > 0)
            draw_chart(html, &chart, title.failed ? "result" : title.data);
        text_free(&title);
    }
    free(chart.marks);
}
