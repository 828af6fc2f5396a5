#include "client/cli/output/scan_table.h"

#include "client/cli/output/show.h"
#include "core/base/number.h"
#include "core/base/readable.h"

#include <inttypes.h>
#include <math.h>

#define SHOWN_COMPONENTS 4
#define MAX_COLUMNS (MAX_SCAN_AXES + SHOWN_COMPONENTS + 3)

/* Its columns are the job's number, the axes, the components, the calls and the notes. */
struct table {
    const struct terminal *terminal;
    const vf_scan *scan;
    bool bare, has_ids, has_notes;
    size_t components;
    int widths[MAX_COLUMNS];
    bool is_measuring;
    size_t column;
};

static void add_cell(struct table *table, const char *text, bool is_last)
{
    int *width = &table->widths[table->column++];
    int columns = table->is_measuring ? terminal_columns(table->terminal, text) : 0;
    *width = columns > *width ? columns : *width;
    if (!table->is_measuring)
        terminal_text(table->terminal, text, is_last ? 0 : *width + 2);
}

static void append_notes(struct text *notes, const struct result *result)
{
    if (result->state != JOB_DONE)
        text_append(notes, job_state_name(result->state));
    if (result->state == JOB_FAILED)
        text_printf(notes, ": %s", error_code_name(result->failure.code));
    for (size_t i = 0; i < result->warning_count; i++)
        text_printf(notes, "%s%s", notes->length > 0 ? ", " : "",
                    warning_code_name(result->warnings[i].code));
}

static void add_heading(struct table *table)
{
    table->column = 0;
    if (table->has_ids)
        add_cell(table, "job", false);
    for (size_t axis = 0; axis < table->scan->axis_count; axis++)
        add_cell(table, table->scan->axes[axis].name, false);
    for (size_t i = 0; i < table->components; i++) {
        char title[NUMBER_BYTES] = "result";
        if (table->components > 1)
            (void)snprintf(title, sizeof title, "result %zu", i + 1);
        add_cell(table, title, false);
    }
    add_cell(table, "calls", !table->has_notes);
    if (table->has_notes)
        add_cell(table, "notes", true);
}

static void add_row(struct table *table, size_t point)
{
    const vf_scan *scan = table->scan;
    const struct result *result = scan_result(scan, point);
    char number[NUMBER_BYTES];
    table->column = 0;
    (void)snprintf(number, sizeof number, "%" PRIu64, scan->points[point].id);
    if (table->has_ids)
        add_cell(table, scan->points[point].id ? number : "-", false);
    for (size_t axis = 0; axis < scan->axis_count; axis++) {
        double value = vf_scan_value(scan, point, axis);
        add_cell(table, isnan(value) ? "-" : number_format(value, number), false);
    }
    for (size_t i = 0; i < table->components; i++)
        add_cell(table,
                 i < result->shape.components
                     ? estimate_readable(result->outputs[i], table->terminal->ascii).text
                     : "-",
                 table->bare && i + 1 == table->components);
    if (table->bare)
        return;
    struct text notes = {0};
    append_notes(&notes, result);
    table->has_notes |= notes.length > 0;
    add_cell(table, readable_amount((double)result->calls).text, notes.length == 0);
    if (notes.length == 0)
        return;
    if (!table->is_measuring)
        terminal_style(table->terminal, STYLE_WARNING);
    add_cell(table, notes.data, true);
    if (!table->is_measuring)
        terminal_style(table->terminal, STYLE_PLAIN);
    text_free(&notes);
}

void show_scan(const struct terminal *terminal, const vf_scan *scan, bool bare)
{
    size_t components = scan_components(scan);
    struct table table = {.terminal = terminal,
                          .scan = scan,
                          .bare = bare,
                          .components =
                              components < SHOWN_COMPONENTS ? components : SHOWN_COMPONENTS,
                          .is_measuring = true};
    for (size_t i = 0; i < scan->count; i++)
        table.has_ids |= scan->points[i].id != 0 && !(bare && scan->job);
    for (size_t i = 0; i < scan->count; i++)
        add_row(&table, i);
    if (!bare)
        add_heading(&table);
    table.is_measuring = false;
    if (!bare) {
        add_heading(&table);
        terminal_printf(terminal, "\n");
    }
    for (size_t i = 0; i < scan->count; i++) {
        add_row(&table, i);
        terminal_printf(terminal, "\n");
    }
    if (components > SHOWN_COMPONENTS && !bare)
        terminal_printf(terminal, "and %zu more components: see --csv or --json\n",
                        components - SHOWN_COMPONENTS);
}

void name_scan_point(const vf_scan *scan, size_t point, struct text *text)
{
    if (scan->job)
        scan_describe(scan, point, text);
    else
        text_printf(text, "job %" PRIu64, scan->points[point].id);
}

static const struct warning *find_warning(const struct result *result, enum warning_code code)
{
    for (size_t i = 0; i < result->warning_count; i++) {
        if (result->warnings[i].code == code)
            return &result->warnings[i];
    }
    return NULL;
}

void show_scan_warnings(const struct terminal *terminal, const vf_scan *scan)
{
    for (int each = 0; each < WARNING_CODE_COUNT; each++) {
        const enum warning_code code = (enum warning_code)each;
        size_t count = 0;
        size_t first = 0;
        for (size_t i = 0; i < scan->count; i++) {
            if (find_warning(scan_result(scan, i), code) && count++ == 0)
                first = i;
        }
        if (count == 0)
            continue;
        struct text line = {0};
        text_printf(&line, "%s at ", warning_code_name(code));
        name_scan_point(scan, first, &line);
        if (count > 1)
            text_printf(&line, " and %zu more", count - 1);
        text_printf(&line, ": %s", find_warning(scan_result(scan, first), code)->message);
        show_warning(terminal, line.failed ? warning_code_name(code) : line.data);
        text_free(&line);
    }
}
