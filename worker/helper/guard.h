/* A helper is two processes. The first runs none of the user's code, so that it can be trusted to
 * end the second with all that this has started, and to say how it died. */
#ifndef WORKER_HELPER_GUARD_H
#define WORKER_HELPER_GUARD_H

#include "worker/helper/relay.h"
#include "worker/helper/serve.h"

/* Runs `work` in a child, and returns when that and its descendants have gone. False if there is no
 * status to give, because the pool hung up first or because of a fault that is in the page. */
bool guard_run(const struct service *service, void (*work)(const struct service *service),
               struct relay *relay, int *status);

#endif
