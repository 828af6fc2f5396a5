/* Gets the plugins and files that a worker's jobs await, from its cache or else from the server.
 * The disk is left to libuv's threads. Use it from the loop's thread. */
#ifndef WORKER_DAEMON_FETCHER_H
#define WORKER_DAEMON_FETCHER_H

#include "proto/link/link.h"
#include "worker/daemon/plugin_cache.h"
#include "worker/pool/pool.h"

#include <sys/queue.h>

/* The caller sets the first two, and zeroes the rest. */
struct fetcher {
    uv_loop_t *loop;
    struct pool *pool;

    struct link *link;
    struct plugin_cache cache;
    LIST_HEAD(, fetch) fetches;
    struct fetch *on_disk; /* the one that is using the cache */
};

/* Requests that were made on an earlier link are forgotten. NULL while there is none. */
void fetcher_use_link(struct fetcher *fetcher, struct link *link);
/* As pool_give, for an order of a job. In time the pool gets pool_provide for all that it awaits.
 */
bool fetcher_give_job(struct fetcher *fetcher, struct order *order, struct error *error);
/* The server's replies. They take over the content. */
void fetcher_receive_piece(struct fetcher *fetcher, struct file_piece *piece);
void fetcher_receive(struct fetcher *fetcher, struct plugin_file *plugin);
/* Once the loop has ended. */
void fetcher_free(struct fetcher *fetcher);

#endif
