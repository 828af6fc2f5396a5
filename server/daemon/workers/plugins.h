/* Sends plugins to workers. However many ask for one, it is read and held in memory once. */
#ifndef SERVER_DAEMON_WORKERS_PLUGINS_H
#define SERVER_DAEMON_WORKERS_PLUGINS_H

#include "server/daemon/peer.h"

/* Takes over a MESSAGE_FETCH_PLUGIN. */
void plugins_serve(struct request *request);
/* Frees those that no link is still sending. */
void plugins_sweep(struct server *server);

#endif
