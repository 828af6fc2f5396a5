/* A new job: compiled, then stored, then acknowledged and given to the farmer. */
#ifndef SERVER_DAEMON_CLIENTS_SUBMIT_H
#define SERVER_DAEMON_CLIENTS_SUBMIT_H

#include "server/daemon/peer.h"

/* Takes over a MESSAGE_SUBMIT. */
void submit_serve(struct request *request);

#endif
