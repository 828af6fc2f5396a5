/* Carries workers' messages to the farmer, and the farmer's orders to workers. */
#ifndef SERVER_DAEMON_WORKERS_WORKERS_H
#define SERVER_DAEMON_WORKERS_WORKERS_H

#include "server/daemon/peer.h"

/* Jobs and plans are large and go to every worker, so this many recent ones are kept encoded. */
#define ORDER_FRAMES 64

struct order_frame {
    enum order_kind kind;
    uint64_t job_id, plan_id;
    struct frame *frame; /* NULL if the place is free */
};

void workers_join(struct peer *peer, const struct hello *hello);
void workers_receive(struct peer *peer, struct message *message);
/* Takes its leases back. Does nothing to a client, or to a worker that has left. */
void workers_leave(struct peer *peer, const char *reason);

void workers_send(struct peer *peer, const struct order *order);
/* Frees the encoded orders that no link is still sending. */
void workers_sweep(struct server *server);

/* The caller frees list->items. */
bool workers_list(const struct server *server, struct worker_list *list, struct error *error);

#endif
