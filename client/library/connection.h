/* One request to a farm and the replies to it, on a link and an event loop of their own. */
#ifndef CLIENT_LIBRARY_CONNECTION_H
#define CLIENT_LIBRARY_CONNECTION_H

#include "proto/message.h"
#include "support/route.h"

struct connection;

/* Finds the farm and starts to connect. The request goes out once the server has proved its key,
 * so it must outlive the connection. */
struct connection *connection_new(const struct route_options *route, const struct message *request,
                                  struct error *error);
void connection_free(struct connection *connection); /* takes NULL */

/* Whether the request went out, and so may have taken effect. */
bool connection_has_sent(const struct connection *connection);

enum arrival {
    ARRIVAL_REPLY,   /* the caller calls message_free */
    ARRIVAL_NOTHING, /* by the deadline */
    ARRIVAL_FAILURE  /* the server's, or the link's */
};

/* `deadline` is on clock_seconds, and may be INFINITY: a server that falls silent is a failure. */
enum arrival connection_receive(struct connection *connection, double deadline,
                                struct message *reply, struct error *error);

#endif
