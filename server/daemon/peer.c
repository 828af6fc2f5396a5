#include "server/daemon/peer.h"

#include "server/daemon/server.h"
#include "support/log.h"

#include <stdlib.h>

struct peer *peer_new(struct server *server, struct link *link, enum role role)
{
    struct peer *peer = calloc(1, sizeof *peer);
    link_set_context(link, peer);
    if (!peer)
        return NULL;
    peer->server = server;
    peer->link = link;
    peer->role = role;
    LIST_INSERT_HEAD(&server->peers, peer, entry);
    return peer;
}

static void free_if_unused(struct peer *peer)
{
    if (!peer->link && peer->request_count == 0)
        free(peer);
}

void peer_gone(struct peer *peer)
{
    LIST_REMOVE(peer, entry);
    peer->link = NULL;
    free_if_unused(peer);
}

struct request *request_new(struct peer *peer, struct message *message)
{
    /* A worker may need a plugin for every job at once. */
    size_t limit = peer->role == ROLE_CLIENT ? MAX_CLIENT_REQUESTS : MAX_OPEN_JOBS;
    bool too_many = peer->request_count >= limit;
    struct request *request = too_many ? NULL : calloc(1, sizeof *request);
    if (!request) {
        log_line("dropped the %s at %s: %s", role_name(peer->role), link_peer(peer->link),
                 too_many ? "it has too many unanswered requests" : "out of memory");
        link_close(peer->link);
        return NULL;
    }
    request->server = peer->server;
    request->peer = peer;
    request->message = *message;
    *message = (struct message){.kind = MESSAGE_HEARTBEAT};
    peer->request_count++;
    return request;
}

struct request *requests_take(struct requests *requests)
{
    struct request *request = STAILQ_FIRST(requests);
    if (request)
        STAILQ_REMOVE_HEAD(requests, entry);
    return request;
}

void request_tell(const struct request *request, struct message *message)
{
    struct link *link = request->peer->link;
    if (!link)
        return;
    message->request = request->message.request;
    /* A reply that is too large should tell the client so, and not just close its link. */
    struct message failure = {.kind = MESSAGE_FAILURE, .request = message->request};
    struct frame *frame = frame_new(message, &failure.failure);
    if (frame)
        link_send_frame(link, frame);
    else
        link_send(link, &failure);
    frame_release(frame);
}

void request_free(struct request *request)
{
    request->peer->request_count--;
    free_if_unused(request->peer);
    message_free(&request->message);
    message_free(&request->reply);
    snapshot_free(&request->job.snapshot);
    free(request);
}

void request_reply(struct request *request)
{
    request_tell(request, &request->reply);
    request_free(request);
}

void request_accept(struct request *request, uint64_t job_id)
{
    request_tell(request, &(struct message){.kind = MESSAGE_ACCEPTED, .job_id = job_id});
    request_free(request);
}

void request_fail(struct request *request, const struct error *error)
{
    if (error->code != ERROR_NO_SUCH_JOB)
        log_line("refused a client's %s: %s", message_name(request->message.kind), error->message);
    request_tell(request, &(struct message){.kind = MESSAGE_FAILURE, .failure = *error});
    request_free(request);
}

void request_done(struct task *task)
{
    struct request *request = (struct request *)task;
    if (task->ok)
        request_reply(request);
    else
        request_fail(request, &task->error);
}
