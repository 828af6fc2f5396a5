/* Takes the pieces of jobs' files from clients, and gives them to workers. */
#ifndef SERVER_DAEMON_FILES_H
#define SERVER_DAEMON_FILES_H

#include "server/daemon/peer.h"

/* Answers a client's MESSAGE_FILE, or a worker's MESSAGE_FETCH_FILE. */
void files_serve(struct request *request);

#endif
