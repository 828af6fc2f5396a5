#include "client/cli/many/selection.h"

#include "core/base/arithmetic.h"
#include "core/base/number.h"
#include "support/clock.h"
#include "support/file.h"
#include "support/flags.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static bool parse_range(char *item, struct id_range *range)
{
    char *last = item;
    const char *first = strsep(&last, "-");
    range->is_single = !last;
    return number_parse_count(first, &range->first) &&
           number_parse_count(last ? last : first, &range->last);
}

static bool add_range(struct selection *selection, char *item, const char *word,
                      struct error *error)
{
    struct id_range range;
    if (!parse_range(item, &range))
        return error_set(error, ERROR_BAD_JOB,
                         "'%s' is no job's number; `vegasfarm status` lists them", word);
    if (range.first == 0)
        return error_set(error, ERROR_NO_SUCH_JOB, "there is no job 0: they count from 1");
    if (range.last < range.first)
        return error_set(error, ERROR_BAD_JOB, "a range of jobs rises, as in 7-20, unlike '%s'",
                         word);
    struct id_range *ranges =
        reallocarray(selection->ranges, selection->range_count + 1, sizeof *ranges);
    if (!ranges)
        return error_no_memory(error);
    selection->ranges = ranges;
    ranges[selection->range_count++] = range;
    return true;
}

bool selection_add(struct selection *selection, const char *word, struct error *error)
{
    char *copy = strdup(word);
    bool ok = copy || error_no_memory(error);
    for (char *rest = copy; ok && rest;)
        ok = add_range(selection, strsep(&rest, ","), word, error);
    free(copy);
    return ok;
}

void selection_free(struct selection *selection)
{
    free(selection->ranges);
}

uint64_t selection_single(const struct selection *selection)
{
    bool is_single =
        selection->range_count == 1 && selection->ranges[0].is_single && !selection->has_filter;
    return is_single ? selection->ranges[0].first : 0;
}

bool selection_is_meant(const char *word)
{
    return strspn(word, "0123456789") > 0 && word[strspn(word, "0123456789-,")] == '\0' &&
           !file_exists(word);
}

/* ---- Flags ---- */

static struct filter *filter_of(const struct flag *flag)
{
    struct selection *selection = flag->target;
    selection->has_filter = true;
    return &selection->filter;
}

bool flag_states(const struct flag *flag, const char *value, struct error *error)
{
    for (const char *word = value;; word += strcspn(word, ",") + 1) {
        size_t length = strcspn(word, ",");
        if (!filter_states_named(word, length))
            return error_set(error, ERROR_BAD_JOB,
                             "--%s takes queued, running, done, failed, cancelled or ended, or "
                             "several between commas, not '%s'",
                             flag->name, value);
        filter_of(flag)->states |= filter_states_named(word, length);
        if (word[length] == '\0')
            return true;
    }
}

/* An empty one, as from a shell's variable that is not set, must not select every job. */
static bool set_text(const struct flag *flag, const char *value, char *text, size_t size,
                     struct error *error)
{
    size_t length = strlen(value);
    if (length == 0 || length >= size)
        return error_set(error, ERROR_BAD_JOB, "--%s takes 1 to %zu bytes", flag->name, size - 1);
    memcpy(text, value, length + 1);
    return true;
}

bool flag_name_pattern(const struct flag *flag, const char *value, struct error *error)
{
    struct filter *filter = filter_of(flag);
    return set_text(flag, value, filter->name, sizeof filter->name, error);
}

bool flag_submitter(const struct flag *flag, const char *value, struct error *error)
{
    struct filter *filter = filter_of(flag);
    return set_text(flag, value, filter->submitter, sizeof filter->submitter, error);
}

/* A bare number is refused: seconds where days were meant would remove too much. */
bool flag_age(const struct flag *flag, const char *value, struct error *error)
{
    static const char units[] = "smhdw";
    static const double unit_ms[] = {1e3, 60e3, 3600e3, 86400e3, 7 * 86400e3};
    const char *end = value;
    double number = number_scan(value, &end);
    const char *unit = end > value && end[0] && !end[1] ? strchr(units, end[0]) : NULL;
    if (!unit || !(number >= 0))
        return error_set(error, ERROR_BAD_JOB,
                         "--%s takes a number with s, m, h, d or w, such as 30d, not '%s'",
                         flag->name, value);
    double before_ms = (double)clock_date_ms() - number * unit_ms[unit - units];
    filter_of(flag)->ended_before_ms = (uint64_t)max_real(before_ms, 1);
    return true;
}

/* ---- Asking the farm ---- */

struct within_ranges {
    const struct selection *selection;
    struct job_visitor *visitor;
};

static bool visit_within(void *context, struct summary *job)
{
    const struct within_ranges *within = context;
    const struct selection *selection = within->selection;
    bool wanted = selection->range_count == 0;
    for (size_t i = 0; !wanted && i < selection->range_count; i++)
        wanted = job->id >= selection->ranges[i].first && job->id <= selection->ranges[i].last;
    return !wanted || within->visitor->visit(within->visitor->context, job);
}

bool selection_visit(const struct selection *selection, vf_farm *farm, struct job_query query,
                     struct job_visitor *visitor, struct error *error)
{
    query.filter = selection->filter;
    for (size_t i = 0; i < selection->range_count; i++) {
        const struct id_range *range = &selection->ranges[i];
        query.filter.first_id = i == 0 ? range->first : min(query.filter.first_id, range->first);
        query.filter.last_id = max(query.filter.last_id, range->last);
    }
    struct job_visitor narrowed = {visit_within,
                                   .context = &(struct within_ranges){selection, visitor}};
    bool ok = farm_visit_jobs(farm, query, &narrowed, error);
    visitor->counts = narrowed.counts;
    return ok;
}

/* Once memory has run out, there are no items. */
static bool push_id(struct id_list *ids, uint64_t id)
{
    if (ids->items && ids->count == ids->capacity) {
        ids->capacity *= 2;
        uint64_t *items = reallocarray(ids->items, ids->capacity, sizeof *items);
        if (!items)
            free(ids->items);
        ids->items = items;
    }
    if (ids->items)
        ids->items[ids->count++] = id;
    return ids->items != NULL;
}

static bool collect_id(void *ids, struct summary *job)
{
    return push_id(ids, job->id);
}

static int compare_ids(const void *left, const void *right)
{
    uint64_t a = *(const uint64_t *)left;
    uint64_t b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

bool selection_resolve(const struct selection *selection, vf_farm *farm, struct id_list *ids,
                       struct error *error)
{
    *ids = (struct id_list){.capacity = 1, .items = malloc(sizeof *ids->items)};
    bool needs_list = selection->has_filter;
    for (size_t i = 0; !selection->has_filter && i < selection->range_count; i++) {
        needs_list |= !selection->ranges[i].is_single;
        if (selection->ranges[i].is_single)
            push_id(ids, selection->ranges[i].first);
    }
    if (needs_list && !selection_visit(selection, farm, (struct job_query){0},
                                       &(struct job_visitor){collect_id, .context = ids}, error))
        return false;
    if (!ids->items)
        return error_no_memory(error);
    qsort(ids->items, ids->count, sizeof *ids->items, compare_ids);
    size_t kept = 0;
    for (size_t i = 0; i < ids->count; i++) {
        if (kept == 0 || ids->items[i] != ids->items[kept - 1])
            ids->items[kept++] = ids->items[i];
    }
    ids->count = kept;
    return kept > 0 || selection->has_filter || selection->filter.states ||
           error_set(error, ERROR_NO_SUCH_JOB, "the farm has no job in that range");
}

void id_list_append_ranges(const struct id_list *ids, struct text *text)
{
    text_append(text, "");
    for (size_t first = 0, last = 0; first < ids->count; first = ++last) {
        while (last + 1 < ids->count && ids->items[last + 1] == ids->items[last] + 1)
            last++;
        text_printf(text, "%s%" PRIu64, first > 0 ? " " : "", ids->items[first]);
        if (last > first)
            text_printf(text, "-%" PRIu64, ids->items[last]);
    }
}
