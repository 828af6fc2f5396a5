#include "core/job/job.h"

#include "core/base/limits.h"
#include "core/base/number.h"
#include "core/job/options.h"
#include "core/job/surroundings.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef bool visitor(void *context, const char *key, const char *value);

static const struct job empty_job = {.components = 1, .seed = 1, .method = METHOD_AUTO};

static const void *member_of(const struct job *job, const struct option_info *info)
{
    return (const char *)job + info->offset;
}

static size_t member_size(const struct option_info *info)
{
    static const size_t sizes[] = {
        [KIND_TEXT] = sizeof(char *),          [KIND_LIST] = sizeof(struct strings),
        [KIND_PARAMS] = sizeof(struct params), [KIND_WHOLE] = sizeof(uint64_t),
        [KIND_SIGNED] = sizeof(int64_t),       [KIND_REAL] = sizeof(double),
        [KIND_METHOD] = sizeof(enum method),   [KIND_POLICY] = sizeof(bool)};
    return sizes[info->kind];
}

void job_init(struct job *job)
{
    *job = empty_job;
}

static void free_strings(char **items, size_t count)
{
    for (size_t i = 0; i < count; i++)
        free(items[i]);
    free((void *)items);
}

void job_unset(struct job *job, enum option option)
{
    const struct option_info *info = option_info(option);
    void *member = (char *)job + info->offset;
    if (info->kind == KIND_TEXT) {
        free(*(char **)member);
    } else if (info->kind == KIND_LIST) {
        struct strings *list = member;
        free_strings(list->items, list->count);
    } else if (info->kind == KIND_PARAMS) {
        free_strings(job->params.names, job->params.count);
        free(job->params.values);
    }
    memcpy(member, member_of(&empty_job, info), member_size(info));
    job->given &= ~(UINT64_C(1) << option);
    if (option == OPTION_PLUGIN)
        job->plugin_hash[0] = '\0';
    if (option == OPTION_FILES) {
        free(job->file_hashes);
        job->file_hashes = NULL;
    }
}

void job_free(struct job *job)
{
    for (int option = 0; option < OPTION_COUNT; option++)
        job_unset(job, (enum option)option);
}

/* Each of these three replaces what a shallow copy shares, and clears `ok` if memory runs out. */

static char *copy_text(const char *text, bool *ok)
{
    char *copy = text ? strdup(text) : NULL;
    *ok = *ok && (copy || !text);
    return copy;
}

static struct strings copy_strings(struct strings list, bool *ok)
{
    struct strings copy = {0};
    if (list.count > 0)
        copy.items = (char **)calloc(list.count, sizeof *copy.items);
    for (; copy.items && copy.count < list.count; copy.count++)
        copy.items[copy.count] = copy_text(list.items[copy.count], ok);
    *ok = *ok && copy.count == list.count;
    return copy;
}

static struct params copy_params(struct params params, bool *ok)
{
    if (params.count == 0)
        return (struct params){0};
    struct strings names = copy_strings((struct strings){params.count, params.names}, ok);
    double *values = malloc(params.count * sizeof *values);
    if (values)
        memcpy(values, params.values, params.count * sizeof *values);
    *ok = *ok && values;
    return (struct params){names.count, names.items, values};
}

bool job_copy(struct job *copy, const struct job *job, struct error *error)
{
    bool ok = true;
    *copy = *job;
    for (int option = 0; option < OPTION_COUNT; option++) {
        const struct option_info *info = option_info((enum option)option);
        void *member = (char *)copy + info->offset;
        if (info->kind == KIND_TEXT)
            *(char **)member = copy_text(*(char **)member, &ok);
        else if (info->kind == KIND_LIST)
            *(struct strings *)member = copy_strings(*(struct strings *)member, &ok);
        else if (info->kind == KIND_PARAMS)
            *(struct params *)member = copy_params(*(struct params *)member, &ok);
    }
    if (job->file_hashes) {
        copy->file_hashes = calloc(job->files.count, HASH_TEXT_BYTES);
        if (copy->file_hashes)
            memcpy(copy->file_hashes, job->file_hashes, job->files.count * HASH_TEXT_BYTES);
        ok = ok && copy->file_hashes;
    }
    if (!ok)
        job_free(copy);
    return ok || error_no_memory(error);
}

static bool visit_list(const struct strings *list, const char *key, visitor *visit, void *context)
{
    for (size_t i = 0; i < list->count; i++) {
        if (!visit(context, key, list->items[i]))
            return false;
    }
    return true;
}

static bool visit_params(const struct params *params, const char *key, visitor *visit,
                         void *context)
{
    char number[NUMBER_BYTES];
    char item[MAX_NAME_BYTES + 1 + NUMBER_BYTES];
    for (size_t i = 0; i < params->count; i++) {
        (void)snprintf(item, sizeof item, "%s=%s", params->names[i],
                       number_format(params->values[i], number));
        if (!visit(context, key, item))
            return false;
    }
    return true;
}

static bool visit_option(const struct job *job, const struct option_info *info, visitor *visit,
                         void *context)
{
    const void *member = member_of(job, info);
    char number[NUMBER_BYTES];
    switch (info->kind) {
    case KIND_TEXT:
        return visit(context, info->key, *(char *const *)member);
    case KIND_LIST:
        return visit_list(member, info->key, visit, context);
    case KIND_PARAMS:
        return visit_params(member, info->key, visit, context);
    case KIND_WHOLE:
        (void)snprintf(number, sizeof number, "%" PRIu64, *(const uint64_t *)member);
        return visit(context, info->key, number);
    case KIND_SIGNED:
        (void)snprintf(number, sizeof number, "%" PRId64, *(const int64_t *)member);
        return visit(context, info->key, number);
    case KIND_REAL:
        return visit(context, info->key, number_format(*(const double *)member, number));
    case KIND_METHOD:
        return visit(context, info->key, method_name(job->method));
    default:
        return visit(context, info->key, info->words[*(const bool *)member]);
    }
}

bool job_visit(const struct job *job, visitor *visit, void *context)
{
    for (int i = 0; i < OPTION_COUNT; i++) {
        enum option option = (enum option)i;
        if (job_has(job, option) && !visit_option(job, option_info(option), visit, context))
            return false;
    }
    return true;
}

static bool count_bytes(void *context, const char *key, const char *value)
{
    (void)key;
    *(size_t *)context += strlen(value);
    return true;
}

bool job_check(const struct job *job, struct error *error)
{
    if ((job->formula && (job->plugin || job->command)) || (job->plugin && job->command))
        return error_set(error, ERROR_BAD_JOB,
                         "a job has one integrand, but this has both a %s and a %s",
                         job->formula ? "formula" : "plugin", job->command ? "command" : "plugin");
    const struct method_info *method = method_info(job->method);
    if (job_has(job, OPTION_PARALLEL_DIMS) && method->rule && !method->rule->has_strata)
        return error_set(error, ERROR_BAD_JOB,
                         "parallel_dims cuts along strata, and the method %s has none: leave "
                         "out one of the two",
                         method->name);
    size_t bytes = 0;
    job_visit(job, count_bytes, &bytes);
    if (bytes > MAX_JOB_BYTES)
        return error_set(error, ERROR_BAD_JOB, "the job has %zu bytes of text; the limit is %u",
                         bytes, MAX_JOB_BYTES);
    return job_check_surroundings(job, error);
}

char *job_histogram_name(const struct job *job, size_t histogram)
{
    const char *name = histogram < job->histograms.count ? job->histograms.items[histogram] : "";
    name += strspn(name, " \t");
    size_t length = strcspn(name, "=");
    while (length > 0 && (name[length - 1] == ' ' || name[length - 1] == '\t'))
        length--;
    return strndup(name, length);
}

static bool same_text(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

static bool same_but_for_spaces(const char *a, const char *b)
{
    for (;; a++, b++) {
        a += strspn(a, " \t");
        b += strspn(b, " \t");
        if (*a != *b || *a == '\0')
            return *a == *b;
    }
}

static bool same_list(const struct strings *a, const struct strings *b, bool spaces_count)
{
    bool same = a->count == b->count;
    for (size_t i = 0; same && i < a->count; i++)
        same = (spaces_count ? same_text : same_but_for_spaces)(a->items[i], b->items[i]);
    return same;
}

/* In any order. No name occurs twice in either. */
static bool same_params(const struct params *a, const struct params *b)
{
    size_t shared = 0;
    for (size_t i = 0; i < a->count; i++) {
        for (size_t j = 0; j < b->count; j++)
            shared += a->values[i] == b->values[j] && strcmp(a->names[i], b->names[j]) == 0;
    }
    return shared == a->count && shared == b->count;
}

static bool same_option(const struct job *a, const struct job *b, enum option option)
{
    const struct option_info *info = option_info(option);
    const void *in_a = member_of(a, info);
    const void *in_b = member_of(b, info);
    if (!info->has_default && job_has(a, option) != job_has(b, option))
        return false;
    if (option == OPTION_PLUGIN && a->plugin_hash[0] && b->plugin_hash[0])
        return same_text(a->plugin_hash, b->plugin_hash);
    switch (info->kind) {
    case KIND_TEXT:
        return same_text(*(char *const *)in_a, *(char *const *)in_b);
    case KIND_LIST:
        return option == OPTION_FILES || same_list(in_a, in_b, option == OPTION_ENV);
    case KIND_PARAMS:
        return same_params(in_a, in_b);
    default:
        return memcmp(in_a, in_b, member_size(info)) == 0;
    }
}

static bool refuse_change(const char *key, struct error *error)
{
    struct text allowed = {0};
    options_list_extending(&allowed);
    if (allowed.failed)
        error_no_memory(error);
    else
        error_set(error, ERROR_BAD_JOB, "a change of %s makes another job; only %s may change", key,
                  allowed.data);
    text_free(&allowed);
    return false;
}

bool job_continues(const struct job *stored, const struct job *later, struct error *error)
{
    for (int i = 0; i < OPTION_COUNT; i++) {
        const struct option_info *info = option_info((enum option)i);
        if (!info->extends && !same_option(stored, later, (enum option)i))
            return refuse_change(info->key, error);
    }
    const char *file = job_changed_file(stored, later);
    return !file || error_set(error, ERROR_BAD_JOB,
                              "a change of files makes another job, and %.200s differs", file);
}
