#include "client/json/job_file.h"

#include "client/json/syntax.h"
#include "client/json/text_file.h"
#include "core/base/number.h"
#include "core/base/text.h"
#include "core/job/options.h"

#include <stdio.h>
#include <stdlib.h>

#define EXAMPLE_JOB "{\"formula\": \"x*y\", \"variables\": [\"x=0:1\", \"y=0:1\"]}"

/* A string or a number as text; otherwise NULL. */
static const char *scalar_text(const json_t *value, char buffer[NUMBER_BYTES])
{
    if (json_is_real(value))
        return number_format(json_real_value(value), buffer);
    if (!json_is_integer(value))
        return json_string_value(value);
    (void)snprintf(buffer, NUMBER_BYTES, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
    return buffer;
}

static bool refuse_type(const struct option_info *info, struct error *error)
{
    switch (info->kind) {
    case KIND_LIST:
        return error_set(error, ERROR_BAD_JOB, "%s must be a list of texts: [\"%s\", ...]",
                         info->key, info->argument);
    case KIND_PARAMS:
        return error_set(error, ERROR_BAD_JOB,
                         "params must be an object of numbers, such as {\"m\": 0.5}");
    case KIND_WHOLE:
    case KIND_SIGNED:
    case KIND_REAL:
        return error_set(error, ERROR_BAD_JOB, "%s must be one number", info->key);
    default:
        return error_set(error, ERROR_BAD_JOB, "%s must be one text in double quotes", info->key);
    }
}

/* Sets an option, or adds to a list. Unlike a flag, a file must not give a parameter twice. */
static bool set_item(struct job *job, const struct option_info *info, const char *item,
                     struct error *error)
{
    size_t params = job->params.count;
    if (!item)
        return refuse_type(info, error);
    if (!job_set(job, info->key, item, error))
        return false;
    return info->kind != KIND_PARAMS || job->params.count > params ||
           error_set(error, ERROR_BAD_JOB, "the parameter in \"%.80s\" is repeated: keep one",
                     item);
}

static bool set_params(struct job *job, json_t *object, struct error *error)
{
    const struct option_info *info = option_info(OPTION_PARAMS);
    bool ok = true;
    for (void *at = json_object_iter(object); ok && at; at = json_object_iter_next(object, at)) {
        char buffer[NUMBER_BYTES];
        const char *number = scalar_text(json_object_iter_value(at), buffer);
        if (!number)
            return error_set(error, ERROR_BAD_JOB, "parameter %.80s must be one number",
                             json_object_iter_key(at));
        struct text item = {0};
        text_printf(&item, "%s=%s", json_object_iter_key(at), number);
        ok = item.failed ? error_no_memory(error) : set_item(job, info, item.data, error);
        text_free(&item);
    }
    return ok;
}

static bool set_option(struct job *job, const struct option_info *info, json_t *value,
                       struct error *error)
{
    char buffer[NUMBER_BYTES];
    if (json_is_null(value))
        return true;
    if (info->kind == KIND_PARAMS && json_is_object(value))
        return set_params(job, value, error);
    if (json_is_boolean(value) && option_is_truth(info))
        return set_item(job, info, json_is_true(value) ? "true" : "false", error);
    if (info->kind != KIND_LIST && info->kind != KIND_PARAMS)
        return set_item(job, info, scalar_text(value, buffer), error);
    if (!json_is_array(value))
        return set_item(job, info, json_string_value(value), error);
    for (size_t i = 0; i < json_array_size(value); i++) {
        if (!set_item(job, info, json_string_value(json_array_get(value, i)), error))
            return false;
    }
    return true;
}

/* `seen` has a bit for each option so far: Jansson does not know that "Calls" repeats "calls". */
static bool set_member(struct job *job, const char *key, json_t *value, uint64_t *seen,
                       struct error *error)
{
    enum option option = OPTION_COUNT;
    if (!option_find(key, &option, error))
        return false;
    const struct option_info *info = option_info(option);
    if (*seen >> option & 1U)
        return error_set(error, ERROR_BAD_FILE, "\"%s\" repeats the key \"%s\": keep one", key,
                         info->key);
    *seen |= UINT64_C(1) << option;
    return set_option(job, info, value, error);
}

static bool set_members(struct job *job, json_t *object, const char *text, struct error *error)
{
    if (!json_is_object(object))
        return error_set(error, ERROR_BAD_FILE,
                         "a job file is one JSON object, such as " EXAMPLE_JOB);
    if (json_object_get(object, "state") && json_object_get(object, "job"))
        return error_set(
            error, ERROR_BAD_FILE,
            "this is a result: its member \"job\" is the job file, as `jq .job` prints it");
    uint64_t seen = 0;
    size_t member = 0;
    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at)) {
        if (!set_member(job, json_object_iter_key(at), json_object_iter_value(at), &seen, error))
            return error_prefix(error, "line %zu", syntax_member_line(text, member));
        member++;
    }
    return true;
}

/* Frees `text`. */
static bool set_from_text(struct job *job, char *text, struct error *error)
{
    struct job given;
    job_init(&given);
    json_t *object = syntax_parse(text, error);
    bool ok =
        object && set_members(&given, object, text, error) && job_override(job, &given, error);
    json_decref(object);
    job_free(&given);
    free(text);
    return ok;
}

bool job_file_parse(struct job *job, const char *bytes, size_t count, struct error *error)
{
    char *text = text_file_decode(bytes, count, error);
    return text && set_from_text(job, text, error);
}

bool job_file_load(struct job *job, const char *path, struct error *error)
{
    char *text = text_file_read(path, error);
    return text &&
           (set_from_text(job, text, error) || error_prefix(error, "%s", text_file_name(path)));
}
