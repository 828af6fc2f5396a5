#include "client/pages/report/scan_report.h"

#include "client/pages/assets.h"
#include "client/pages/html.h"
#include "client/pages/report/figures_scan.h"
#include "client/pages/report/report.h"
#include "client/scan/csv.h"
#include "core/base/number.h"
#include "core/base/readable.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static void append_title(struct text *html, const vf_scan *scan)
{
    const char *name = scan_example(scan)->job.name;
    if (name && name[0] && scan->axis_count > 0) {
        html_append_line(html, name);
        return;
    }
    text_append(html, scan->axis_count > 0 ? "Scan of " : "Jobs");
    for (size_t axis = 0; axis < scan->axis_count; axis++) {
        text_append(html, axis > 0 ? ", " : "");
        html_append_line(html, scan->axes[axis].name);
    }
}

static void append_badge(struct text *html, const char *look, size_t count, const char *words)
{
    if (count > 0)
        text_printf(html, "<span class='state %s'>%zu %s</span>", look, count, words);
}

static void append_states(struct text *html, const vf_scan *scan)
{
    size_t counts[JOB_STATE_COUNT] = {0};
    size_t warned = 0;
    for (size_t i = 0; i < scan->count; i++) {
        const struct result *result = scan_result(scan, i);
        if (result->state == JOB_DONE && result->warning_count > 0)
            warned++;
        else
            counts[result->state]++;
    }
    for (int state = 0; state < JOB_STATE_COUNT; state++) {
        const char *name = job_state_name((enum job_state)state);
        append_badge(html, name, counts[state], name);
    }
    append_badge(html, "short", warned, "with warnings");
}

static bool is_scanned(const vf_scan *scan, const char *name)
{
    for (size_t axis = 0; axis < scan->axis_count; axis++) {
        if (strcmp(scan->axes[axis].name, name) == 0)
            return true;
    }
    return false;
}

/* With the parameters that stay the same. */
static void append_integral(struct text *html, const vf_scan *scan)
{
    if (scan->axis_count == 0)
        return;
    struct job job = scan_example(scan)->job;
    const struct params all = job.params;
    char *names[MAX_PARAMS];
    double values[MAX_PARAMS];
    job.params = (struct params){0, names, values};
    for (size_t i = 0; i < all.count; i++) {
        names[job.params.count] = all.names[i];
        values[job.params.count] = all.values[i];
        job.params.count += !is_scanned(scan, all.names[i]);
    }
    report_append_integral(html, &job);
}

static void append_note(struct text *html, const char *look, const char *code, const char *message)
{
    text_printf(html, "<span class='state %s' title='", look);
    html_append_lines(html, message, ERROR_MESSAGE_BYTES);
    text_printf(html, "'>%s</span> ", code);
}

static void append_row(struct text *html, const vf_scan *scan, size_t point, size_t components)
{
    const struct result *result = scan_result(scan, point);
    text_append(html, "\n<tr>");
    if (!scan->job)
        text_printf(html, "<td class='number'>%" PRIu64, scan->points[point].id);
    for (size_t axis = 0; axis < scan->axis_count; axis++) {
        char number[NUMBER_BYTES];
        double value = vf_scan_value(scan, point, axis);
        text_printf(html, "<td class='number'>%s",
                    isnan(value) ? "" : number_format(value, number));
    }
    for (size_t i = 0; i < components; i++) {
        text_append(html, "<td>");
        if (i < result->shape.components)
            text_append(html, estimate_readable(result->outputs[i], false).text);
    }
    text_printf(html, "<td class='number'>%s<td>", readable_count(result->calls).text);
    if (result->state == JOB_FAILED)
        append_note(html, "failed", error_code_name(result->failure.code), result->failure.message);
    else if (result->state != JOB_DONE)
        append_note(html, "", job_state_name(result->state), "");
    for (size_t i = 0; i < result->warning_count; i++)
        append_note(html, "short", warning_code_name(result->warnings[i].code),
                    result->warnings[i].message);
}

static void append_table(struct text *html, const vf_scan *scan, size_t components)
{
    char *csv = scan_csv(scan);
    html->failed |= !csv;
    text_append(html, "<h2>The points</h2>\n<p>");
    html_append_download(html, "CSV", "scan.csv", "text/csv", csv ? csv : "");
    free(csv);
    if (scan->count > MAX_TABLE_POINTS)
        text_printf(html, " The table has the first %d points.", MAX_TABLE_POINTS);
    text_append(html, "</p><div class='card points'><table id='points'><tr>");
    text_append(html, scan->job ? "" : "<th class='number'>job");
    for (size_t axis = 0; axis < scan->axis_count; axis++) {
        text_append(html, "<th class='number'>");
        html_append_line(html, scan->axes[axis].name);
    }
    for (size_t i = 0; i < components; i++)
        text_printf(html, "<th>result %.0zu", components > 1 ? i + 1 : 0);
    text_append(html, "<th class='number'>calls<th>notes");
    for (size_t i = 0; i < scan->count && i < MAX_TABLE_POINTS; i++)
        append_row(html, scan, i, components);
    text_append(html, "</table></div>");
}

static void fill(struct text *html, const char *slot, const void *context)
{
    const vf_scan *scan = context;
    size_t components = scan_components(scan);
    components = components < MAX_PLOTTED_COMPONENTS ? components : MAX_PLOTTED_COMPONENTS;
    if (slot_is(slot, "title")) {
        append_title(html, scan);
    } else if (slot_is(slot, "state")) {
        append_states(html, scan);
    } else if (slot_is(slot, "integral")) {
        append_integral(html, scan);
    } else if (slot_is(slot, "figures")) {
        text_append(html, "<h2>The result</h2>\n");
        figures_of_scan(html, scan, components);
        append_table(html, scan, components);
    } else {
        report_fill_frame(html, slot);
    }
}

char *scan_report_page(const vf_scan *scan, struct error *error)
{
    if (!scan_example(scan)) {
        error_set(error, ERROR_BAD_JOB, "there is no result to draw");
        return NULL;
    }
    struct text html = {0};
    html_append_template(&html, asset_report_html, fill, scan);
    char *page = text_take(&html);
    if (!page)
        error_no_memory(error);
    return page;
}
