#include "client/pages/report/tables.h"

#include "client/json/result_json.h"
#include "client/pages/html.h"
#include "core/base/readable.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define OPEN_COMPONENTS 20 /* a longer table starts folded */

static void append_estimate(struct text *html, struct estimate estimate)
{
    text_append(html, estimate_is_known(estimate) ? estimate_readable(estimate, false).text
                                                  : "not known yet");
}

static void append_fact(struct text *html, const char *name, const char *value)
{
    text_printf(html, "<div><dt>%s</dt><dd>%s</dd></div>", name, value);
}

static void append_known_fact(struct text *html, const char *name, double value)
{
    struct text digits = {0};
    text_printf(&digits, "%.*g", value < 10 ? 2 : 4, value);
    if (isfinite(value) && !digits.failed)
        append_fact(html, name, digits.data);
    html->failed |= digits.failed;
    text_free(&digits);
}

void table_of_result(struct text *html, const struct result *result)
{
    const struct estimate *first = &result->outputs[0];
    text_append(html, "<p class='result'>");
    append_estimate(html, *first);
    if (result->iteration_count > 0 && result->iterations[result->iteration_count - 1].warmup)
        text_append(html, " <small class='muted'>from the warm-up</small>");
    text_append(html, "</p><dl class='facts'>");
    if (first->has_log)
        append_fact(html, "logarithm",
                    readable_estimate(first->log_value, first->log_error, false).text);
    append_known_fact(html, "relative error",
                      first->has_log ? first->log_error : first->error / fabs(first->value));
    if (result->convergence != CONVERGENCE_UNKNOWN)
        append_fact(html, "tolerance", result->convergence == CONVERGENCE_MET ? "met" : "not met");
    append_known_fact(html, "χ² / dof", first->chi2_dof);
    append_known_fact(html, "Q", result->q);
    append_fact(html, "method", method_name(result->method));
    append_fact(html, "dimensions", readable_count(result->shape.dims).text);
    append_fact(html, "iterations", readable_count(result->iteration_count).text);
    append_fact(html, "calls", readable_count(result->calls).text);
    append_fact(html, "time", readable_duration(result->seconds).text);
    text_append(html, "</dl>");
    if (result->choice[0]) {
        text_append(html, "<p class='muted'>");
        html_append_line(html, result->choice);
        text_append(html, "</p>");
    }
}

static void append_notice(struct text *html, const char *kind, const char *title,
                          const char *message)
{
    text_printf(html, "<div class='notice %s'><b>%s</b> <span>", kind, title);
    html_append_lines(html, message, ERROR_MESSAGE_BYTES);
    text_append(html, "</span></div>");
}

void table_of_warnings(struct text *html, const struct result *result)
{
    if (result->state == JOB_FAILED)
        append_notice(html, "failure", error_code_name(result->failure.code),
                      result->failure.message);
    if (result->progress.waiting[0])
        append_notice(html, "warning", "waiting", result->progress.waiting);
    for (size_t i = 0; i < result->warning_count; i++)
        append_notice(html, "warning", warning_code_name(result->warnings[i].code),
                      result->warnings[i].message);
}

static void append_correlations(struct text *html, const struct result *result, size_t row)
{
    size_t count = result->shape.components;
    for (size_t column = 0; column < count; column++) {
        double correlation = result->correlation[row * count + column];
        text_append(html, "<td class='number'>");
        if (isfinite(correlation))
            text_printf(html, "%.3f", correlation);
    }
}

void table_of_components(struct text *html, const struct result *result)
{
    size_t count = result->shape.components;
    if (count < 2 && result->job.component_names.count == 0)
        return;
    bool correlated = result->correlation && count <= MAX_TABLE_CORRELATIONS;
    text_printf(html,
                "<details%s><summary>All %zu components; the figures show the first</summary>"
                "<table id='components'><tr><th class='number'>component<th>result",
                count <= OPEN_COMPONENTS ? " open" : "", count);
    for (size_t i = 0; correlated && i < count; i++)
        text_printf(html, "<th class='number'>%s%zu", i == 0 ? "correlation with " : "", i + 1);
    for (size_t i = 0; i < count; i++) {
        text_printf(html, "\n<tr><td class='number'>%zu", i + 1);
        if (i < result->job.component_names.count) {
            text_append(html, " ");
            html_append_line(html, result->job.component_names.items[i]);
        }
        text_append(html, "<td>");
        append_estimate(html, result->outputs[i]);
        if (correlated)
            append_correlations(html, result, i);
    }
    text_append(html, "</table></details>");
}

void table_of_iterations(struct text *html, const struct result *result)
{
    size_t count = result->iteration_count;
    if (count == 0)
        return;
    size_t first = count > MAX_TABLE_ITERATIONS ? count - MAX_TABLE_ITERATIONS : 0;
    text_append(html, "<details><summary>");
    if (first > 0)
        text_printf(html, "The last %d iterations in numbers", MAX_TABLE_ITERATIONS);
    else
        text_append(html, "The iterations in numbers");
    text_append(html, "</summary><table id='iterations'><tr><th class='number'>iteration<th>kind"
                      "<th class='number'>calls<th>estimate<th>result so far");
    for (size_t i = first; i < count; i++) {
        const struct iteration *iteration = &result->iterations[i];
        text_printf(html, "\n<tr><td class='number'>%zu<td>%s<td class='number'>", i + 1,
                    iteration->warmup ? "warm-up" : method_name(iteration->method));
        text_append(html, readable_count(iteration->calls).text);
        text_append(html, "<td>");
        append_estimate(html, iteration_estimate(iteration));
        text_append(html, "<td>");
        if (!iteration->warmup)
            append_estimate(html, iteration_result(iteration));
    }
    text_append(html, "</table></details>");
}

static void append_instructions(struct text *html, const struct result *result)
{
    const struct job *job = &result->job;
    if (!job->formula && !job->plugin && !job->command) {
        text_append(html, "The integrand was a program's own callback, with these settings.");
        return;
    }
    text_printf(html, "Save this, and run <code>vegasfarm run --job job.json%s</code>.",
                result->grid_hash[0] ? " --grid FILE" : "");
    if (result->grid_hash[0]) {
        text_append(html, " FILE is the checkpoint whose grid it began from, with the hash <code>");
        html_append_line(html, result->grid_hash);
        text_append(html, "</code>.");
    }
}

void table_of_job(struct text *html, const struct result *result)
{
    char *json = job_json(&result->job);
    if (!json) {
        html->failed = true;
        return;
    }
    text_append(html, "<p>");
    append_instructions(html, result);
    text_append(html, " ");
    html_append_download(html, "job.json", "job.json", "application/json", json);
    text_append(html, "</p><pre id='job'>");
    if (strlen(json) <= MAX_SHOWN_JOB_BYTES) {
        html_append_exactly(html, json);
    } else {
        html_append_lines(html, json, MAX_SHOWN_JOB_BYTES);
        text_append(html, "\n(The rest is in the file.)");
    }
    text_append(html, "</pre>");
    free(json);
}
