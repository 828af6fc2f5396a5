#include "client/scan/csv.h"

#include "core/base/number.h"

#include <inttypes.h>
#include <math.h>

/* No field needs quotes: of users' text there are only the names of parameters. */

static void append_header(struct text *csv, const vf_scan *scan, size_t components, bool has_logs)
{
    for (size_t axis = 0; axis < scan->axis_count; axis++)
        text_printf(csv, "%s,", scan->axes[axis].name);
    for (size_t i = 0; i < components; i++) {
        const char *mark = i > 0 ? "_" : "";
        size_t number = i > 0 ? i + 1 : 0; /* which prints as nothing */
        text_printf(csv, "value%s%.0zu,error%s%.0zu,", mark, number, mark, number);
        if (has_logs)
            text_printf(csv, "log_value%s%.0zu,log_error%s%.0zu,", mark, number, mark, number);
    }
    text_append(csv, "chi2_dof,calls,converged,state,warnings,failure,id\n");
}

static void append_number(struct text *csv, double number)
{
    char digits[NUMBER_BYTES];
    text_printf(csv, "%s,", isfinite(number) ? number_format(number, digits) : "");
}

static void append_row(struct text *csv, const vf_scan *scan, size_t point, size_t components,
                       bool has_logs)
{
    static const char *const convergences[CONVERGENCE_COUNT] = {"", "true", "false"};
    const struct result *result = scan_result(scan, point);
    const vf_result view = {.result = (struct result *)result};
    for (size_t axis = 0; axis < scan->axis_count; axis++)
        append_number(csv, vf_scan_value(scan, point, axis));
    for (size_t i = 0; i < components; i++) {
        append_number(csv, vf_result_value(&view, i));
        append_number(csv, vf_result_error(&view, i));
        if (has_logs) {
            append_number(csv, vf_result_log_value(&view, i));
            append_number(csv, vf_result_log_error(&view, i));
        }
    }
    append_number(csv, vf_result_chi2_dof(&view, 0));
    text_printf(csv, "%" PRIu64 ",%s,%s,", result->calls, convergences[result->convergence],
                job_state_name(result->state));
    for (size_t i = 0; i < result->warning_count; i++)
        text_printf(csv, "%s%s", i > 0 ? " " : "", warning_code_name(result->warnings[i].code));
    text_printf(csv, ",%s,",
                result->state == JOB_FAILED ? error_code_name(result->failure.code) : "");
    if (scan->points[point].id)
        text_printf(csv, "%" PRIu64, scan->points[point].id);
    text_append(csv, "\n");
}

char *scan_csv(const vf_scan *scan)
{
    struct text csv = {0};
    size_t components = scan_components(scan);
    bool has_logs = scan_has_logs(scan);
    append_header(&csv, scan, components, has_logs);
    for (size_t point = 0; point < scan->count; point++)
        append_row(&csv, scan, point, components, has_logs);
    return text_take(&csv);
}
