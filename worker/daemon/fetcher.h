/* Gets the plugins that a worker's jobs await, from its cache or else from the server. The disk is
 * left to libuv's threads. Use it from the loop's thread. */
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
/* The pool has been given a job with this plugin. In time it gets pool_provide. */
void fetcher_want(struct fetcher *fetcher, const char *hash);
/* The server's reply. Takes over the content. */
void fetcher_receive(struct fetcher *fetcher, struct plugin_file *plugin);
/* Once the loop has ended. */
void fetcher_free(struct fetcher *fetcher);

#endif
