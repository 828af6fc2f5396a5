/* The public functions that read and write events. */
#include "client/events/events.h"

#include "core/base/number.h"
#include "core/base/plain_locale.h"
#include "core/base/text.h"
#include "integrand/float_mode.h"
#include "support/file.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void vf_events_free(vf_events *events)
{
    if (!events)
        return;
    acceptance_close(&events->acceptance);
    compiled_free(&events->compiled);
    free(events);
}

vf_status vf_events_status(const vf_events *events)
{
    return events ? (vf_status)events->error.code : VF_RESOURCES;
}

const char *vf_events_message(const vf_events *events)
{
    return events ? events->error.message : vf_result_message(NULL);
}

const char *vf_events_warning(const vf_events *events)
{
    return events ? events->warning : "";
}

size_t vf_events_count(const vf_events *events)
{
    return events ? events->acceptance.count : 0;
}

size_t vf_events_columns(const vf_events *events)
{
    return events ? events->acceptance.columns : 0;
}

const char *vf_events_name(const vf_events *events, size_t column)
{
    size_t columns = vf_events_columns(events);
    if (column >= columns)
        return NULL;
    const struct integrand *integrand = events->compiled.integrand;
    size_t dims = integrand_shape(integrand)->dims;
    if (column < dims)
        return integrand_axis_name(integrand, column);
    return column + 1 < columns ? integrand_observable_name(integrand, column - dims) : "weight";
}

const double *vf_events_data(const vf_events *events)
{
    return events ? events->acceptance.events : NULL;
}

double vf_events_efficiency(const vf_events *events)
{
    size_t count = vf_events_count(events);
    return count > 0 ? (double)count / (double)events->acceptance.points : (double)NAN;
}

size_t vf_events_repeats(const vf_events *events)
{
    return events ? events->acceptance.repeats : 0;
}

/* A spreadsheet would take a name such as "=x" for a formula, but not after an apostrophe. */
static void append_name(struct text *csv, const char *name)
{
    bool looks_like_formula = strchr("=+-@\t\r", name[strspn(name, " ")]) != NULL;
    bool needs_quotes = strpbrk(name, ",;\"\t\r\n") != NULL;
    text_printf(csv, "%s%s", needs_quotes ? "\"" : "", looks_like_formula ? "'" : "");
    for (; *name; name++)
        text_append_bytes(csv, *name == '"' ? "\"\"" : name, *name == '"' ? 2 : 1);
    text_append(csv, needs_quotes ? "\"" : "");
}

static void append_numbers(struct text *csv, const struct acceptance *acceptance)
{
    const femode_t mode = float_mode_standard();
    locale_t locale = plain_locale_enter();
    for (size_t i = 0; i < acceptance->count * acceptance->columns && !csv->failed; i++) {
        char field[NUMBER_BYTES];
        int length = snprintf(field, sizeof field, "%.17g%c", acceptance->events[i],
                              (i + 1) % acceptance->columns == 0 ? '\n' : ',');
        text_append_bytes(csv, field, (size_t)length);
    }
    plain_locale_leave(locale);
    float_mode_restore(mode);
}

static bool write_file(const vf_events *events, const char *path, struct error *error)
{
    if (!path)
        return error_set(error, ERROR_BAD_FILE, "the path for the events is NULL");
    struct text csv = {0};
    for (size_t i = 0; i < events->acceptance.columns; i++) {
        append_name(&csv, vf_events_name(events, i));
        text_append(&csv, i + 1 < events->acceptance.columns ? "," : "\n");
    }
    append_numbers(&csv, &events->acceptance);
    bool written =
        csv.failed ? error_no_memory(error) : file_write(path, csv.data, csv.length, 0666, error);
    text_free(&csv);
    return written;
}

vf_status vf_events_write(vf_events *events, const char *path)
{
    if (vf_events_count(events) > 0 && write_file(events, path, &events->error))
        events->error = (struct error){0};
    return vf_events_status(events);
}
