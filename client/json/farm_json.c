#include "client/json/farm_json.h"

#include "client/json/document.h"
#include "client/json/result_json.h"
#include "core/base/number.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define JOBS_OPENING "{\n  \"jobs\": ["

/* Takes over a value that holds only scalars, and so is printed on one line. */
static void append_value(struct text *json, json_t *value)
{
    char *printed = document_print(value);
    if (printed)
        text_append_bytes(json, printed, strlen(printed) - 1);
    json->failed |= !printed;
    free(printed);
}

static void append_string(struct text *json, const char *before, const char *string)
{
    size_t plain = 0;
    while (string[plain] >= ' ' && string[plain] <= '~' && string[plain] != '"' &&
           string[plain] != '\\')
        plain++;
    text_append(json, before);
    if (string[plain] != '\0') {
        append_value(json, document_text(string));
        return;
    }
    text_append(json, "\"");
    text_append_bytes(json, string, plain);
    text_append(json, "\"");
}

static void append_word(struct text *json, const char *before, const char *word)
{
    text_append(json, before);
    text_append(json, word);
}

static void append_optional(struct text *json, const char *before, const char *string)
{
    if (*string)
        append_string(json, before, string);
    else
        append_word(json, before, "null");
}

static void append_count(struct text *json, const char *before, uint64_t count)
{
    char digits[NUMBER_BYTES] = "";
    char *start = digits + sizeof digits - 1;
    do {
        *--start = (char)('0' + count % 10);
    } while ((count /= 10) > 0);
    append_word(json, before, start);
}

static void append_real(struct text *json, const char *before, const char *digits)
{
    append_word(json, before, digits);
    if (!strpbrk(digits, ".e"))
        text_append(json, ".0");
}

static void append_number(struct text *json, const char *before, double number)
{
    char digits[NUMBER_BYTES];
    if (isfinite(number))
        append_real(json, before, number_format(number, digits));
    else
        append_word(json, before, "null");
}

/* The server has spelt the numbers, as number_format does. */
static void append_params(struct text *json, const char *params)
{
    char *copy = params ? strdup(params) : NULL;
    json->failed |= params && !copy;
    text_append(json, ", \"params\": {");
    for (char *rest = copy; rest;) {
        const char *before = rest == copy ? "" : ", ";
        char *value = strsep(&rest, " ");
        append_string(json, before, strsep(&value, "="));
        if (value && *value && value[strspn(value, "0123456789+-.e")] == '\0')
            append_real(json, ": ", value);
        else
            text_append(json, ": null");
    }
    text_append(json, "}");
    free(copy);
}

static void append_listing(struct text *json, const struct listing *listing)
{
    append_params(json, listing->params);
    text_append(json, ", \"warnings\": [");
    for (size_t i = 0; i < listing->warning_count; i++) {
        const struct warning *warning = &listing->warnings[i];
        append_string(json,
                      i > 0 ? ", {\"code\": " : "{\"code\": ", warning_code_name(warning->code));
        append_string(json, ", \"message\": ", warning->message);
        text_append(json, "}");
    }
    append_optional(json, "], \"submitter\": ", listing->submitter);
    char date[NUMBER_BYTES];
    const time_t seconds = (time_t)(listing->submitted_ms / 1000);
    struct tm parts;
    if (seconds == 0 || !gmtime_r(&seconds, &parts) ||
        strftime(date, sizeof date, "%Y-%m-%dT%H:%M:%SZ", &parts) == 0)
        date[0] = '\0';
    append_optional(json, ", \"submitted\": ", date);
}

void jobs_json_add(struct text *json, const struct summary *job)
{
    static const char *const convergences[CONVERGENCE_COUNT] = {"null", "true", "false"};
    text_append(json, json->length == 0 ? JOBS_OPENING : ",");
    append_count(json, "\n    {\"id\": ", job->id);
    append_string(json, ", \"state\": ", job_state_name(job->state));
    if (job->state == JOB_FAILED) {
        append_string(json, ", \"failure\": {\"code\": ", error_code_name(job->failure));
        text_append(json, "}");
    }
    append_optional(json, ", \"name\": ", job->name);
    append_string(json, ", \"integrand\": ", job->integrand);
    append_number(json, ", \"value\": ", job->value);
    append_number(json, ", \"error\": ", job->error);
    if (job->has_log) {
        append_number(json, ", \"log_value\": ", job->log_value);
        append_number(json, ", \"log_error\": ", job->log_error);
    }
    append_count(json, ", \"calls\": ", job->calls);
    append_word(json, ", \"converged\": ", convergences[job->convergence]);
    append_optional(
        json, ", \"method\": ", method_can_sample(job->method) ? method_name(job->method) : "");
    text_append(json, ", \"progress\": ");
    if (OPEN_STATES >> job->state & 1)
        append_value(json, progress_value(job->state, &job->progress));
    else
        text_append(json, "null");
    append_number(json, ", \"seconds\": ", job->seconds);
    append_count(json, job->priority < 0 ? ", \"priority\": -" : ", \"priority\": ",
                 job->priority < 0 ? -(uint64_t)job->priority : (uint64_t)job->priority);
    append_listing(json, &job->listing);
    text_append(json, "}");
}

char *jobs_json_finish(struct text *json)
{
    text_append(json, json->length == 0 ? JOBS_OPENING "]\n}\n" : "\n  ]\n}\n");
    return text_take(json);
}

static json_t *worker_value(const struct worker_summary *worker)
{
    json_t *object = json_object();
    object = document_put(object, "id", document_count(worker->id));
    object = document_put(object, "name", document_text(worker->name));
    object = document_put(object, "threads", document_count(worker->threads));
    object = document_put(object, "calls", document_count(worker->calls));
    object = document_put(object, "calls_per_second", document_number(worker->calls_per_second));
    object = document_put(object, "leases", document_count(worker->leases));
    object = document_put(object, "allow_code", json_boolean(worker->allow_code));
    object = document_put(object, "draining", json_boolean(worker->draining));
    object = document_put(object, "connected_seconds", document_number(worker->connected_seconds));
    return document_put(object, "silent_seconds", document_number(worker->silent_seconds));
}

json_t *workers_value(const struct worker_list *workers)
{
    json_t *list = json_array();
    for (size_t i = 0; i < workers->count; i++)
        list = document_append(list, worker_value(&workers->items[i]));
    return document_put(json_object(), "workers", list);
}
