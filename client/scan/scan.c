/* A scan's points, their values and their results. */
#include "client/scan/scan.h"

#include "client/driver/callback.h"
#include "core/base/number.h"
#include "integrand/float_mode.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const struct result no_result = {.state = JOB_CANCELLED};

static void free_points(vf_scan *scan)
{
    for (size_t i = 0; i < scan->count; i++)
        vf_result_free(scan->points[i].result);
    free(scan->points);
}

/* With no number and no result. After a failure the scan is as it was. */
static bool make_points(vf_scan *scan, size_t count)
{
    struct scan_point *points = calloc(count + 1, sizeof *points);
    if (!points)
        return error_no_memory(&scan->error);
    free_points(scan);
    scan->points = points;
    scan->count = count;
    return true;
}

static vf_scan *allocate(const vf_job *job, size_t count)
{
    vf_scan *scan = calloc(1, sizeof *scan);
    if (!scan || !make_points(scan, count)) {
        free(scan);
        return NULL;
    }
    scan->job = job;
    return scan;
}

vf_scan *vf_scan_new(const vf_job *job)
{
    return job ? allocate(job, 1) : NULL;
}

vf_scan *scan_of_jobs(const uint64_t *ids, size_t count)
{
    vf_scan *scan = allocate(NULL, count);
    for (size_t i = 0; scan && i < count; i++)
        scan->points[i].id = ids[i];
    return scan;
}

void vf_scan_free(vf_scan *scan)
{
    if (!scan)
        return;
    for (size_t i = 0; i < scan->axis_count; i++)
        scan_axis_free(&scan->axes[i]);
    free_points(scan);
    free(scan);
}

static bool has_axis(const vf_scan *scan, const char *name)
{
    for (size_t i = 0; i < scan->axis_count; i++) {
        if (strcmp(scan->axes[i].name, name) == 0)
            return true;
    }
    return false;
}

static bool add_axis(vf_scan *scan, struct scan_axis *axis, const char *values)
{
    struct error *error = &scan->error;
    if (!values)
        return error_set(error, ERROR_BAD_JOB, "the scan's values are NULL");
    if (!scan_axis_parse(axis, values, error))
        return false;
    if (has_axis(scan, axis->name))
        return error_set(error, ERROR_BAD_JOB, "%s is scanned twice: list its values in one scan",
                         axis->name);
    if (scan->axis_count == MAX_SCAN_AXES)
        return error_set(error, ERROR_BAD_JOB, "too many scans: the limit is %d", MAX_SCAN_AXES);
    if (scan->count * axis->count > MAX_SCAN_POINTS)
        return error_set(error, ERROR_BAD_JOB, "the scans multiply to %zu points; the limit is %d",
                         scan->count * axis->count, MAX_SCAN_POINTS);
    return make_points(scan, scan->count * axis->count);
}

vf_status vf_scan_add(vf_scan *scan, const char *values)
{
    if (!scan || scan->is_spoilt)
        return scan ? (vf_status)scan->error.code : VF_RESOURCES;
    struct scan_axis axis = {0};
    const femode_t callers_mode = float_mode_standard();
    scan->is_spoilt = !add_axis(scan, &axis, values);
    float_mode_restore(callers_mode);
    if (scan->is_spoilt) {
        scan_axis_free(&axis);
        return (vf_status)scan->error.code;
    }
    scan->axes[scan->axis_count++] = axis;
    return VF_OK;
}

size_t vf_scan_points(const vf_scan *scan)
{
    return scan ? scan->count : 0;
}

static double param_of(const struct result *result, const char *name)
{
    const struct params *params = &result->job.params;
    for (size_t i = 0; i < params->count; i++) {
        if (strcmp(params->names[i], name) == 0)
            return params->values[i];
    }
    return NAN;
}

double vf_scan_value(const vf_scan *scan, size_t point, size_t axis)
{
    if (point >= vf_scan_points(scan) || axis >= scan->axis_count)
        return NAN;
    if (!scan->job)
        return param_of(scan_result(scan, point), scan->axes[axis].name);
    for (size_t later = scan->axis_count - 1; later > axis; later--)
        point /= scan->axes[later].count;
    return scan->axes[axis].values[point % scan->axes[axis].count];
}

void scan_find_axes(vf_scan *scan)
{
    const struct result *example = scan_example(scan);
    for (size_t i = 0; example && i < example->job.params.count; i++) {
        const char *name = example->job.params.names[i];
        bool differs = false;
        for (size_t point = 0; !differs && point < scan->count; point++) {
            const struct result *result = scan_result(scan, point);
            differs =
                result_has_job(result) && param_of(result, name) != example->job.params.values[i];
        }
        char *copy = differs && scan->axis_count < MAX_SCAN_AXES ? strdup(name) : NULL;
        if (copy)
            scan->axes[scan->axis_count++].name = copy;
    }
}

const char *vf_scan_message(const vf_scan *scan)
{
    return scan ? scan->error.message : vf_result_message(NULL);
}

uint64_t vf_scan_id(const vf_scan *scan, size_t point)
{
    return point < vf_scan_points(scan) ? scan->points[point].id : 0;
}

vf_result *vf_scan_take_result(vf_scan *scan, size_t point)
{
    if (!scan)
        return NULL;
    vf_result *result = point < scan->count ? scan->points[point].result : NULL;
    if (result) {
        scan->points[point].result = NULL;
        return result;
    }
    struct result *none = malloc(sizeof *none);
    if (none)
        *none = no_result;
    return result_wrap(none);
}

const struct result *scan_result(const vf_scan *scan, size_t point)
{
    const vf_result *result = scan->points[point].result;
    return result ? result->result : &no_result;
}

void scan_keep_result(vf_scan *scan, size_t point, vf_result *result)
{
    if (result) {
        snapshot_free(&result->snapshot);
        map_free(&result->result->map);
        result->result->map = (struct map){0};
    }
    vf_result_free(scan->points[point].result);
    scan->points[point].result = result;
}

bool scan_has_logs(const vf_scan *scan)
{
    for (size_t i = 0; i < scan->count; i++) {
        if (scan_result(scan, i)->job.log_integrand)
            return true;
    }
    return false;
}

const struct result *scan_example(const vf_scan *scan)
{
    for (size_t i = 0; i < scan->count; i++) {
        if (result_has_job(scan_result(scan, i)))
            return scan_result(scan, i);
    }
    return NULL;
}

size_t scan_components(const vf_scan *scan)
{
    size_t most = 1;
    for (size_t i = 0; i < scan->count; i++) {
        size_t components = scan_result(scan, i)->shape.components;
        most = components > most ? components : most;
    }
    return most;
}

static void append_setting(const vf_scan *scan, size_t point, size_t axis, struct text *text)
{
    char number[NUMBER_BYTES];
    text_printf(text, "%s=%s", scan->axes[axis].name,
                number_format(vf_scan_value(scan, point, axis), number));
}

void scan_describe(const vf_scan *scan, size_t point, struct text *text)
{
    text_append(text, "");
    for (size_t axis = 0; axis < scan->axis_count; axis++) {
        text_append(text, axis > 0 ? "," : "");
        append_setting(scan, point, axis, text);
    }
}

bool scan_set_params(const vf_scan *scan, size_t point, struct job *job, struct error *error)
{
    bool ok = true;
    for (size_t axis = 0; ok && axis < scan->axis_count; axis++) {
        struct text item = {0};
        append_setting(scan, point, axis, &item);
        ok = item.failed ? error_no_memory(error) : job_set(job, "params", item.data, error);
        text_free(&item);
    }
    return ok;
}

bool scan_begin(vf_scan *scan)
{
    if (!scan || scan->is_spoilt)
        return false;
    scan->error = (struct error){0};
    if (!scan->job)
        return true;
    if (!job_is_sound(scan->job, &scan->error))
        return false;
    if (callback_is_set(&scan->job->callback))
        return error_set(&scan->error, ERROR_BAD_JOB,
                         "a callback gets no parameters, so it cannot be scanned");
    return scan->job->keep != VF_KEEP_RESULTS ||
           error_set(&scan->error, ERROR_BAD_JOB,
                     "a scan can take an earlier grid, but no earlier results");
}

static bool none_could_start(const vf_scan *scan)
{
    for (size_t i = 0; i < scan->count; i++) {
        const struct result *result = scan_result(scan, i);
        if (result->state != JOB_FAILED || result_has_job(result))
            return false;
    }
    return scan->count > 0;
}

vf_status scan_end(vf_scan *scan, const struct error *failure)
{
    if (!scan)
        return VF_RESOURCES;
    if (failure)
        scan->error = *failure;
    else if (scan->error.code == ERROR_NONE && none_could_start(scan))
        scan->error = scan_result(scan, 0)->failure;
    return (vf_status)scan->error.code;
}
