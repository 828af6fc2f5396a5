/* Following a job on a farm to its end. */
#ifndef CLIENT_LIBRARY_WATCH_H
#define CLIENT_LIBRARY_WATCH_H

#include "client/driver/reporter.h"
#include "client/library/farm.h"

/* The job as it ended, or as it last stood when the reporter said stop. Until the server has told
 * of it, that is a queued result with no components. A server that has once been reached is waited
 * for without end. */
struct result *watch_job(vf_farm *farm, uint64_t id, struct reporter *reporter,
                         struct error *error);

#endif
