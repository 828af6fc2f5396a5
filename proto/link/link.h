/* A link between the server and a client or worker: messages in frames, inside TLS, on a libuv
 * loop. It does the handshake, the hellos and the heartbeats itself, and drops a peer that falls
 * silent, stops reading, or sends what is malformed or not its role's to send. So its loop must
 * keep running. It never raises SIGPIPE. Use it from the loop's thread only. */
#ifndef PROTO_LINK_LINK_H
#define PROTO_LINK_LINK_H

#include "proto/frame.h"
#include "proto/link/key.h"
#include "support/address.h"

#include <uv.h>

#define HANDSHAKE_TIMEOUT_MS 10000 /* to look up a host, to connect, and to exchange hellos */
#define MIN_PATIENCE_MS 5000       /* with a silent server, however short its own timeout is */
#define MAX_HELLO_BYTES 4096
#define MAX_ANSWER_BYTES (64U << 20) /* of any message from a worker */
#define BUSY_QUEUE_BYTES (1U << 20)  /* see link_is_busy */
#define MAX_QUEUE_BYTES (512U << 20) /* waiting to be sent: a peer that needs more is dropped */

struct link;

/* The loop calls these, never a function of this header. Any but `received` may be NULL. */
struct link_handlers {
    /* Both sides have proved the key and accepted each other's hello. */
    void (*opened)(struct link *link, const struct hello *peer);
    /* Never a hello or a heartbeat. The link frees what the handler leaves in the message. */
    void (*received)(struct link *link, struct message *message);
    /* Some bytes have come, if only a heartbeat or part of a frame. */
    void (*heard)(struct link *link);
    /* The link was busy, and has now sent everything. */
    void (*drained)(struct link *link);
    /* The last call, made exactly once. The link is freed after it. The code is ERROR_NONE after
     * link_close or link_finish; ERROR_REFUSED for a wrong key, role or version, where trying again
     * is useless; ERROR_UNREACHABLE if the peer is absent, gone or silent; ERROR_PROTOCOL if it
     * sent nonsense; or ERROR_RESOURCES. */
    void (*closed)(struct link *link, const struct error *why);
};

/* Copies its arguments, and tries each of the host's addresses in turn. Start `hello` from
 * hello_for. Fails at once only for want of resources, and then calls no handler. */
struct link *link_connect(uv_loop_t *loop, const struct address *server, const struct key *key,
                          const struct hello *hello, const struct link_handlers *handlers,
                          void *context, struct error *error);

void *link_context(const struct link *link);
void link_set_context(struct link *link, void *context);
/* The other end, as HOST:PORT. */
const char *link_peer(const struct link *link);

/* These two queue a message on a link that has opened, and do nothing on one that is closing. If
 * they fail, the link closes with the reason. A frame serves to encode once for many links. */
void link_send(struct link *link, const struct message *message);
void link_send_frame(struct link *link, struct frame *frame);
/* Messages between these two calls, in one callback of the loop, leave in as few packets as can be.
 */
void link_gather(struct link *link);
void link_send_gathered(struct link *link);

/* Whether more than BUSY_QUEUE_BYTES wait, or did and some still do. Then skip updates. The
 * server's end of a client's link takes no more requests until it has drained. */
bool link_is_busy(const struct link *link);

/* Closes at once, and drops what is queued. Only `closed` is called afterwards. It may be called
 * again until then, also after link_finish. */
void link_close(struct link *link);
/* The same, but first sends what is queued, and waits for the peer to take it or time out. */
void link_finish(struct link *link);

#endif
