/* A pool thread's helper: a process of its own for a plugin or command, so that its global state
 * is safe and its crashes harm nobody. The program is in worker/helper/. */
#ifndef WORKER_POOL_HELPER_H
#define WORKER_POOL_HELPER_H

#include "core/base/simd.h"
#include "core/sample/exchange.h"
#include "worker/pool/job_folder.h"

struct helper;

/* Starts nothing yet. The job and its folder must outlive it, and the folder must be filled
 * before the first lease if the job has files. NULL if memory ran out. */
struct helper *helper_new(const struct job *job, const struct job_folder *folder, enum simd simd);
/* Waits until all its processes have ended. Takes NULL. */
void helper_free(struct helper *helper);

/* Has the lease done, by a new process if there is none. One thread at a time. */
struct answer helper_do(struct helper *helper, uint64_t plan_id, struct plan *plan,
                        const struct lease *lease, const atomic_bool *revoked);

/* These two are for any thread, after it has set the `revoked` of a lease that is being done. They
 * do not wait. The first lets the current evaluation end unless that takes long, since a new
 * process may be slow to start. The second ends the processes. */
void helper_revoke(struct helper *helper);
void helper_dismiss(struct helper *helper);

#endif
