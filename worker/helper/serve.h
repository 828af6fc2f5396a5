/* The process in which a helper runs users' code. */
#ifndef WORKER_HELPER_SERVE_H
#define WORKER_HELPER_SERVE_H

#include "integrand/native/plugin.h"
#include "worker/helper/protocol.h"

/* What it inherits from its guard. */
struct service {
    int socket;
    struct helper_page *page;
    enum simd simd;
    const struct job *job;
    const struct integrand *integrand;
    struct plugin_trace *trace; /* shared with the guard */
    atomic_bool *busy;          /* likewise: whether it is starting or doing a lease */
};

/* Answers leases until the socket ends, or until a fault that it leaves in the page. */
void serve_leases(const struct service *service);
/* Gives the plugin each point of the trace's batch alone, to learn which one crashes it. */
void serve_suspects(const struct service *service);

#endif
