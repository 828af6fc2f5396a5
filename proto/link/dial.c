/* The side that connects: looks the host up, tries its addresses, and says hello. */
#include "proto/link/internal.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

/* It lives until the link has settled and the look-up has ended. */
struct dial {
    struct link *link; /* NULL once that has settled */
    struct key key;
    struct hello hello;
    SSL_CTX *context;
    uv_getaddrinfo_t lookup;
    bool looking_up;
    struct addrinfo *addresses, *next;
    struct error failure; /* of the last attempt */
};

static void try_next_address(struct dial *dial);

static void dial_free(struct dial *dial)
{
    uv_freeaddrinfo(dial->addresses);
    SSL_CTX_free(dial->context);
    OPENSSL_cleanse(&dial->key, sizeof dial->key);
    free(dial);
}

static void on_secured(struct link *link)
{
    const struct dial *dial = link->opener_context;
    link_send(link, &(struct message){.kind = MESSAGE_HELLO, .hello = dial->hello});
}

static void on_greeted(struct link *link, const struct message *message)
{
    const struct dial *dial = link->opener_context;
    const struct hello *server = &message->hello;
    struct error error;
    if (message->kind == MESSAGE_FAILURE) {
        link_fail(link, &message->failure);
    } else if (message->kind != MESSAGE_HELLO || server->protocol != PROTOCOL_VERSION ||
               server->timeout_ms == 0) {
        error_set(&error, ERROR_PROTOCOL, "its first message is no hello of protocol %d",
                  PROTOCOL_VERSION);
        link_fail(link, &error);
    } else {
        link_open(link, dial->hello.role, server->timeout_ms, server);
    }
}

static void on_settled(struct link *link)
{
    struct dial *dial = link->opener_context;
    if (link->why.code == ERROR_REFUSED)
        error_prefix(&link->why, "no way into the server at %s", link->peer);
    else if (link->why.code != ERROR_NONE)
        error_prefix(&link->why, "cannot reach the server at %s", link->peer);
    dial->link = NULL;
    if (dial->looking_up)
        (void)uv_cancel((uv_req_t *)&dial->lookup);
    else
        dial_free(dial);
}

static void on_connected(uv_poll_t *poll, int status, int events)
{
    (void)status;
    (void)events;
    struct link *link = poll->data;
    struct dial *dial = link->opener_context;
    int number = 0;
    socklen_t size = sizeof number;
    if (getsockopt(link->socket, SOL_SOCKET, SO_ERROR, &number, &size) != 0)
        number = errno;
    if (number == 0) {
        link_secure(link, dial->context, &dial->key, 1);
    } else {
        socket_error(number, &dial->failure);
        try_next_address(dial);
    }
}

static void on_no_answer(uv_timer_t *timer)
{
    const struct link *link = timer->data;
    struct dial *dial = link->opener_context;
    error_set(&dial->failure, ERROR_UNREACHABLE, "%s did not answer within %d s",
              dial->looking_up ? "the name service" : "it", HANDSHAKE_TIMEOUT_MS / 1000);
    try_next_address(dial);
}

static bool begin_connecting(struct link *link, const struct addrinfo *address, struct error *error)
{
    int descriptor = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (descriptor < 0)
        return socket_error(errno, error);
    if (!link_attach(link, descriptor, error))
        return false;
    if (connect(descriptor, address->ai_addr, address->ai_addrlen) != 0 && errno != EINPROGRESS)
        return socket_error(errno, error);
    uv_poll_start(link->poll, UV_WRITABLE, on_connected);
    uv_timer_start(&link->timer, on_no_answer, HANDSHAKE_TIMEOUT_MS, 0);
    return true;
}

static void try_next_address(struct dial *dial)
{
    while (dial->next) {
        const struct addrinfo *address = dial->next;
        dial->next = address->ai_next;
        link_detach(dial->link);
        if (begin_connecting(dial->link, address, &dial->failure))
            return;
    }
    link_fail(dial->link, &dial->failure);
}

static void on_looked_up(uv_getaddrinfo_t *lookup, int status, struct addrinfo *addresses)
{
    struct dial *dial = lookup->data;
    dial->looking_up = false;
    dial->addresses = dial->next = addresses;
    if (!dial->link) {
        dial_free(dial);
        return;
    }
    if (status < 0)
        error_set(&dial->failure, ERROR_UNREACHABLE, "cannot look up the host: %s",
                  uv_strerror(status));
    try_next_address(dial);
}

static void look_up(struct dial *dial, uv_loop_t *loop, const struct address *server)
{
    char port[sizeof "65535"];
    (void)snprintf(port, sizeof port, "%u", server->port);
    dial->lookup.data = dial;
    dial->looking_up = true;
    uv_timer_start(&dial->link->timer, on_no_answer, HANDSHAKE_TIMEOUT_MS, 0);

    /* A number needs no name service, and so none of libuv's threads. */
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICHOST};
    struct addrinfo *addresses = NULL;
    if (getaddrinfo(server->host, port, &hints, &addresses) == 0) {
        on_looked_up(&dial->lookup, 0, addresses);
        return;
    }
    hints.ai_flags = 0;
    int status = uv_getaddrinfo(loop, &dial->lookup, on_looked_up, server->host, port, &hints);
    if (status < 0)
        on_looked_up(&dial->lookup, status, NULL);
}

struct link *link_connect(uv_loop_t *loop, const struct address *server, const struct key *key,
                          const struct hello *hello, const struct link_handlers *handlers,
                          void *context, struct error *error)
{
    static const struct link_opener opener = {on_secured, on_greeted, on_settled};
    struct dial *dial = malloc(sizeof *dial);
    if (!dial) {
        error_no_memory(error);
        return NULL;
    }
    *dial = (struct dial){.key = *key, .hello = *hello, .context = tls_context_new(false, error)};
    struct link *link = dial->context ? link_new(loop, &opener, dial, error) : NULL;
    if (!link) {
        dial_free(dial);
        return NULL;
    }
    dial->link = link;
    link->handlers = *handlers;
    link->context = context;
    address_format(server, link->peer);
    uv_update_time(loop); /* a caller's loop may have stood still for long */
    look_up(dial, loop, server);
    return link;
}
