/* Reads an option's value from text, and checks it against the table. */
#include "core/base/limits.h"
#include "core/base/number.h"
#include "core/base/text.h"
#include "core/job/job.h"
#include "core/job/options.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define SPACES " \t\r\n"

/* The likely cause when `value` is no number. */
static const char *number_hint(const char *value)
{
    return strchr(value, ',') ? "; write a number without commas, as in 0.5 or 100_000" : "";
}

static bool set_whole(uint64_t *member, const struct option_info *info, const char *value,
                      struct error *error)
{
    uint64_t count = 0;
    if (!number_parse_count(value, &count) || count < info->low || count > info->high)
        return error_set(error, ERROR_BAD_JOB,
                         "%s must be a whole number from %" PRIu64 " to %" PRIu64
                         ", not \"%.80s\"%s",
                         info->key, info->low, info->high, value, number_hint(value));
    *member = count;
    return true;
}

static bool set_signed(int64_t *member, const struct option_info *info, const char *value,
                       struct error *error)
{
    double number = 0;
    double high = (double)info->high;
    if (!number_parse(value, &number) || number < -high || number > high ||
        number != (double)(int64_t)number)
        return error_set(error, ERROR_BAD_JOB,
                         "%s must be a whole number from -%" PRIu64 " to %" PRIu64
                         ", not \"%.80s\"%s",
                         info->key, info->high, info->high, value, number_hint(value));
    *member = (int64_t)number;
    return true;
}

static bool set_real(double *member, const struct option_info *info, const char *value,
                     struct error *error)
{
    double number = 0;
    if (number_parse(value, &number) && (info->positive ? number > 0 : number >= 0) &&
        (info->high == 0 || number <= (double)info->high)) {
        *member = number + 0.0; /* never -0, which would not survive being sent */
        return true;
    }
    if (info->high == 0)
        return error_set(error, ERROR_BAD_JOB, "%s must be a number %s, not \"%.80s\"%s", info->key,
                         info->positive ? "above 0" : "of 0 or more", value, number_hint(value));
    return error_set(error, ERROR_BAD_JOB,
                     "%s must be a number from 0 to %" PRIu64 ", not \"%.80s\"%s", info->key,
                     info->high, value, number_hint(value));
}

static bool is_word(const char *value, const char *word)
{
    value += strspn(value, SPACES);
    for (; *word; word++, value++) {
        if ((*value | 0x20) != *word)
            return false;
    }
    return value[strspn(value, SPACES)] == '\0';
}

static bool set_word(void *member, const struct option_info *info, const char *value,
                     struct error *error)
{
    for (int i = 0; option_word(info, i); i++) {
        if (!is_word(value, option_word(info, i)))
            continue;
        if (info->kind == KIND_METHOD)
            *(enum method *)member = (enum method)i;
        else
            *(bool *)member = i != 0;
        return true;
    }
    struct text words = {0};
    for (int i = 0; option_word(info, i); i++)
        text_printf(&words, "%s%s",
                    i == 0                     ? ""
                    : option_word(info, i + 1) ? ", "
                                               : " or ",
                    option_word(info, i));
    if (words.failed)
        error_no_memory(error);
    else
        error_set(error, ERROR_BAD_JOB, "%s must be %s, not \"%.80s\"", info->key, words.data,
                  value);
    text_free(&words);
    return false;
}

static bool check_text(const char *key, const char *value, uint64_t most_bytes, struct error *error)
{
    size_t length = strlen(value);
    if (length > most_bytes)
        return error_set(error, ERROR_BAD_JOB, "%s has %zu bytes; the limit is %" PRIu64, key,
                         length, most_bytes);
    if (!text_is_utf8(value, length))
        return error_set(error, ERROR_BAD_JOB, "%s must be text in UTF-8", key);
    return true;
}

static bool set_text(char **member, const struct option_info *info, const char *value,
                     struct error *error)
{
    if (!check_text(info->key, value, info->high, error))
        return false;
    if (info != option_info(OPTION_NAME) && value[strspn(value, SPACES)] == '\0')
        return error_set(error, ERROR_BAD_JOB, "the %s is empty", info->key);
    char *copy = strdup(value);
    if (!copy)
        return error_no_memory(error);
    free(*member);
    *member = copy;
    return true;
}

/* Adds a copy of `length` bytes to the `count` strings of a list. */
static bool push(char ***items, size_t count, const struct option_info *info, const char *item,
                 size_t length, struct error *error)
{
    if (count >= info->high)
        return error_set(error, ERROR_BAD_JOB, "too many %s: the limit is %" PRIu64, info->key,
                         info->high);
    char **longer = (char **)realloc((void *)*items, (count + 1) * sizeof *longer);
    if (!longer)
        return error_no_memory(error);
    *items = longer;
    longer[count] = strndup(item, length);
    return longer[count] || error_no_memory(error);
}

static bool add_item(struct strings *list, const struct option_info *info, const char *value,
                     struct error *error)
{
    if (!check_text(info->key, value, MAX_JOB_BYTES, error) ||
        !push(&list->items, list->count, info, value, strlen(value), error))
        return false;
    list->count++;
    return true;
}

/* The bytes of the name that `text` begins with. Letters of any script count. */
static size_t name_length(const char *text)
{
    size_t length = 0;
    for (unsigned char c = (unsigned char)*text; c; c = (unsigned char)text[++length]) {
        bool letter = ((c | 0x20) >= 'a' && (c | 0x20) <= 'z') || c == '_' || c >= 0x80;
        if (!letter && (length == 0 || c < '0' || c > '9'))
            break;
    }
    return length;
}

static bool set_param(struct params *params, const struct option_info *info, const char *item,
                      struct error *error)
{
    const char *name = item + strspn(item, SPACES);
    size_t length = name_length(name);
    const char *equals = name + length + strspn(name + length, SPACES);
    if (length == 0 || *equals != '=' || !text_is_utf8(name, length))
        return error_set(error, ERROR_BAD_JOB,
                         "a parameter is a name and a number, as in m=0.5, not \"%.80s\"", item);
    if (length > MAX_NAME_BYTES)
        return error_set(error, ERROR_BAD_JOB, "a parameter's name has %zu bytes; the limit is %d",
                         length, MAX_NAME_BYTES);
    double number = 0;
    if (!number_parse(equals + 1, &number))
        return error_set(error, ERROR_BAD_JOB,
                         "parameter %.*s must be a finite number, not \"%.80s\"%s", (int)length,
                         name, equals + 1, number_hint(equals));
    size_t at = 0;
    while (at < params->count &&
           (strncmp(params->names[at], name, length) != 0 || params->names[at][length]))
        at++;
    if (at == params->count) {
        double *values = realloc(params->values, (at + 1) * sizeof *values);
        if (!values)
            return error_no_memory(error);
        params->values = values;
        if (!push(&params->names, at, info, name, length, error))
            return false;
        params->count++;
    }
    params->values[at] = number;
    return true;
}

static bool set_member(void *member, const struct option_info *info, const char *value,
                       struct error *error)
{
    switch (info->kind) {
    case KIND_TEXT:
        return set_text((char **)member, info, value, error);
    case KIND_LIST:
        return add_item(member, info, value, error);
    case KIND_PARAMS:
        return set_param(member, info, value, error);
    case KIND_WHOLE:
        return set_whole(member, info, value, error);
    case KIND_SIGNED:
        return set_signed(member, info, value, error);
    case KIND_REAL:
        return set_real(member, info, value, error);
    default:
        return set_word(member, info, value, error);
    }
}

bool job_set(struct job *job, const char *key, const char *value, struct error *error)
{
    enum option option = OPTION_COUNT;
    if (!option_find(key, &option, error))
        return false;
    const struct option_info *info = option_info(option);
    if (!set_member((char *)job + info->offset, info, value, error))
        return false;
    job->given |= UINT64_C(1) << option;
    if (option == OPTION_PLUGIN)
        job->plugin_hash[0] = '\0';
    if (option == OPTION_FILES) {
        free(job->file_hashes);
        job->file_hashes = NULL;
    }
    return true;
}

struct overriding {
    struct job *job;
    struct error *error;
};

static bool override_option(void *context, const char *key, const char *value)
{
    const struct overriding *overriding = context;
    return job_set(overriding->job, key, value, overriding->error);
}

bool job_override(struct job *job, const struct job *changes, struct error *error)
{
    if (changes->formula || changes->plugin || changes->command) {
        job_unset(job, OPTION_FORMULA);
        job_unset(job, OPTION_PLUGIN);
        job_unset(job, OPTION_COMMAND);
    }
    for (int i = 0; i < OPTION_COUNT; i++) {
        if (option_info((enum option)i)->kind == KIND_LIST && job_has(changes, (enum option)i))
            job_unset(job, (enum option)i);
    }
    return job_visit(changes, override_option, &(struct overriding){job, error});
}
