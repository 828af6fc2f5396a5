/* Answers what clients ask. */
#ifndef SERVER_DAEMON_CLIENTS_REQUESTS_H
#define SERVER_DAEMON_CLIENTS_REQUESTS_H

#include "server/daemon/peer.h"

/* Takes over a client's request, and sees that it is answered. */
void requests_serve(struct request *request);

#endif
