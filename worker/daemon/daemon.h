/* The worker daemon: a pool on a link to the server, which it makes again whenever it breaks. */
#ifndef WORKER_DAEMON_DAEMON_H
#define WORKER_DAEMON_DAEMON_H

#include "core/base/simd.h"
#include "support/route.h"

struct daemon_options {
    struct route_options route;
    const char *name;
    uint32_t threads;
    enum simd simd;
    bool allow_code;
    double idle_exit_seconds; /* 0 for never */
};

/* Runs until a signal stops it or it has been idle for long enough, or fails when trying again is
 * useless. */
bool daemon_run(const struct daemon_options *options, struct error *error);

#endif
