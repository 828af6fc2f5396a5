/* The jobs that a command line names, by numbers, ranges and filters. */
#ifndef CLIENT_CLI_MANY_SELECTION_H
#define CLIENT_CLI_MANY_SELECTION_H

#include "client/library/farm.h"
#include "core/base/text.h"

struct id_range {
    uint64_t first, last;
    bool is_single; /* a number by itself, whose job must exist */
};

/* Starts zeroed, and owns its ranges. */
struct selection {
    size_t range_count;
    struct id_range *ranges;
    struct filter filter;
    bool has_filter;
};

/* Adds "7", "7-20", or several of those between commas. */
bool selection_add(struct selection *selection, const char *word, struct error *error);
void selection_free(struct selection *selection);
/* The number of its one job, if it is just a number; otherwise 0. */
uint64_t selection_single(const struct selection *selection);
/* Whether a word that could name a file is to be taken for jobs: no such file exists. */
bool selection_is_meant(const char *word);

/* Setters of flags whose target is a selection. */
struct flag;
bool flag_states(const struct flag *flag, const char *value, struct error *error);
bool flag_name_pattern(const struct flag *flag, const char *value, struct error *error);
bool flag_submitter(const struct flag *flag, const char *value, struct error *error);
bool flag_age(const struct flag *flag, const char *value, struct error *error);

/* As farm_visit_jobs, with only the selected jobs. `query` gives the order, and may add more. */
bool selection_visit(const struct selection *selection, vf_farm *farm, struct job_query query,
                     struct job_visitor *visitor, struct error *error);

struct id_list {
    size_t count, capacity;
    uint64_t *items;
};

/* The selected jobs, each once, by rising number. Without a filter, a number by itself is there
 * even if the farm has no such job. The caller frees the items, also after a failure. */
bool selection_resolve(const struct selection *selection, vf_farm *farm, struct id_list *ids,
                       struct error *error);
/* Appends them as in "7-20 23". */
void id_list_append_ranges(const struct id_list *ids, struct text *text);

#endif
