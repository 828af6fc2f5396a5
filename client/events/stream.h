/* Has a pool evaluate the points of a plan, and hands them to an acceptance in the plan's order. */
#ifndef CLIENT_EVENTS_STREAM_H
#define CLIENT_EVENTS_STREAM_H

#include "client/driver/pools.h"
#include "client/driver/reporter.h"
#include "client/events/acceptance.h"

struct stream {
    struct pools *pools;
    const struct job *job;
    struct plan *plan; /* with the columns of events */
    struct acceptance *acceptance;
    /* Called with `shown` now and then, so that it can stop the stream. */
    struct reporter *reporter;
    struct result *shown;
};

/* Goes on until the acceptance has its events. Fails with ERROR_CANCELLED if it was stopped. */
bool stream_run(const struct stream *stream, struct error *error);

#endif
