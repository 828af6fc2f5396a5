/* vegasfarm-server: one libuv loop that carries messages to and from the farmer.
 *
 * The loop never waits. Five queues work for it: one owns the store, one compiles submissions and
 * packs exports, one sums slices, one refines grids and plans, one reads and writes jobs' files.
 * Everything else here belongs to the loop's thread. */
#ifndef SERVER_DAEMON_SERVER_H
#define SERVER_DAEMON_SERVER_H

#include "proto/link/listener.h"
#include "server/daemon/jobs/open_jobs.h"
#include "server/daemon/jobs/saver.h"
#include "server/daemon/workers/plugins.h"
#include "server/daemon/workers/workers.h"

struct server_options {
    const char *folder;
    struct address address;
    double worker_timeout_seconds;
};

struct server {
    uv_loop_t loop;
    uv_prepare_t before_poll;
    uv_idle_t behind; /* active while the farmer has actions left */
    uv_timer_t farmer_timer, tick_timer;
    uv_signal_t terminate, interrupt;
    uint64_t ticks;
    double turn_began, longest_turn_seconds; /* on the loop's own CPU clock */
    double turn_timed_at;
    struct listener *listener;
    LIST_HEAD(, peer) peers;
    uint64_t turned_away; /* connections, since the last housekeeping */

    struct task_queue *store_queue, *compile_queue, *replay_queue, *record_queue, *file_queue;
    struct store *store;     /* the store queue's */
    struct sampler *sampler; /* the replay queue's */

    struct farmer *farmer;
    struct open_jobs jobs;
    struct saver saver;
    struct requests watchers;
    struct order_frame order_frames[ORDER_FRAMES];
    LIST_HEAD(, plugin) plugins;
};

/* Serves until SIGTERM or SIGINT. Fails if it cannot start, or cannot save its jobs at the end. */
bool server_run(const struct server_options *options, struct error *error);

#endif
