#include "client/pages/report/report.h"

#include "client/pages/assets.h"
#include "client/pages/html.h"
#include "client/pages/report/figures.h"
#include "client/pages/report/tables.h"
#include "core/base/number.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* In the summary at the top. */
#define MAX_SHOWN_FORMULA_BYTES 400
#define MAX_SHOWN_ITEMS 12 /* of the variables, and of the parameters */

static void append_title(struct text *html, const struct result *result)
{
    if (result->job.name && result->job.name[0])
        html_append_line(html, result->job.name);
    else if (result->id != 0)
        text_printf(html, "Job %" PRIu64, result->id);
    else
        text_append(html, "Integral");
}

/* A checkpoint of a job that has not ended does not tell whether that still runs. */
static void append_state(struct text *html, const struct result *result)
{
    const char *state = job_state_name(result->state);
    bool open = result->state == JOB_QUEUED || result->state == JOB_RUNNING;
    text_printf(html, "<span class='state %s'>%s</span>", state,
                open && result->id == 0 ? "unfinished" : state);
}

static void append_code(struct text *html, const char *code)
{
    text_append(html, " <code>");
    html_append_lines(html, code, MAX_SHOWN_FORMULA_BYTES);
    text_append(html, "</code>");
}

static void append_rest(struct text *html, size_t count)
{
    if (count > MAX_SHOWN_ITEMS)
        text_printf(html, " and %zu more", count - MAX_SHOWN_ITEMS);
}

void report_append_integral(struct text *html, const struct job *job)
{
    const char *integrand = job->formula ? job->formula : job->plugin ? job->plugin : job->command;
    if (integrand)
        append_code(html, integrand);
    text_append(html, " over");
    for (size_t i = 0; i < job->variables.count && i < MAX_SHOWN_ITEMS; i++)
        append_code(html, job->variables.items[i]);
    append_rest(html, job->variables.count);
    for (size_t i = 0; i < job->params.count && i < MAX_SHOWN_ITEMS; i++) {
        char value[NUMBER_BYTES];
        text_append(html, i == 0 ? " with <code>" : " <code>");
        html_append_line(html, job->params.names[i]);
        text_printf(html, "=%s</code>", number_format(job->params.values[i], value));
    }
    append_rest(html, job->params.count);
}

/* Appends a heading and the figures, unless there are none. */
static void append_section(struct text *html, const char *heading, const struct subject *subject,
                           void (*draw)(struct text *html, const struct subject *subject))
{
    struct text figures = {0};
    draw(&figures, subject);
    if (figures.length > 0) {
        text_printf(html, "<h2>%s</h2>\n", heading);
        text_append(html, figures.data);
    }
    html->failed |= figures.failed;
    text_free(&figures);
}

static void to_units(double *value, double *error, double level, double log_unit)
{
    *value *= exp(level - log_unit);
    *error *= exp(level - log_unit);
}

/* Under log_integrand, figures draw a copy of the result in plain numbers: in units of a power of
 * ten, if doubles cannot hold it. */
static void append_numbers(struct text *html, const char *heading, const struct subject *subject,
                           void (*draw)(struct text *html, const struct subject *subject))
{
    const struct result *result = subject->result;
    const struct estimate *first = &result->outputs[0];
    if (!first->has_log) {
        append_section(html, heading, subject, draw);
        return;
    }
    double decades = isnan(first->value) ? floor(first->log_value / M_LN10) : 0;
    struct result plain = *result;
    size_t outputs = shape_outputs(&result->shape);
    plain.outputs = calloc(outputs, sizeof *plain.outputs);
    plain.iterations = calloc(result->iteration_count + 1, sizeof *plain.iterations);
    struct text title = {0};
    text_printf(&title, decades != 0 ? "%s, in units of 1e%.0f" : "%s", heading, decades);
    html->failed |= !plain.outputs || !plain.iterations || title.failed;
    for (size_t i = 0; !html->failed && i < outputs; i++) {
        struct estimate *output = &plain.outputs[i];
        *output = (struct estimate){1, result->outputs[i].log_error, .has_log = false};
        to_units(&output->value, &output->error, result->outputs[i].log_value, decades * M_LN10);
    }
    for (size_t i = 0; !html->failed && i < result->iteration_count; i++) {
        struct iteration *own = &plain.iterations[i];
        *own = result->iterations[i];
        to_units(&own->value, &own->error, own->level, decades * M_LN10);
        to_units(&own->combined_value, &own->combined_error, own->level, decades * M_LN10);
    }
    struct subject copy = *subject;
    copy.result = &plain;
    if (!html->failed)
        append_section(html, title.data, &copy, draw);
    text_free(&title);
    free(plain.outputs);
    free(plain.iterations);
}

void report_fill_frame(struct text *html, const char *slot)
{
    if (slot_is(slot, "style")) {
        text_append(html, asset_common_css);
        text_append(html, asset_report_css);
    } else if (slot_is(slot, "version")) {
        text_append(html, VEGASFARM_VERSION);
    }
}

static void fill(struct text *html, const char *slot, const void *context)
{
    const struct subject *subject = context;
    const struct result *result = subject->result;
    if (slot_is(slot, "title")) {
        append_title(html, result);
    } else if (slot_is(slot, "state")) {
        append_state(html, result);
    } else if (slot_is(slot, "integral")) {
        report_append_integral(html, &result->job);
    } else if (slot_is(slot, "result")) {
        table_of_result(html, result);
        table_of_warnings(html, result);
        table_of_components(html, result);
    } else if (slot_is(slot, "figures")) {
        append_numbers(html, "Convergence", subject, figures_of_iterations);
        table_of_iterations(html, result);
        append_numbers(html, "Histograms", subject, figures_of_histograms);
        append_section(html, "Channels", subject, figures_of_channels);
        append_section(html, result->mixture ? "The grid beside them" : "Where the points go",
                       subject, figures_of_grid);
    } else if (slot_is(slot, "job")) {
        text_append(html, "<h2>The job</h2>\n");
        table_of_job(html, result);
    } else {
        report_fill_frame(html, slot);
    }
}

char *report_page(const struct result *result, struct error *error)
{
    if (result->shape.components == 0) {
        *error = result->failure;
        return NULL;
    }
    /* The numbers are worth showing even if a checkpoint's formula no longer compiles. */
    struct integrand *integrand = integrand_of_shape(&result->job, &result->shape);
    struct text html = {0};
    html_append_template(&html, asset_report_html, fill, &(struct subject){result, integrand});
    integrand_free(integrand);
    char *page = text_take(&html);
    if (!page)
        error_no_memory(error);
    return page;
}
