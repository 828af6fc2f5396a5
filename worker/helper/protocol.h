/* How a pool talks to its helper program, which it starts as `vegasfarm-helper VERSION SIMD`.
 *
 * The helper's standard input is a socket. Down it go the job, and then plans and leases; a lease
 * belongs to the latest plan. Each lease is answered, or else the helper ends and leaves the reason
 * in the page, whose file is its standard output. The helper also ends when the socket does. */
#ifndef WORKER_HELPER_PROTOCOL_H
#define WORKER_HELPER_PROTOCOL_H

#include "integrand/native/fault.h"

#include <limits.h>

#define HELPER_PROGRAM "vegasfarm-helper"

/* Memory that both sides share. */
struct helper_page {
    atomic_bool revoked;
    atomic_uint_least64_t ready_ms; /* clock_ms when the integrand had started up; 0 before */
    struct fault fault;
    char folder[PATH_MAX]; /* to run in, or empty; set before the job is sent */
};

/* These block. ERROR_UNREACHABLE means that the other side has gone. */
bool helper_send_order(int socket, const struct order *order, struct error *error);
bool helper_send_answer(int socket, const struct answer *answer, struct error *error);
bool helper_receive_order(int socket, struct order *order, struct error *error);
bool helper_receive_answer(int socket, struct answer *answer, struct error *error);

#endif
