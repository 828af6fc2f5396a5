#include "proto/link/admission.h"
#include "proto/link/internal.h"

#include <netinet/tcp.h>
#include <stdlib.h>
#include <unistd.h>

/* What one link may read, and write, before the others get their turn. */
#define TURN_BYTES (256U << 10)
#define TICKS_PER_TIMEOUT 4
/* The server decodes such a frame on another thread, since fresh memory costs up to 3 ms a
 * megabyte. */
#define LARGE_FRAME_BYTES (1U << 20)

struct decoding {
    uv_work_t work;
    struct link *link; /* NULL once that has closed */
    struct frame_reader reader;
    size_t last_bytes;
    enum frame_status status;
    struct message message;
    struct error error;
};

static void on_ready(uv_poll_t *poll, int status, int events);
static void serve(struct link *link);

/* ---- Closing ---- */

static void on_closed(uv_handle_t *timer)
{
    struct link *link = timer->data;
    if (link->handlers.closed)
        link->handlers.closed(link, &link->why);
    while (!STAILQ_EMPTY(&link->queue)) {
        struct queued_frame *first = STAILQ_FIRST(&link->queue);
        STAILQ_REMOVE_HEAD(&link->queue, entry);
        frame_release(first->frame);
        free(first);
    }
    frame_reader_free(&link->reader);
    tls_free(&link->tls);
    free(link);
}

static void free_handle(uv_handle_t *handle)
{
    free(handle);
}

void link_detach(struct link *link)
{
    if (!link->poll)
        return;
    uv_close((uv_handle_t *)link->poll, free_handle);
    close(link->socket);
    link->poll = NULL;
}

void link_close(struct link *link)
{
    if (link->state == LINK_CLOSED)
        return;
    link->state = LINK_CLOSED;
    if (link->decoding)
        link->decoding->link = NULL;
    link_detach(link);
    if (!link->has_opened)
        link->opener->settled(link);
    uv_close((uv_handle_t *)&link->timer, on_closed);
}

void link_fail(struct link *link, const struct error *why)
{
    if (link->state < LINK_FINISHING) {
        link->why = *why;
        if (link->has_opened && !link->at_server)
            error_prefix(&link->why, "lost the server at %s", link->peer);
    }
    link_close(link);
}

/* ---- Writing ---- */

/* Messages keep their order, and a client that does not read its replies must not have more made.
 */
static bool is_throttled(const struct link *link)
{
    return link->state == LINK_OPEN &&
           (link->decoding || (link->busy && link->at_server && link->role == ROLE_CLIENT));
}

static void watch(struct link *link)
{
    int events = (is_throttled(link) ? 0 : UV_READABLE) | (link->blocked ? UV_WRITABLE : 0);
    if (link->state != LINK_CLOSED && events != link->events)
        uv_poll_start(link->poll, events, on_ready);
    link->events = events;
}

/* Returns whether the operation was done. */
static bool heed(struct link *link, enum tls_status status, const struct error *error)
{
    if (status == TLS_WANTS_WRITE)
        link->blocked = true;
    else if (status == TLS_FAILED)
        link_fail(link, error);
    return status == TLS_DONE;
}

static bool write_some(struct link *link)
{
    struct queued_frame *first = STAILQ_FIRST(&link->queue);
    struct error error;
    size_t count = 0;
    enum tls_status status = tls_write(&link->tls, first->frame->data + link->first_frame_sent,
                                       first->frame->size - link->first_frame_sent,
                                       STAILQ_NEXT(first, entry) != NULL, &count, &error);
    if (!heed(link, status, &error))
        return false;
    link->stuck_ticks = 0;
    link->queued_bytes -= count;
    link->first_frame_sent += count;
    if (link->first_frame_sent == first->frame->size) {
        link->first_frame_sent = 0;
        STAILQ_REMOVE_HEAD(&link->queue, entry);
        frame_release(first->frame);
        free(first);
    }
    return true;
}

static void flush(struct link *link)
{
    size_t before = link->queued_bytes;
    while (link->queued_bytes > 0 && before - link->queued_bytes < TURN_BYTES && write_some(link))
        continue;
    if (link->queued_bytes > 0)
        link->blocked = true;
    else if (link->state == LINK_FINISHING && before > 0)
        tls_end_writing(&link->tls);
}

void link_send_frame(struct link *link, struct frame *frame)
{
    if (link->state != LINK_OPEN && link->state != LINK_GREETING)
        return;
    struct error error;
    bool fits = link->queued_bytes + frame->size <= MAX_QUEUE_BYTES ||
                error_set(&error, ERROR_UNREACHABLE, "it has left more than %u MiB unread",
                          MAX_QUEUE_BYTES >> 20);
    struct queued_frame *last = fits ? malloc(sizeof *last) : NULL;
    if (!last) {
        if (fits)
            error_no_memory(&error);
        link_fail(link, &error);
        return;
    }
    last->frame = frame_retain(frame);
    STAILQ_INSERT_TAIL(&link->queue, last, entry);
    link->queued_bytes += frame->size;
    if (!link->gathering)
        link_send_gathered(link);
}

void link_gather(struct link *link)
{
    link->gathering = true;
}

void link_send_gathered(struct link *link)
{
    link->gathering = false;
    if (!link->blocked && link->state != LINK_CLOSED)
        flush(link);
    link->busy = link->busy || link->queued_bytes > BUSY_QUEUE_BYTES;
    watch(link);
}

void link_send(struct link *link, const struct message *message)
{
    struct error error;
    struct frame *frame = frame_new(message, &error);
    if (frame)
        link_send_frame(link, frame);
    else
        link_fail(link, &error);
    frame_release(frame);
}

/* Closing a socket with unread bytes would reset the connection, and could lose what was sent. So
 * the link reads on until the peer closes its end. */
void link_finish(struct link *link)
{
    if (link->state < LINK_GREETING)
        link_close(link);
    if (link->state >= LINK_FINISHING)
        return;
    link->state = LINK_FINISHING;
    if (link->queued_bytes == 0)
        tls_end_writing(&link->tls);
    watch(link);
}

/* ---- Reading ---- */

static void deliver(struct link *link, struct message *message)
{
    struct error error;
    if (link->state == LINK_GREETING) {
        link->opener->greeted(link, message);
    } else if (!role_allows(link->role, !link->at_server, message->kind)) {
        error_set(&error, ERROR_PROTOCOL, "it sent the message '%s', which is not a %s's to send",
                  message_name(message->kind), link->at_server ? role_name(link->role) : "server");
        link_fail(link, &error);
    } else if (message->kind != MESSAGE_HEARTBEAT) {
        link->handlers.received(link, message);
    }
}

static void decode(uv_work_t *work)
{
    struct decoding *decoding = (struct decoding *)work;
    decoding->status = frame_reader_advance(&decoding->reader, decoding->last_bytes,
                                            &decoding->message, &decoding->error);
}

static void on_decoded(uv_work_t *work, int status)
{
    (void)status;
    struct decoding *decoding = (struct decoding *)work;
    struct link *link = decoding->link;
    if (link)
        link->decoding = NULL;
    if (link && link->state == LINK_OPEN) {
        if (decoding->status == FRAME_MESSAGE)
            deliver(link, &decoding->message);
        else
            link_fail(link, &decoding->error);
        serve(link);
    }
    message_free(&decoding->message);
    free(decoding);
}

/* Takes the frame that those bytes complete. False if it must be decoded here after all. */
static bool decode_aside(struct link *link, size_t last_bytes)
{
    struct decoding *decoding = malloc(sizeof *decoding);
    if (!decoding)
        return false;
    *decoding = (struct decoding){.link = link, .reader = link->reader, .last_bytes = last_bytes};
    link->reader = (struct frame_reader){.limit = link->reader.limit};
    link->decoding = decoding;
    (void)uv_queue_work(link->timer.loop, &decoding->work, decode, on_decoded);
    return true;
}

static bool read_some(struct link *link)
{
    struct error error;
    size_t size = 0;
    size_t count = 0;
    if (link->state == LINK_FINISHING) {
        char discarded[4096];
        return heed(link, tls_read(&link->tls, discarded, sizeof discarded, &count, &error),
                    &error);
    }
    uint8_t *space = frame_reader_space(&link->reader, &size);
    if (!heed(link, tls_read(&link->tls, space, size, &count, &error), &error))
        return false;
    if (link->at_server && link->reader.size >= LARGE_FRAME_BYTES && count == size &&
        decode_aside(link, count))
        return true;
    struct message message;
    enum frame_status status = frame_reader_advance(&link->reader, count, &message, &error);
    if (status == FRAME_FAILED) {
        link_fail(link, &error);
    } else if (status == FRAME_MESSAGE) {
        deliver(link, &message);
        message_free(&message);
    }
    return true;
}

static void receive(struct link *link)
{
    uint64_t before = link->tls.received;
    while (link->state != LINK_CLOSED && !is_throttled(link) && read_some(link))
        continue;
    if (link->state == LINK_OPEN && link->tls.received != before) {
        link->silent_ticks = 0;
        if (link->handlers.heard)
            link->handlers.heard(link);
    }
}

/* ---- Events ---- */

static void shake_hands(struct link *link)
{
    struct error error;
    if (!heed(link, tls_handshake(&link->tls, &error), &error))
        return;
    link->state = LINK_GREETING;
    if (link->opener->secured)
        link->opener->secured(link);
}

/* Does whatever the socket allows. */
static void serve(struct link *link)
{
    link->tls.read_allowance = TURN_BYTES;
    if (link->state == LINK_HANDSHAKING) {
        link->blocked = false;
        shake_hands(link);
    }
    if (link->state != LINK_HANDSHAKING)
        receive(link);
    if (link->state != LINK_HANDSHAKING && link->state != LINK_CLOSED) {
        link->blocked = false;
        flush(link);
    }
    if (link->state == LINK_OPEN && link->busy && link->queued_bytes == 0) {
        link->busy = false;
        if (link->handlers.drained)
            link->handlers.drained(link);
        receive(link); /* requests may wait inside TLS, where no poll sees them */
    }
    watch(link);
}

static void on_ready(uv_poll_t *poll, int status, int events)
{
    (void)events;
    struct link *link = poll->data;
    if (status < 0)
        link->events = 0; /* libuv has stopped polling; reading or writing finds the reason */
    serve(link);
}

/* Time is counted in ticks, so a stall of this process counts once and the peer is not blamed. */
static void on_tick(uv_timer_t *timer)
{
    struct link *link = timer->data;
    bool waits_to_read = link->state == LINK_OPEN ? !is_throttled(link) : link->queued_bytes == 0;
    link->silent_ticks = waits_to_read ? link->silent_ticks + 1 : 0;
    link->stuck_ticks = link->queued_bytes > 0 ? link->stuck_ticks + 1 : 0;
    serve(link);
    if (link->silent_ticks > link->patience_ticks || link->stuck_ticks > link->patience_ticks) {
        struct error error;
        error_set(&error, ERROR_UNREACHABLE, "it %s for %g s",
                  link->silent_ticks > link->patience_ticks ? "was silent" : "read nothing",
                  (double)(link->patience_ticks * link->tick_ms) / 1000);
        link_fail(link, &error);
    } else if (link->queued_bytes == 0) {
        link_send(link, &(struct message){.kind = MESSAGE_HEARTBEAT});
    }
}

/* ---- Opening ---- */

static void on_late(uv_timer_t *timer)
{
    struct error error;
    error_set(&error, ERROR_UNREACHABLE, "no hello came within %d s", HANDSHAKE_TIMEOUT_MS / 1000);
    link_fail(timer->data, &error);
}

struct link *link_new(uv_loop_t *loop, const struct link_opener *opener, void *opener_context,
                      struct error *error)
{
    struct link *link = calloc(1, sizeof *link);
    if (!link) {
        error_no_memory(error);
        return NULL;
    }
    link->opener = opener;
    link->opener_context = opener_context;
    link->reader.limit = MAX_HELLO_BYTES;
    STAILQ_INIT(&link->queue);
    uv_timer_init(loop, &link->timer);
    link->timer.data = link;
    return link;
}

bool link_attach(struct link *link, int socket, struct error *error)
{
    uv_poll_t *poll = malloc(sizeof *poll);
    int status = poll ? uv_poll_init(link->timer.loop, poll, socket) : UV_ENOMEM;
    if (status < 0) {
        free(poll);
        close(socket);
        return error_set(error, ERROR_RESOURCES, "cannot watch a socket: %s", uv_strerror(status));
    }
    int on = 1;
    (void)setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    poll->data = link;
    link->poll = poll;
    link->socket = socket;
    return true;
}

void link_secure(struct link *link, SSL_CTX *context, const struct key *keys, size_t key_count)
{
    struct error error;
    if (!tls_init(&link->tls, context, link->socket, keys, key_count, &error)) {
        link_fail(link, &error);
        return;
    }
    link->state = LINK_HANDSHAKING;
    link->blocked = !link->at_server; /* the side that connects speaks first */
    uv_timer_start(&link->timer, on_late, HANDSHAKE_TIMEOUT_MS, 0);
    watch(link);
}

void link_open(struct link *link, enum role role, uint32_t timeout_ms, const struct hello *peer)
{
    link->state = LINK_OPEN;
    link->has_opened = true;
    link->role = role;
    link->opener->settled(link);
    link->reader.limit =
        link->at_server && role == ROLE_WORKER ? MAX_ANSWER_BYTES : MAX_MESSAGE_BYTES;
    link->tick_ms = timeout_ms > TICKS_PER_TIMEOUT ? timeout_ms / TICKS_PER_TIMEOUT : 1;
    link->patience_ticks = link->at_server || timeout_ms >= MIN_PATIENCE_MS
                               ? TICKS_PER_TIMEOUT
                               : MIN_PATIENCE_MS / link->tick_ms;
    uv_timer_start(&link->timer, on_tick, link->tick_ms, link->tick_ms);
    if (link->handlers.opened)
        link->handlers.opened(link, peer);
}

void *link_context(const struct link *link)
{
    return link->context;
}

void link_set_context(struct link *link, void *context)
{
    link->context = context;
}

const char *link_peer(const struct link *link)
{
    return link->peer;
}

bool link_is_busy(const struct link *link)
{
    return link->busy;
}
