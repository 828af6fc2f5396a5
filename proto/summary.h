/* A job in a few numbers: a row of the list of jobs, or news for a client that watches it. */
#ifndef PROTO_SUMMARY_H
#define PROTO_SUMMARY_H

#include "core/run/result.h"

#define EXCERPT_BYTES 80

/* It owns nothing. What is not known yet is NaN. */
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
};

void summary_of_result(struct summary *summary, const struct result *result);
/* Cheaper, for a job that has not ended: it leaves id, state and progress zeroed. */
void summary_of_run(struct summary *summary, const struct run *run);

struct update {
    struct summary summary;
    size_t iteration_count;       /* those that are new to the client: the last of the summary's */
    struct iteration *iterations; /* may be NULL if there are none */
};

/* Brings the state, calls, seconds, progress, iterations and first component of a watched result
 * up to date. The rest waits for the last result. Fails if iterations are missing between them. */
bool update_apply(const struct update *update, struct result *result, struct error *error);

#endif
