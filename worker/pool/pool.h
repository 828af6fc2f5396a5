/* The pool: threads that carry out the farmer's orders and answer each lease exactly once.
 * Its functions may be called from any thread, unless they say otherwise. */
#ifndef WORKER_POOL_POOL_H
#define WORKER_POOL_POOL_H

#include "core/sample/exchange.h"
#include "integrand/integrand.h"

/* What the pointers lead to must outlive the pool. */
struct pool_options {
    /* Each starts when there is first work for it, and blocks all signals but those of faults.
     * With 0, the work is done in pool_step. */
    size_t threads;
    enum simd simd;
    bool allow_code;    /* otherwise the leases of plugins and commands are answered as unable */
    bool await_plugins; /* a plugin's leases wait for pool_provide, instead of using job->plugin */
    bool await_files;   /* likewise for the files of a plugin or command */
    bool files_are_cached; /* those that are provided: see job_folder_fill */
    /* For a pool that sees only one job: its integrand, to save compiling it again. Or NULL. */
    const struct integrand *integrand;
    /* For jobs whose integrand is a callback: one for each thread, or one if there are none. They
     * run in the floating-point mode of pool_new's caller. Or NULL. */
    const struct native *callbacks;
    size_t callback_batch; /* the most points that they get at a time; 0 for the engine's batches */
    /* Called on any thread when answers begin to wait. It must not call the pool. Or NULL. */
    void (*wake)(void *context);
    void *context;
};

struct pool *pool_new(const struct pool_options *options, struct error *error);
/* Abandons all work, and waits for the threads and helper processes to end. Takes NULL. */
void pool_free(struct pool *pool);

/* Takes over the order and zeroes it, even on failure. It never waits for an integrand. Fails with
 * ERROR_RESOURCES, or ERROR_PROTOCOL for an unknown or repeated job or plan: then a lease gets no
 * answer. Revoking or dropping what the pool does not have does nothing. */
bool pool_give(struct pool *pool, struct order *order, struct error *error);

/* Moves the oldest answer to the caller, who frees it. False if there is none. */
bool pool_take(struct pool *pool, struct answer *answer);
/* Returns when an answer waits (true), or else after the time. */
bool pool_wait(struct pool *pool, double timeout_seconds);

/* For a pool with no threads: does the oldest lease on the calling thread. False if there is none.
 * One thread at a time. Another may revoke the lease meanwhile. */
bool pool_step(struct pool *pool);

/* Revokes all leases, and returns later ones at once. Work stops after the current batch, or at
 * once in a helper process. */
void pool_stop(struct pool *pool);
/* Drops all jobs and plans, and forgets their leases: no answer to them will be taken. */
void pool_reset(struct pool *pool);
/* The leases whose answers have not been taken. */
size_t pool_open_leases(struct pool *pool);

/* Lets the jobs that await the plugin or file with this hash go on with the file at `path`; or,
 * with a NULL path, has their leases answered as unable because of `failure`. */
void pool_provide(struct pool *pool, const char *hash, const char *path,
                  const struct error *failure);

#endif
