#include "client/library/farm.h"

#include "client/library/connection.h"
#include "support/backoff.h"
#include "support/clock.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <uv.h>

#define SERVER_START_POLL_MS 50

static enum message_kind reply_kind(enum message_kind request)
{
    switch (request) {
    case MESSAGE_STATUS:
        return MESSAGE_RESULT;
    case MESSAGE_EXPORT:
        return MESSAGE_CHECKPOINT;
    case MESSAGE_FILE:
        return MESSAGE_FETCH_FILE;
    case MESSAGE_LIST_JOBS:
        return MESSAGE_JOBS;
    case MESSAGE_LIST_WORKERS:
        return MESSAGE_WORKERS;
    default:
        return MESSAGE_ACCEPTED;
    }
}

bool farm_refuse_reply(struct message *reply, struct error *error)
{
    error_set(error, ERROR_PROTOCOL, "the server sent an unexpected reply (%s)",
              message_name(reply->kind));
    message_free(reply);
    return false;
}

/* Sets *sent if the request went out. */
static bool ask_once(vf_farm *farm, const struct message *request, struct message *reply,
                     bool *sent, struct error *error)
{
    struct connection *connection = connection_new(&farm->route, request, error);
    if (!connection)
        return false;
    const enum arrival arrival = connection_receive(connection, INFINITY, reply, error);
    if (connection_has_sent(connection))
        *sent = farm->reached = true;
    connection_free(connection);
    return arrival == ARRIVAL_REPLY &&
           (reply->kind == reply_kind(request->kind) || farm_refuse_reply(reply, error));
}

/* Nobody knows whether the request took effect. Each kind can be repeated safely: a submission has
 * its token, and the others ask for a state rather than a step. */
static bool ask_again(vf_farm *farm, const struct message *request, struct message *reply,
                      struct error *error)
{
    const double deadline = clock_seconds() + REPEAT_REQUEST_SECONDS;
    struct backoff backoff = {0};
    bool sent = true;
    while (error->code == ERROR_UNREACHABLE) {
        if (clock_seconds() > deadline)
            return error_prefix(error, "the request may have been carried out, but no reply came");
        uv_sleep(backoff_next_ms(&backoff));
        if (ask_once(farm, request, reply, &sent, error))
            return true;
    }
    if (request->kind != MESSAGE_REMOVE || error->code != ERROR_NO_SUCH_JOB)
        return false;
    *reply = (struct message){.kind = MESSAGE_ACCEPTED, .job_id = request->job_id};
    return true;
}

bool farm_request(vf_farm *farm, const struct message *request, struct message *reply,
                  struct error *error)
{
    *reply = (struct message){.kind = MESSAGE_HEARTBEAT};
    if (!farm)
        return error_no_memory(error);
    const double deadline = clock_seconds() + SERVER_START_SECONDS;
    bool sent = false;
    while (!ask_once(farm, request, reply, &sent, error)) {
        if (error->code != ERROR_UNREACHABLE)
            return false;
        const bool is_piece = request->kind == MESSAGE_FILE;
        if (is_piece ? farm->reached : sent && reply_kind(request->kind) == MESSAGE_ACCEPTED)
            return ask_again(farm, request, reply, error);
        if ((request->kind != MESSAGE_SUBMIT && !is_piece) || clock_seconds() > deadline)
            return false;
        uv_sleep(SERVER_START_POLL_MS);
    }
    return true;
}

static bool append_page(struct job_page *all, struct job_page *page, struct error *error)
{
    struct summary *items = reallocarray(all->items, all->count + page->count, sizeof *items);
    if (!items)
        return error_no_memory(error);
    if (page->count > 0)
        memcpy(items + all->count, page->items, page->count * sizeof *items);
    *all = (struct job_page){
        .count = all->count + page->count, .items = items, .more = page->more && page->count > 0};
    page->count = 0;
    return true;
}

bool farm_list_jobs(vf_farm *farm, struct message *reply, struct error *error)
{
    struct message request = {.kind = MESSAGE_LIST_JOBS};
    bool listed = farm_request(farm, &request, reply, error);
    while (listed && reply->jobs.more && reply->jobs.count > 0) {
        struct message next;
        request.query.from_id = reply->jobs.items[reply->jobs.count - 1].id;
        listed = farm_request(farm, &request, &next, error) &&
                 append_page(&reply->jobs, &next.jobs, error);
        message_free(&next);
    }
    if (!listed)
        message_free(reply);
    return listed;
}

bool farm_list_workers(vf_farm *farm, struct message *reply, struct error *error)
{
    return farm_request(farm, &(struct message){.kind = MESSAGE_LIST_WORKERS}, reply, error);
}
