/* Clients and workers that are connected, and their requests that wait for a reply. */
#ifndef SERVER_DAEMON_PEER_H
#define SERVER_DAEMON_PEER_H

#include "proto/link/link.h"
#include "server/daemon/task_queue.h"
#include "server/store/store.h"

/* Unanswered, on one client's connection. A watch counts until its job ends. */
#define MAX_CLIENT_REQUESTS 64

struct server;

/* It outlives its link for as long as it has requests. */
struct peer {
    struct server *server;
    struct link *link; /* NULL once that has closed */
    enum role role;
    struct farmer_worker *worker; /* NULL for a client, and once it has left */
    size_t request_count;
    LIST_ENTRY(peer) entry;
};

/* Becomes the link's context. NULL if memory ran out. */
struct peer *peer_new(struct server *server, struct link *link, enum role role);
/* Its link has closed. */
void peer_gone(struct peer *peer);

/* Passes from queue to queue and list to list until it is answered. */
struct request {
    struct task task;
    struct server *server;
    struct peer *peer;
    struct message message; /* as it came */
    struct message reply;   /* owns what it points to */
    struct stored_job job;  /* on its way to or from the store */
    bool repeated;          /* of a submission: the store knew its token */
    size_t told_iterations; /* of a watch: what the client knows */
    uint64_t told_calls;
    STAILQ_ENTRY(request) entry;
};

STAILQ_HEAD(requests, request);

/* Takes over the message. If the peer has too many requests, or memory has run out, it drops the
 * peer and returns NULL. */
struct request *request_new(struct peer *peer, struct message *message);
/* Removes the first of a list, or returns NULL. */
struct request *requests_take(struct requests *requests);

/* Sends a message under the request's number, if the peer is still there. */
void request_tell(const struct request *request, struct message *message);

/* Each of these ends the request: with no reply, `reply`, a job's id, or an error. */
void request_free(struct request *request);
void request_reply(struct request *request);
void request_accept(struct request *request, uint64_t job_id);
void request_fail(struct request *request, const struct error *error);
/* As a task's `done`: ends it with `reply`, or with the task's error. */
void request_done(struct task *task);

#endif
