/* A job as the user gave it. What is left open here, core/run/run.h chooses. */
#ifndef CORE_JOB_JOB_H
#define CORE_JOB_JOB_H

#include "core/method/method.h"

#include <stddef.h>
#include <stdint.h>

enum option {
    OPTION_FORMULA,
    OPTION_PLUGIN,
    OPTION_COMMAND,
    OPTION_VARIABLES,
    OPTION_PARAMS,
    OPTION_COMPONENTS,
    OPTION_COMPONENT_NAMES,
    OPTION_OBSERVABLES,
    OPTION_HISTOGRAMS,
    OPTION_FILES,
    OPTION_ENV,
    OPTION_METHOD,
    OPTION_CALLS,
    OPTION_ITERATIONS,
    OPTION_WARMUP_CALLS,
    OPTION_WARMUP_ITERATIONS,
    OPTION_RTOL,
    OPTION_ATOL,
    OPTION_MAX_CALLS,
    OPTION_MAX_SECONDS,
    OPTION_SEED,
    OPTION_PARALLEL_DIMS,
    OPTION_GRAIN,
    OPTION_BINS,
    OPTION_ALPHA,
    OPTION_BETA,
    OPTION_SEARCH,
    OPTION_PEAKS,
    OPTION_LOG_INTEGRAND,
    OPTION_TRAIN,
    OPTION_NON_FINITE,
    OPTION_NAME,
    OPTION_PRIORITY,
    OPTION_COUNT
};

_Static_assert(OPTION_COUNT <= 64, "job.given has one bit for each option");

struct strings {
    size_t count;
    char **items;
};

struct params {
    size_t count;
    char **names;
    double *values;
};

#define HASH_TEXT_BYTES 65 /* SHA-256 in hexadecimal, and a NUL */

/* Owns its strings. With no formula, plugin or command, the integrand is a caller's callback. */
struct job {
    uint64_t given; /* a bit for each enum option that the user set */
    char *formula, *plugin, *command, *name;
    struct strings variables, component_names, observables, histograms, files, env, peaks;
    struct params params;
    uint64_t components;
    enum method method;
    uint64_t calls, iterations, warmup_calls, warmup_iterations, max_calls;
    double rtol, atol, max_seconds;
    uint64_t seed, parallel_dims, grain, bins;
    double alpha, beta;
    int64_t priority;
    bool zero_non_finite, log_integrand, trains_on_first, thorough;
    bool reads_weights; /* no option: the integrand is a callback that may use its weights */
    char plugin_hash[HASH_TEXT_BYTES];    /* of the plugin's file; empty until that has been read */
    char (*file_hashes)[HASH_TEXT_BYTES]; /* of each of `files`; NULL until they have been read */
    bool for_events; /* no option: the integrand gives events' columns in place of histograms' */
};

static inline bool job_has(const struct job *job, enum option option)
{
    return (job->given >> option & 1U) != 0;
}

static inline bool job_has_tolerance(const struct job *job)
{
    return job_has(job, OPTION_RTOL) || job_has(job, OPTION_ATOL);
}

/* An empty job: one component, seed 1, method auto. */
void job_init(struct job *job);
void job_free(struct job *job);
/* `copy` need not be initialised, and is an empty job after a failure. */
bool job_copy(struct job *copy, const struct job *job, struct error *error);

/* Sets an option from text, and checks its range. A key may have any letter case, and `-` for `_`;
 * an unknown one is refused with the nearest. A list gains one item, such as "x=0:1" or "m=0.5";
 * a parameter that is there already gets the new value. A failure leaves the job as it was. */
bool job_set(struct job *job, const char *key, const char *value, struct error *error);
/* Takes an option back, as if it had never been set. */
void job_unset(struct job *job, enum option option);
/* Sets all that `changes` gives. Its integrand replaces one of any kind, each of its lists
 * replaces the whole list, and its parameters replace those of the same name. */
bool job_override(struct job *job, const struct job *changes, struct error *error);

/* Calls `visit` with each given option, and each item of a list, as job_set reads them back,
 * in the order of enum option. Stops and returns false when `visit` does. */
bool job_visit(const struct job *job,
               bool (*visit)(void *context, const char *key, const char *value), void *context);

/* Checks the options against each other. What depends on the dimensions, run_new checks. */
bool job_check(const struct job *job, struct error *error);

/* Whether `later` may continue `stored`: they differ only in options that the table marks with
 * `extends`. Plugins and files are compared by hash. The error names the option that differs. */
bool job_continues(const struct job *stored, const struct job *later, struct error *error);

/* What stands before the first "=" of a histogram's definition, without spaces around it. The
 * caller frees it. NULL if memory ran out. */
char *job_histogram_name(const struct job *job, size_t histogram);

#endif
