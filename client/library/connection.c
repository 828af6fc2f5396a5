#include "client/library/connection.h"

#include "proto/link/link.h"
#include "support/clock.h"
#include "support/host.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* One turn of the loop may bring several replies. */
struct queued_reply {
    struct queued_reply *next;
    struct message message;
};

struct connection {
    uv_loop_t loop;
    uv_timer_t timer;
    struct link *link; /* NULL once it has closed, for the reason in `failure` */
    struct error failure;
    const struct message *request;
    bool has_sent, timed_out;
    struct queued_reply *first, **end;
};

static void on_opened(struct link *link, const struct hello *peer)
{
    (void)peer;
    struct connection *connection = link_context(link);
    connection->has_sent = true;
    if (connection->request) {
        link_send(link, connection->request);
    } else {
        connection->timed_out = true;
        uv_stop(&connection->loop);
    }
}

static void on_received(struct link *link, struct message *message)
{
    struct connection *connection = link_context(link);
    struct queued_reply *queued = malloc(sizeof *queued);
    if (!queued) {
        error_no_memory(&connection->failure);
        link_close(link);
        return;
    }
    *queued = (struct queued_reply){.message = *message};
    *message = (struct message){.kind = MESSAGE_HEARTBEAT};
    *connection->end = queued;
    connection->end = &queued->next;
    uv_stop(&connection->loop);
}

static void on_closed(struct link *link, const struct error *why)
{
    struct connection *connection = link_context(link);
    if (why->code != ERROR_NONE)
        connection->failure = *why;
    connection->link = NULL;
    uv_stop(&connection->loop);
}

static void on_timer(uv_timer_t *timer)
{
    struct connection *connection = timer->data;
    connection->timed_out = true;
    uv_stop(&connection->loop);
}

static bool start_link(struct connection *connection, const struct route_options *options,
                       struct error *error)
{
    static const struct link_handlers handlers = {
        .opened = on_opened, .received = on_received, .closed = on_closed};
    const struct hello hello = hello_for(ROLE_CLIENT);
    struct route route;
    struct key key;
    if (route_find(options, CLIENT_KEY_FILE, &route, error) &&
        key_read(route.key_path, &key, error))
        connection->link = link_connect(&connection->loop, &route.address, &key, &hello, &handlers,
                                        connection, error);
    explicit_bzero(&key, sizeof key);
    return connection->link != NULL;
}

struct connection *connection_new(const struct route_options *route, const struct message *request,
                                  struct error *error)
{
    host_fill_standard_streams();
    struct connection *connection = calloc(1, sizeof *connection);
    const int status = !connection ? UV_ENOMEM : uv_loop_init(&connection->loop);
    if (status != 0) {
        free(connection);
        error_set(error, ERROR_RESOURCES, "cannot start a connection: %s", uv_strerror(status));
        return NULL;
    }
    uv_timer_init(&connection->loop, &connection->timer);
    connection->timer.data = connection;
    connection->request = request;
    connection->end = &connection->first;
    if (start_link(connection, route, error))
        return connection;
    connection_free(connection);
    return NULL;
}

static bool take_reply(struct connection *connection, struct message *message)
{
    struct queued_reply *queued = connection->first;
    if (!queued)
        return false;
    *message = queued->message;
    connection->first = queued->next;
    if (!connection->first)
        connection->end = &connection->first;
    free(queued);
    return true;
}

void connection_free(struct connection *connection)
{
    if (!connection)
        return;
    if (connection->link)
        link_close(connection->link);
    uv_close((uv_handle_t *)&connection->timer, NULL);
    while (uv_loop_close(&connection->loop) == UV_EBUSY)
        uv_run(&connection->loop, UV_RUN_DEFAULT);
    struct message unread;
    while (take_reply(connection, &unread))
        message_free(&unread);
    free(connection);
}

bool connection_has_sent(const struct connection *connection)
{
    return connection->has_sent;
}

bool connection_can_send(const struct connection *connection)
{
    return connection->has_sent && connection->link && !link_is_busy(connection->link);
}

void connection_send(struct connection *connection, const struct message *request)
{
    link_send(connection->link, request);
}

static void run_until(struct connection *connection, double deadline)
{
    connection->timed_out = false;
    uv_update_time(&connection->loop);
    if (isfinite(deadline)) {
        const double timeout_ms = ceil(1000 * fmax(0, deadline - clock_seconds()));
        uv_timer_start(&connection->timer, on_timer, (uint64_t)timeout_ms, 0);
    }
    while (!connection->first && connection->link && !connection->timed_out)
        uv_run(&connection->loop, UV_RUN_DEFAULT);
    uv_timer_stop(&connection->timer);
}

enum arrival connection_next(struct connection *connection, double deadline, struct message *reply,
                             struct error *error)
{
    run_until(connection, deadline);
    if (take_reply(connection, reply))
        return ARRIVAL_REPLY;
    if (connection->link)
        return ARRIVAL_NOTHING;
    *error = connection->failure;
    return ARRIVAL_FAILURE;
}

enum arrival connection_receive(struct connection *connection, double deadline,
                                struct message *reply, struct error *error)
{
    const enum arrival arrival = connection_next(connection, deadline, reply, error);
    if (arrival != ARRIVAL_REPLY || reply->kind != MESSAGE_FAILURE)
        return arrival;
    *error = reply->failure;
    message_free(reply);
    return ARRIVAL_FAILURE;
}
