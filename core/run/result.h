/* What users are told about a job. What is not known yet is NaN. */
#ifndef CORE_RUN_RESULT_H
#define CORE_RUN_RESULT_H

#include "core/base/readable.h"
#include "core/run/set_aside.h"
#include "core/run/tally.h"
#include "core/run/warnings.h"

/* The numbers of these two are stored and sent, so they never change. */
enum job_state {
    JOB_QUEUED = 0,
    JOB_RUNNING = 1,
    JOB_DONE = 2,
    JOB_FAILED = 3,
    JOB_CANCELLED = 4,
    JOB_STATE_COUNT
};

enum convergence {
    CONVERGENCE_UNKNOWN = 0, /* there is no tolerance, or the job may still reach it */
    CONVERGENCE_MET = 1,
    CONVERGENCE_MISSED = 2,
    CONVERGENCE_COUNT
};

/* How a running job is doing. The farmer fills it. */
struct progress {
    uint64_t calls, expected_calls; /* with those of the open iteration */
    double calls_per_second;
    uint32_t workers;
    char waiting[NOTE_BYTES]; /* why it cannot proceed; empty if it can */
};

/* The share of the expected calls that is done, from 0 to 1. */
double progress_share(const struct progress *progress, enum job_state state);

/* Plain data, and owner of it all. */
struct result {
    uint64_t id; /* 0 outside the farm */
    enum job_state state;
    struct error failure; /* ERROR_NONE unless it failed */
    struct job job;
    struct shape shape;
    char grid_hash[HASH_TEXT_BYTES];
    enum method method;      /* that was used; auto until it is chosen */
    char choice[NOTE_BYTES]; /* why auto chose it; otherwise empty */
    enum convergence convergence;
    uint64_t calls;
    double seconds;
    double q;
    struct estimate *outputs; /* [shape_outputs] */
    double *correlation;      /* [components * components]; NULL if unknown or too many */
    size_t iteration_count;
    struct iteration *iterations;
    size_t warning_count;
    struct warning warnings[WARNING_CODE_COUNT];
    struct map map;
    struct scaling *scaling; /* that the map belongs to, or NULL */
    struct mixture *mixture; /* that the main iterations went through, or NULL */
    struct progress progress;
    struct set_aside set_aside;
};

/* The result so far of a run in that state. `id`, `failure` and `progress` are left to the caller.
 */
struct result *result_new(const struct run *run, enum job_state state, struct error *error);
void result_free(struct result *result); /* takes NULL, and a calloc'ed one that is partly filled */

/* False for a result that only tells why there is no job to report on. */
static inline bool result_has_job(const struct result *result)
{
    return result->shape.components > 0;
}

/* What users are told of a value and its error in units of e^level. */
struct estimate estimate_at_level(double value, double error, double level);
/* An iteration's own estimate, and the result as it stood after it. */
struct estimate iteration_estimate(const struct iteration *iteration);
struct estimate iteration_result(const struct iteration *iteration);

static inline bool estimate_is_known(struct estimate estimate)
{
    return !isnan(estimate.value) || estimate.has_log;
}

/* As readable_estimate writes it, also beyond the range of doubles. */
struct readable estimate_readable(struct estimate estimate, bool ascii);

const char *job_state_name(enum job_state state);

#endif
