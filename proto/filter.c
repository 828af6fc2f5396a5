#include "proto/filter.h"

#include <string.h>

bool pattern_matches(const char *pattern, const char *text)
{
    const char *after_star = NULL;
    const char *star_end = NULL; /* of the text that the last star has taken */
    while (*text) {
        if (*pattern == '*') {
            after_star = ++pattern;
            star_end = text;
        } else if (*pattern == *text) {
            pattern++;
            text++;
        } else if (after_star) {
            pattern = after_star;
            text = ++star_end;
        } else {
            return false;
        }
    }
    return pattern[strspn(pattern, "*")] == '\0';
}

unsigned filter_states_named(const char *word, size_t length)
{
    for (int state = 0; state <= JOB_STATE_COUNT; state++) {
        const char *name =
            state < JOB_STATE_COUNT ? job_state_name((enum job_state)state) : "ended";
        if (length == strlen(name) && strncmp(word, name, length) == 0)
            return state < JOB_STATE_COUNT ? 1U << state : ENDED_STATES;
    }
    return 0;
}

bool filter_matches(const struct filter *filter, const struct summary *job)
{
    uint64_t ended_ms = OPEN_STATES >> job->state & 1 ? 0 : job->listing.ended_ms;
    return (!filter->states || filter->states >> job->state & 1) &&
           (!filter->name[0] || pattern_matches(filter->name, summary_label(job))) &&
           (!filter->submitter[0] || strcmp(filter->submitter, job->listing.submitter) == 0) &&
           (!filter->ended_before_ms || (ended_ms > 0 && ended_ms <= filter->ended_before_ms)) &&
           job->id >= filter->first_id && (!filter->last_id || job->id <= filter->last_id);
}
