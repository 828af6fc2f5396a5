/* Clients that follow a job to its end. */
#ifndef SERVER_DAEMON_CLIENTS_WATCH_H
#define SERVER_DAEMON_CLIENTS_WATCH_H

#include "server/daemon/jobs/open_jobs.h"

/* Sends the result so far, and keeps the request. */
void watch_begin(struct request *request, const struct open_job *job);
/* Sends news to watchers whose jobs have moved on, or to `everyone`, but never to one that is
 * behind with its reading. Forgets those that have gone. */
void watch_update(struct server *server, bool everyone);
/* Sends the last result of a job whose end is durable. */
void watch_end(struct server *server, const struct stored_job *job);

#endif
