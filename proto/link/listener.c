#include "proto/link/listener.h"

#include "proto/link/admission.h"
#include "proto/link/internal.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define ACCEPTS_PER_TURN 64
#define REST_MS 250 /* after a failure to accept, which would otherwise repeat at once */

struct listener {
    struct listener_options options;
    SSL_CTX *context;
    int socket;
    uv_poll_t poll;
    uv_timer_t rest;
    bool closing;
    TAILQ_HEAD(, link) unopened; /* the oldest first */
    size_t unopened_count;
};

static void report(const struct listener *listener, const char *peer, const struct error *why)
{
    if (listener->options.turned_away && !listener->closing)
        listener->options.turned_away(listener->options.context, peer, why);
}

static void on_greeted(struct link *link, const struct message *message)
{
    const struct listener_options *options = &((struct listener *)link->opener_context)->options;
    enum role role = (enum role)link->tls.key_index;
    bool admitted = message->kind == MESSAGE_HELLO
                        ? admission_check(&message->hello, role, options->arithmetic, &link->why)
                        : error_set(&link->why, ERROR_PROTOCOL, "the first message is no hello");
    if (!admitted) {
        link_send(link, &(struct message){.kind = MESSAGE_FAILURE, .failure = link->why});
        link_finish(link);
        return;
    }
    struct hello hello = hello_for(role);
    hello.timeout_ms = role == ROLE_WORKER ? options->worker_timeout_ms : CLIENT_TIMEOUT_MS;
    link_send(link, &(struct message){.kind = MESSAGE_HELLO, .hello = hello});
    if (link->state == LINK_CLOSED)
        return;
    link->handlers = options->handlers;
    link->context = options->context;
    link_open(link, role, hello.timeout_ms, &message->hello);
}

static void on_settled(struct link *link)
{
    struct listener *listener = link->opener_context;
    TAILQ_REMOVE(&listener->unopened, link, unopened);
    listener->unopened_count--;
    if (!link->has_opened)
        report(listener, link->peer, &link->why);
}

/* So that peers which send nothing cannot keep the others out. */
static void displace_oldest(struct listener *listener)
{
    struct error why;
    error_set(&why, ERROR_RESOURCES, "it had not said hello when its place was needed");
    link_fail(TAILQ_FIRST(&listener->unopened), &why);
}

static struct address address_of(const struct sockaddr_storage *storage, socklen_t size)
{
    struct address address = {.host = "unknown"};
    char port[sizeof "65535"] = "0";
    (void)getnameinfo((const struct sockaddr *)storage, size, address.host, sizeof address.host,
                      port, sizeof port, NI_NUMERICHOST | NI_NUMERICSERV);
    address.port = (uint16_t)strtoul(port, NULL, 10);
    return address;
}

static void take_connection(struct listener *listener, int socket, const struct address *peer)
{
    static const struct link_opener opener = {NULL, on_greeted, on_settled};
    if (listener->unopened_count == MAX_HANDSHAKES)
        displace_oldest(listener);
    struct error error;
    struct link *link = link_new(listener->poll.loop, &opener, listener, &error);
    if (!link) {
        char text[ADDRESS_TEXT_BYTES];
        report(listener, address_format(peer, text), &error);
        close(socket);
        return;
    }
    link->at_server = true;
    address_format(peer, link->peer);
    TAILQ_INSERT_TAIL(&listener->unopened, link, unopened);
    listener->unopened_count++;
    if (link_attach(link, socket, &error))
        link_secure(link, listener->context, listener->options.keys, ROLE_COUNT);
    else
        link_fail(link, &error);
}

static void on_connection(uv_poll_t *poll, int status, int events);

static void on_rested(uv_timer_t *timer)
{
    struct listener *listener = timer->data;
    uv_poll_start(&listener->poll, UV_READABLE, on_connection);
}

static void make_room(struct listener *listener, int number)
{
    if (listener->unopened_count > 0) {
        displace_oldest(listener);
        return;
    }
    struct error why;
    error_set(&why, ERROR_RESOURCES, "cannot accept it: %s", strerror(number));
    report(listener, "a new connection", &why);
    uv_poll_stop(&listener->poll);
    uv_timer_start(&listener->rest, on_rested, REST_MS, 0);
}

static void on_connection(uv_poll_t *poll, int status, int events)
{
    (void)status;
    (void)events;
    struct listener *listener = poll->data;
    for (int i = 0; i < ACCEPTS_PER_TURN; i++) {
        struct sockaddr_storage storage;
        socklen_t size = sizeof storage;
        int socket = accept4(listener->socket, (struct sockaddr *)&storage, &size,
                             SOCK_NONBLOCK | SOCK_CLOEXEC);
        if (socket < 0) {
            /* Only the first time is it certain that somebody is waiting. */
            bool short_of_room =
                errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM;
            if (i == 0 && short_of_room)
                make_room(listener, errno);
            return;
        }
        struct address peer = address_of(&storage, size);
        take_connection(listener, socket, &peer);
    }
}

/* Returns the socket, or -1 with errno. */
static int listen_at(const struct addrinfo *address)
{
    int descriptor = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (descriptor < 0)
        return -1;
    int on = 1;
    int off = 0;
    (void)setsockopt(descriptor, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
    if (address->ai_family == AF_INET6) /* [::] takes IPv4 too */
        (void)setsockopt(descriptor, IPPROTO_IPV6, IPV6_V6ONLY, &off, sizeof off);
    if (bind(descriptor, address->ai_addr, address->ai_addrlen) == 0 &&
        listen(descriptor, SOMAXCONN) == 0)
        return descriptor;
    int number = errno;
    close(descriptor);
    errno = number;
    return -1;
}

/* On the first of the host's addresses that this machine has. It fills in the port. */
static int open_port(struct address *address, struct error *error)
{
    char port[sizeof "65535"];
    (void)snprintf(port, sizeof port, "%u", address->port);
    struct addrinfo *addresses = NULL;
    int status = getaddrinfo(address->host, port, &(struct addrinfo){.ai_socktype = SOCK_STREAM},
                             &addresses);
    if (status != 0) {
        error_set(error, ERROR_UNREACHABLE, "cannot look up the host: %s", gai_strerror(status));
        return -1;
    }
    int descriptor = -1;
    int number = 0;
    for (const struct addrinfo *next = addresses; next && descriptor < 0 && number != EADDRINUSE;
         next = next->ai_next) {
        descriptor = listen_at(next);
        number = errno;
    }
    freeaddrinfo(addresses);
    struct sockaddr_storage storage;
    socklen_t size = sizeof storage;
    if (descriptor < 0)
        socket_error(number, error);
    else if (getsockname(descriptor, (struct sockaddr *)&storage, &size) == 0)
        address->port = address_of(&storage, size).port;
    return descriptor;
}

static void listener_free(struct listener *listener)
{
    SSL_CTX_free(listener->context);
    OPENSSL_cleanse(listener->options.keys, sizeof listener->options.keys);
    free(listener);
}

static bool start(struct listener *listener, uv_loop_t *loop, struct error *error)
{
    const struct key *keys = listener->options.keys;
    if (CRYPTO_memcmp(&keys[ROLE_CLIENT], &keys[ROLE_WORKER], sizeof *keys) == 0)
        return error_set(error, ERROR_BAD_FILE, "the client key and the worker key are the same");
    listener->context = tls_context_new(true, error);
    listener->socket = listener->context ? open_port(&listener->options.address, error) : -1;
    if (listener->socket < 0)
        return false;
    int status = uv_poll_init(loop, &listener->poll, listener->socket);
    if (status < 0) {
        close(listener->socket);
        return error_set(error, ERROR_RESOURCES, "%s", uv_strerror(status));
    }
    uv_timer_init(loop, &listener->rest);
    listener->poll.data = listener->rest.data = listener;
    uv_poll_start(&listener->poll, UV_READABLE, on_connection);
    return true;
}

struct listener *listener_open(uv_loop_t *loop, const struct listener_options *options,
                               struct error *error)
{
    struct listener *listener = calloc(1, sizeof *listener);
    if (!listener) {
        error_no_memory(error);
        return NULL;
    }
    listener->options = *options;
    TAILQ_INIT(&listener->unopened);
    if (start(listener, loop, error))
        return listener;
    char text[ADDRESS_TEXT_BYTES];
    error_prefix(error, "cannot listen on %s", address_format(&options->address, text));
    listener_free(listener);
    return NULL;
}

const struct address *listener_address(const struct listener *listener)
{
    return &listener->options.address;
}

static void on_rest_closed(uv_handle_t *handle)
{
    listener_free(handle->data);
}

static void on_poll_closed(uv_handle_t *handle)
{
    struct listener *listener = handle->data;
    uv_close((uv_handle_t *)&listener->rest, on_rest_closed);
}

void listener_close(struct listener *listener)
{
    listener->closing = true;
    while (!TAILQ_EMPTY(&listener->unopened))
        link_close(TAILQ_FIRST(&listener->unopened));
    uv_timer_stop(&listener->rest);
    uv_close((uv_handle_t *)&listener->poll, on_poll_closed);
    close(listener->socket);
}
