/* Many requests on one connection, with several on their way at a time. Those without an answer are
 * sent again on a new connection, so each must be safe to repeat. */
#ifndef CLIENT_LIBRARY_PIPELINE_H
#define CLIENT_LIBRARY_PIPELINE_H

#include "client/library/farm.h"

#define PIPELINE_WINDOW 60 /* requests on their way: fewer than a server allows */

enum pipeline_verdict {
    PIPELINE_ANSWERED,
    PIPELINE_MORE_FOLLOWS,
    PIPELINE_SEND_AGAIN
};

struct pipeline {
    size_t count;
    void *context;
    /* Fills a request, which may borrow until the next call. A failure ends the pipeline. */
    bool (*make)(void *context, size_t index, struct message *request, struct error *error);
    /* Gets each reply, which may be a failure, and may take parts of it. `repeated` says that an
     * earlier connection may have carried out the request. */
    enum pipeline_verdict (*take)(void *context, size_t index, struct message *reply,
                                  bool repeated);
    /* Called several times a second, with NULL or why the server is away. False ends the pipeline
     * with ERROR_CANCELLED. A pipeline that has this function waits for ever for a server that has
     * left, and any other for REPEAT_REQUEST_SECONDS. */
    bool (*report)(void *context, const struct error *away);
    double start_seconds; /* that it waits for a server that it has never reached */
};

bool pipeline_run(vf_farm *farm, const struct pipeline *pipeline, struct error *error);

#endif
