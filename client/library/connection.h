/* Requests to a farm and the replies to them, on a link and an event loop of their own. */
#ifndef CLIENT_LIBRARY_CONNECTION_H
#define CLIENT_LIBRARY_CONNECTION_H

#include "proto/message.h"
#include "support/route.h"

struct connection;

/* Finds the farm and starts to connect. The request goes out once the server has proved its key,
 * so it must outlive the connection. With NULL, that moment ends a wait with ARRIVAL_NOTHING. */
struct connection *connection_new(const struct route_options *route, const struct message *request,
                                  struct error *error);
void connection_free(struct connection *connection); /* takes NULL */

/* Whether the request went out, and so may have taken effect. */
bool connection_has_sent(const struct connection *connection);

/* For further requests: whether the link is open and not busy. */
bool connection_can_send(const struct connection *connection);
void connection_send(struct connection *connection, const struct message *request);

enum arrival {
    ARRIVAL_REPLY,   /* the caller calls message_free */
    ARRIVAL_NOTHING, /* by the deadline */
    ARRIVAL_FAILURE  /* the server's, or the link's */
};

/* `deadline` is on clock_seconds, and may be INFINITY: a server that falls silent is a failure. */
enum arrival connection_receive(struct connection *connection, double deadline,
                                struct message *reply, struct error *error);
/* The same, but a failure that the server sends is a reply like any other. */
enum arrival connection_next(struct connection *connection, double deadline, struct message *reply,
                             struct error *error);

#endif
