/* Starting and ending the helper program. */
#ifndef WORKER_POOL_HELPER_PROCESS_H
#define WORKER_POOL_HELPER_PROCESS_H

#include "core/base/simd.h"
#include "worker/helper/protocol.h"

#include <sys/types.h>

struct helper_process {
    pid_t id;
    int socket;
    struct helper_page *page;
};

/* `env` is added to our own environment. */
bool helper_process_start(struct helper_process *process, enum simd simd, const struct strings *env,
                          struct error *error);
bool helper_process_has_ended(const struct helper_process *process);
/* Waits until it has ended with all that it started, frees the rest, and says why it ended. The
 * answer means nothing if it was still running. */
struct fault helper_process_end(struct helper_process *process);

#endif
