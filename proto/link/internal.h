/* The inside of a link, for the two sides that start one: dial.c and listener.c. */
#ifndef PROTO_LINK_INTERNAL_H
#define PROTO_LINK_INTERNAL_H

#include "proto/link/link.h"
#include "proto/link/tls.h"

#include <sys/queue.h>

enum link_state {
    LINK_CONNECTING,  /* no TLS yet */
    LINK_HANDSHAKING, /* TLS has begun */
    LINK_GREETING,    /* the peer has proved its key, and its hello is due */
    LINK_OPEN,
    LINK_FINISHING, /* sending what is queued, and discarding what comes */
    LINK_CLOSED     /* waiting for the loop to call `closed` */
};

/* What the side that made a link does until it opens. Those that fail call link_fail. */
struct link_opener {
    void (*secured)(struct link *link); /* the handshake is done; may be NULL */
    /* Gets the peer's first message, and calls link_open if all is well. */
    void (*greeted)(struct link *link, const struct message *message);
    /* Called at once when the link opens or closes, whichever comes first. */
    void (*settled)(struct link *link);
};

struct queued_frame {
    STAILQ_ENTRY(queued_frame) entry;
    struct frame *frame;
};

struct link {
    enum link_state state;
    bool at_server, has_opened;
    enum role role;
    char peer[ADDRESS_TEXT_BYTES];
    struct link_handlers handlers;
    void *context;
    struct error why; /* it closes */

    const struct link_opener *opener;
    void *opener_context;
    TAILQ_ENTRY(link) unopened; /* in the listener's list */

    int socket;
    uv_poll_t *poll; /* of the socket; NULL while there is none */
    int events;      /* that are being polled for */
    struct tls tls;
    struct frame_reader reader;
    struct decoding *decoding; /* of a large frame, on another thread; or NULL */

    STAILQ_HEAD(, queued_frame) queue;
    size_t queued_bytes, first_frame_sent;
    bool blocked;   /* writing goes on when the socket is writable */
    bool gathering; /* see link_gather */
    bool busy;      /* the queue has passed BUSY_QUEUE_BYTES since it was last empty */

    uv_timer_t timer; /* the deadline to open, and then a tick for each heartbeat */
    uint64_t tick_ms, patience_ticks, silent_ticks, stuck_ticks;
};

/* A link without a socket. The caller fills in the rest, and may use its timer until link_secure.
 */
struct link *link_new(uv_loop_t *loop, const struct link_opener *opener, void *opener_context,
                      struct error *error);

/* Takes over a socket that never blocks, even on failure. */
bool link_attach(struct link *link, int socket, struct error *error);
/* Closes the socket, if there is one. */
void link_detach(struct link *link);
/* Begins the handshake on the socket, which is connected. */
void link_secure(struct link *link, SSL_CTX *context, const struct key *keys, size_t key_count);
/* Starts the heartbeats, and calls `opened`. */
void link_open(struct link *link, enum role role, uint32_t timeout_ms, const struct hello *peer);

/* Closes the link, for the first reason that it was given. */
void link_fail(struct link *link, const struct error *why);

#endif
