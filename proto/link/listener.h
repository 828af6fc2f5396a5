/* The server's port, which turns connections into links. */
#ifndef PROTO_LINK_LISTENER_H
#define PROTO_LINK_LISTENER_H

#include "proto/link/link.h"

/* Connections that have not said hello yet. One more displaces the oldest. */
#define MAX_HANDSHAKES 1024
/* A client may be silent for this long, however short the workers' timeout is. */
#define CLIENT_TIMEOUT_MS 15000

struct listener;

struct listener_options {
    struct address address; /* port 0 picks one */
    struct key keys[ROLE_COUNT];
    uint32_t worker_timeout_ms;
    uint64_t arithmetic; /* the fingerprint that workers must share */
    /* For each link that opens, with `context` until link_set_context. The hello that `opened`
     * gets has the role of the peer's key, and from a worker, this program's engine number. */
    struct link_handlers handlers;
    /* A connection has ended before it opened, so no other handler has seen it. May be NULL. */
    void (*turned_away)(void *context, const char *peer, const struct error *why);
    void *context;
};

/* Copies the options. It blocks to look up a host's name. Fails with ERROR_UNREACHABLE, such as
 * when the port is taken; with ERROR_BAD_FILE if the keys are the same; or with ERROR_RESOURCES. */
struct listener *listener_open(uv_loop_t *loop, const struct listener_options *options,
                               struct error *error);
/* As given, with the port that was picked. */
const struct address *listener_address(const struct listener *listener);
/* Stops listening, drops connections that have not opened, and calls no more handlers but those of
 * open links, which are the caller's to close. The loop frees it. */
void listener_close(struct listener *listener);

#endif
