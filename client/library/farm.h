/* Requests to a farm: what <vegasfarm.h> is built on, and more for the command line and dashboard.
 */
#ifndef CLIENT_LIBRARY_FARM_H
#define CLIENT_LIBRARY_FARM_H

#include "client/library/objects.h"
#include "proto/message.h"
#include "support/route.h"

/* A submission waits this long for a server, which the same script may have started just now. */
#define SERVER_START_SECONDS 3
/* A request that changes something, and whose reply was lost, is repeated for this long. */
#define REPEAT_REQUEST_SECONDS 60

struct vf_farm {
    struct route_options route; /* owns its strings */
    bool reached;               /* some request has gone out, so there is such a farm */
    struct error error;         /* of the last public request */
};

/* Connects, and fills `reply` with a message of the kind that answers the request, which the
 * caller frees with message_free. All but a submission fail at once while the server is away.
 * `farm` may be NULL, for want of memory. */
bool farm_request(vf_farm *farm, const struct message *request, struct message *reply,
                  struct error *error);

/* The same for the whole list of jobs, oldest first, and for the list of workers. */
bool farm_list_jobs(vf_farm *farm, struct message *reply, struct error *error);
bool farm_list_workers(vf_farm *farm, struct message *reply, struct error *error);

/* Frees the reply, and fails with ERROR_PROTOCOL. */
bool farm_refuse_reply(struct message *reply, struct error *error);

#endif
