#include "client/scan/axis.h"

#include "core/base/arithmetic.h"
#include "core/base/number.h"
#include "core/base/text.h"
#include "core/job/job.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define FORMS "a scan is NAME=LOW:HIGH:COUNT, as in m=1:3:5, or a list, as in m=1,2,5"
#define ROUND_DIGITS 14
#define FINEST_ROUNDED_STEP 1e-10 /* in relation to the values */

/* By the rules for any parameter's name. */
static bool parse_name(struct scan_axis *axis, const char *name, struct error *error)
{
    struct job job;
    struct text item = {0};
    job_init(&job);
    text_printf(&item, "%s=0", name);
    bool ok = item.failed ? error_no_memory(error) : job_set(&job, "params", item.data, error);
    if (ok)
        axis->name = strdup(job.params.names[0]);
    else if (error->code == ERROR_BAD_JOB)
        error_set(error, ERROR_BAD_JOB, "\"%.80s\" is no name for a parameter", name);
    text_free(&item);
    job_free(&job);
    return ok && (axis->name || error_no_memory(error));
}

static bool parse_number(const char *text, double *number, struct error *error)
{
    return number_parse(text, number) ||
           error_set(error, ERROR_BAD_JOB, "\"%.80s\" is no finite number; " FORMS, text);
}

static bool allocate_values(struct scan_axis *axis, uint64_t count, struct error *error)
{
    if (count > MAX_SCAN_POINTS)
        return error_set(error, ERROR_BAD_JOB, "too many points: the limit is %d", MAX_SCAN_POINTS);
    axis->count = count;
    axis->values = calloc(count, sizeof *axis->values);
    return axis->values || error_no_memory(error);
}

static bool parse_list(struct scan_axis *axis, char *list, struct error *error)
{
    size_t count = 1;
    for (const char *at = list; *at; at++)
        count += *at == ',';
    bool ok = allocate_values(axis, count, error);
    for (size_t i = 0; ok && i < count; i++)
        ok = parse_number(strsep(&list, ","), &axis->values[i], error);
    return ok;
}

/* Drops the digits that are noise beside `size`. So 0:1:11 holds the 0.3 that a user would type,
 * and not 0.30000000000000004. */
static double rounded(double value, double size)
{
    int digits = ROUND_DIGITS;
    double limit = size / 10;
    for (; digits > 0 && fabs(value) < limit; digits--)
        limit /= 10;
    if (digits == 0)
        return 0;
    struct text text = {0};
    text_printf(&text, "%.*g", digits + 1, value);
    if (!text.failed)
        number_parse(text.data, &value);
    text_free(&text);
    return value;
}

static double step_between(double low, double high, size_t step, size_t steps, bool logarithmic)
{
    double share = (double)step / (double)steps;
    double size = fmax(fabs(low), fabs(high));
    bool is_coarse = fabs(high / 2 - low / 2) / (double)steps > FINEST_ROUNDED_STEP * size;
    if (!logarithmic) {
        double value = low * (1 - share) + high * share;
        return is_coarse ? rounded(value, size) : value;
    }
    double logarithm =
        reproducible_log(fabs(low)) * (1 - share) + reproducible_log(fabs(high)) * share;
    double value = copysign(reproducible_exp(logarithm), low);
    return is_coarse ? rounded(value, 500 * fabs(value)) : value;
}

static bool parse_range(struct scan_axis *axis, char *range, struct error *error)
{
    const char *from = strsep(&range, ":");
    const char *to = strsep(&range, ":");
    const char *how_many = strsep(&range, ":");
    bool logarithmic = range && strcmp(range, "log") == 0;
    double low = 0;
    double high = 0;
    uint64_t count = 0;
    if (!how_many || (range && !logarithmic))
        return error_set(error, ERROR_BAD_JOB, FORMS);
    if (!parse_number(from, &low, error) || !parse_number(to, &high, error))
        return false;
    if (!number_parse_count(how_many, &count) || count == 0)
        return error_set(error, ERROR_BAD_JOB,
                         "\"%.80s\" must be the number of values, not a step; " FORMS, how_many);
    if (logarithmic && !((low > 0 && high > 0) || (low < 0 && high < 0)))
        return error_set(error, ERROR_BAD_JOB, "a logarithmic scan cannot reach or cross 0");
    if (!allocate_values(axis, count, error))
        return false;
    axis->values[count - 1] = high;
    axis->values[0] = low;
    for (size_t i = 1; i + 1 < count; i++)
        axis->values[i] = step_between(low, high, i, count - 1, logarithmic);
    return true;
}

bool scan_axis_parse(struct scan_axis *axis, const char *text, struct error *error)
{
    *axis = (struct scan_axis){0};
    char *copy = strdup(text);
    if (!copy)
        return error_no_memory(error);
    char *values = copy;
    const char *name = strsep(&values, "=");
    bool ok = !values ? error_set(error, ERROR_BAD_JOB, FORMS)
                      : parse_name(axis, name, error) &&
                            (strchr(values, ':') ? parse_range(axis, values, error)
                                                 : parse_list(axis, values, error));
    free(copy);
    return ok || error_prefix(error, "scan \"%.*s\"", (int)text_prefix(text, 80), text);
}

void scan_axis_free(struct scan_axis *axis)
{
    free(axis->name);
    free(axis->values);
    *axis = (struct scan_axis){0};
}
