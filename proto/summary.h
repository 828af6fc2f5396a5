/* A job in a few numbers: a row of the list of jobs, or news for a client that watches it. */
#ifndef PROTO_SUMMARY_H
#define PROTO_SUMMARY_H

#include "core/run/result.h"

#define EXCERPT_BYTES 80
#define SUBMITTER_BYTES 65

/* What a summary has only in the list of jobs. It owns its arrays. */
struct listing {
    char submitter[SUBMITTER_BYTES];
    uint64_t submitted_ms, ended_ms; /* since 1970, or 0 */
    char *params;                    /* as in "m=0.5 n=2"; NULL for none */
    size_t warning_count;
    struct warning *warnings;
};

/* Fills in the parameters and the warnings. Call listing_free either way. */
bool listing_of_result(struct listing *listing, const struct result *result, struct error *error);
void listing_free(struct listing *listing);

/* What is not known yet is NaN. */
struct summary {
    uint64_t id;
    enum job_state state;
    char name[MAX_NAME_BYTES + 1];
    char integrand[EXCERPT_BYTES]; /* the start of the formula, plugin or command */
    enum method method;
    enum convergence convergence;
    enum error_code failure;
    uint64_t calls, iteration_count; /* of finished iterations, warm-up too */
    double value, error, seconds;
    struct progress progress;
    bool has_log;
    double log_value, log_error; /* as in struct estimate */
    double max_seconds;          /* 0 for none */
    int64_t priority;
    struct listing listing;
};

/* These two leave the listing zeroed, so the summary owns nothing. */
void summary_of_result(struct summary *summary, const struct result *result);
/* Cheaper, for a job that has not ended: it leaves id, state and progress zeroed. */
void summary_of_run(struct summary *summary, const struct run *run);

/* What lists call the job: its name, or without one its integrand. */
const char *summary_label(const struct summary *summary);
struct estimate summary_estimate(const struct summary *summary);
/* With those of the open iteration. */
uint64_t summary_calls(const struct summary *summary);
/* Guesses, from the calls and from max_seconds: the share of the work that is done, and the time
 * that is left, which is infinite while it is unknown. */
double summary_share(const struct summary *summary);
double summary_seconds_left(const struct summary *summary);

struct update {
    struct summary summary;
    size_t iteration_count;       /* those that are new to the client: the last of the summary's */
    struct iteration *iterations; /* may be NULL if there are none */
};

/* Brings the state, calls, seconds, progress, iterations and first component of a watched result
 * up to date. The rest waits for the last result. Fails if iterations are missing between them. */
bool update_apply(const struct update *update, struct result *result, struct error *error);

#endif
