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
    double deadline;            /* on clock_seconds, for the answer to a question; 0 for none */
};

/* Connects, and fills `reply` with a message of the kind that answers the request, which the
 * caller frees with message_free. All but a submission fail at once while the server is away.
 * `farm` may be NULL, for want of memory. */
bool farm_request(vf_farm *farm, const struct message *request, struct message *reply,
                  struct error *error);

struct job_visitor {
    /* It may take the job's listing, and zero that. False means that it has had enough. */
    bool (*visit)(void *context, struct summary *job);
    void *context;
    struct job_page counts; /* with no items; filled if the query wants them */
};

/* Goes through the jobs that match the query's filter, page by page. */
bool farm_visit_jobs(vf_farm *farm, struct job_query query, struct job_visitor *visitor,
                     struct error *error);
/* As farm_request. */
bool farm_list_workers(vf_farm *farm, struct message *reply, struct error *error);

/* Says why a wait cannot proceed while the server is away. */
void farm_note_absence(char waiting[NOTE_BYTES], const struct error *why);

/* Frees the reply, and fails with ERROR_PROTOCOL. */
bool farm_refuse_reply(struct message *reply, struct error *error);

#endif
