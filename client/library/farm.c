#include "client/library/farm.h"

#include "client/library/connection.h"
#include "core/base/text.h"
#include "support/backoff.h"
#include "support/clock.h"

#include <math.h>
#include <stdio.h>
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
    const enum arrival arrival = connection_receive(
        connection, farm->deadline > 0 ? farm->deadline : INFINITY, reply, error);
    if (arrival == ARRIVAL_NOTHING)
        error_set(error, ERROR_UNREACHABLE, "the server does not answer in time");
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

void farm_note_absence(char waiting[NOTE_BYTES], const struct error *why)
{
    struct error note = *why;
    error_prefix(&note, "waiting for the server to return");
    (void)snprintf(waiting, NOTE_BYTES, "%.*s", (int)text_prefix(note.message, NOTE_BYTES - 1),
                   note.message);
}

static bool visit_page(const struct filter *filter, struct job_page *page,
                       const struct job_visitor *visitor)
{
    for (size_t i = 0; i < page->count; i++) {
        struct summary *job = &page->items[i];
        if (filter_matches(filter, job) && !visitor->visit(visitor->context, job))
            return false;
    }
    return true;
}

bool farm_visit_jobs(vf_farm *farm, struct job_query query, struct job_visitor *visitor,
                     struct error *error)
{
    struct message request = {.kind = MESSAGE_LIST_JOBS, .query = query};
    for (bool more = true; more; request.query.wants_counts = false) {
        struct message reply;
        if (!farm_request(farm, &request, &reply, error))
            return false;
        struct job_page *page = &reply.jobs;
        if (request.query.wants_counts)
            visitor->counts = (struct job_page){.stored_count = page->stored_count,
                                                .queued_count = page->queued_count,
                                                .running_count = page->running_count};
        more = visit_page(&query.filter, page, visitor) && page->more;
        if (more)
            request.query.from_id = page->items[page->count - 1].id;
        message_free(&reply);
    }
    return true;
}

bool farm_list_workers(vf_farm *farm, struct message *reply, struct error *error)
{
    return farm_request(farm, &(struct message){.kind = MESSAGE_LIST_WORKERS}, reply, error);
}
