/* Choosing jobs from the list. */
#ifndef PROTO_FILTER_H
#define PROTO_FILTER_H

#include "proto/summary.h"

#define OPEN_STATES (1U << JOB_QUEUED | 1U << JOB_RUNNING)
#define ENDED_STATES (1U << JOB_DONE | 1U << JOB_FAILED | 1U << JOB_CANCELLED)

/* A job matches if it meets all that is set. Zeroed, it matches every job. */
struct filter {
    unsigned states;               /* a bit for each enum job_state */
    char name[MAX_NAME_BYTES + 1]; /* a pattern for summary_label */
    char submitter[SUBMITTER_BYTES];
    uint64_t ended_before_ms; /* since 1970 */
    uint64_t first_id, last_id;
};

/* The states that a word such as "done" or "ended" stands for; 0 if it is no such word. */
unsigned filter_states_named(const char *word, size_t length);

bool filter_matches(const struct filter *filter, const struct summary *job);

/* Whether the pattern is the whole text, where each * stands for any run of characters. */
bool pattern_matches(const char *pattern, const char *text);

#endif
