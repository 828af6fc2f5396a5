/* What lies behind the opaque types of <vegasfarm.h>, for the programs of this project. */
#ifndef CLIENT_LIBRARY_OBJECTS_H
#define CLIENT_LIBRARY_OBJECTS_H

#include "core/run/result.h"
#include "core/run/snapshot.h"
#include "integrand/integrand.h"

#include <stdatomic.h>
#include <vegasfarm.h>

/* A caller's integrand: at most one of the two. */
struct callback {
    vf_function *point;
    vf_batch_function *batch;
    void *data;
};

/* Either function may be NULL. */
struct process_hooks {
    vf_fork_function *fork;
    vf_process_function *end;
    void *data;
};

/* Owns its job, snapshot and path. */
struct vf_job {
    struct job job;
    struct error error; /* the first; ERROR_NONE until then */
    struct callback callback;
    bool gives_env; /* the caller has put the job's env into the callback's environment */
    bool has_threads;
    unsigned threads;
    size_t batch_size;
    unsigned processes;
    struct process_hooks process_hooks;
    /* If not NULL, the driver keeps the number of finished iterations here, before any call of the
     * next. That tells a callback its iteration if those do not overlap, as under a tolerance. */
    atomic_size_t *iterations_done;
    vf_progress_function *progress;
    void *progress_data;
    char *checkpoint;
    vf_keep keep;
    struct snapshot earlier; /* empty under VF_KEEP_NOTHING */
};

/* False, with its first error, if the job is NULL or a change to it has failed. */
bool job_is_sound(const vf_job *job, struct error *error);

struct vf_result {
    /* Never NULL. If there was no job to report on, it is failed, and zeroed apart from its
     * failure: its shape has no components. */
    struct result *result;
    /* What another job can start from. It has no run in the result of a farm, nor in progress. */
    struct snapshot snapshot;
};

/* Both give NULL if memory ran out. The first takes over `result` even then. */
vf_result *result_wrap(struct result *result);
vf_result *result_of_failure(const struct error *failure);

/* The data of a result. For NULL, that of a failure for want of memory. */
const struct result *result_unwrap(const vf_result *result);

#endif
