#include "tests/proto/link_fixture.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define PATIENCE_MS 90000 /* only a failing test waits this long */

struct rig rig;

static void on_opened(struct link *link, const struct hello *peer)
{
    struct end *end = link_context(link);
    end->link = link;
    end->peer = *peer;
    end->opened++;
}

static void on_received(struct link *link, struct message *message)
{
    struct end *end = link_context(link);
    end->out_of_order |= message->request != end->last_request + 1;
    end->last_request = message->request;
    end->received++;
    if (end->reply)
        link_send_frame(link, end->reply);
}

static void on_heard(struct link *link)
{
    ((struct end *)link_context(link))->heard++;
}

static void on_drained(struct link *link)
{
    ((struct end *)link_context(link))->drained++;
}

static void on_closed(struct link *link, const struct error *why)
{
    struct end *end = link_context(link);
    if (end->link == link)
        end->link = NULL;
    end->why = *why;
    end->closed++;
}

static const struct link_handlers handlers = {on_opened, on_received, on_heard, on_drained,
                                              on_closed};

static void on_turned_away(void *context, const char *peer, const struct error *why)
{
    (void)context;
    (void)peer;
    rig.turned_away++;
    rig.why_turned_away = *why;
}

static void on_pulse(uv_timer_t *timer)
{
    uv_stop(timer->loop);
}

bool rig_start(const char *host, uint32_t worker_timeout_ms)
{
    struct error error;
    memset(&rig, 0, sizeof rig);
    REQUIRE(uv_loop_init(&rig.loop) == 0 && random_bytes(rig.keys, sizeof rig.keys, &error));
    rig.deadline_ms = uv_now(&rig.loop) + PATIENCE_MS;
    uv_timer_init(&rig.loop, &rig.pulse);
    uv_timer_start(&rig.pulse, on_pulse, 2, 2);
    struct listener_options options = {.keys = {rig.keys[0], rig.keys[1]},
                                       .worker_timeout_ms = worker_timeout_ms,
                                       .arithmetic = 7,
                                       .handlers = handlers,
                                       .turned_away = on_turned_away,
                                       .context = &rig.server};
    (void)snprintf(options.address.host, sizeof options.address.host, "%s", host);
    rig.listener = listener_open(&rig.loop, &options, &error);
    return rig.listener != NULL;
}

void rig_stop(void)
{
    if (rig.server.link)
        link_close(rig.server.link);
    if (rig.listener)
        listener_close(rig.listener);
    uv_close((uv_handle_t *)&rig.pulse, NULL);
    uv_run(&rig.loop, UV_RUN_DEFAULT);
    CU_ASSERT_EQUAL(rig.server.opened, rig.server.closed);
    CU_ASSERT_EQUAL(uv_loop_close(&rig.loop), 0);
    frame_release(rig.server.reply);
}

void rig_turn(void)
{
    uv_run(&rig.loop, UV_RUN_ONCE);
    REQUIRE(uv_now(&rig.loop) < rig.deadline_ms);
}

void connect_with(struct end *end, const struct address *address, const struct key *key,
                  const struct hello *hello)
{
    struct error error;
    *end = (struct end){0};
    end->link = link_connect(&rig.loop, address, key, hello, &handlers, end, &error);
    REQUIRE(end->link && end->closed == 0);
}

void connect_as(struct end *end, enum role role)
{
    struct hello hello = hello_for(role);
    connect_with(end, listener_address(rig.listener), &rig.keys[role], &hello);
    RUN_UNTIL(end->opened || end->closed);
    CHECK(end->opened, "%s", end->why.message);
    REQUIRE(end->link && rig.server.link);
}

void hang_up(struct end *end)
{
    if (end->link)
        link_close(end->link);
    RUN_UNTIL(end->closed);
}

void check_closed(const struct end *end, enum error_code code, const char *expected)
{
    RUN_UNTIL(end->closed);
    CHECK(end->why.code == code && strstr(end->why.message, expected),
          "expected %s and '%s', got %s and '%s'", error_code_name(code), expected,
          error_code_name(end->why.code), end->why.message);
}

static struct sockaddr_in loopback(uint16_t port)
{
    return (struct sockaddr_in){
        .sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
}

int plain_connect(void)
{
    struct sockaddr_in address = loopback(listener_address(rig.listener)->port);
    int descriptor = socket(AF_INET, SOCK_STREAM, 0);
    REQUIRE(connect(descriptor, (struct sockaddr *)&address, sizeof address) == 0);
    REQUIRE(fcntl(descriptor, F_SETFL, O_NONBLOCK) == 0);
    return descriptor;
}

int plain_bind(struct address *address)
{
    struct sockaddr_in bound = loopback(0);
    socklen_t size = sizeof bound;
    int descriptor = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0);
    REQUIRE(bind(descriptor, (struct sockaddr *)&bound, size) == 0);
    REQUIRE(getsockname(descriptor, (struct sockaddr *)&bound, &size) == 0);
    *address = (struct address){"127.0.0.1", ntohs(bound.sin_port)};
    return descriptor;
}

void raw_connect(struct tls *tls, enum role role)
{
    struct error error;
    SSL_CTX *context = tls_context_new(false, &error);
    REQUIRE(context && tls_init(tls, context, plain_connect(), &rig.keys[role], 1, &error));
    SSL_CTX_free(context);
    for (enum tls_status status = TLS_WANTS_WRITE; status != TLS_DONE; rig_turn()) {
        tls->read_allowance = SIZE_MAX;
        status = tls_handshake(tls, &error);
        REQUIRE(status != TLS_FAILED);
    }
}

void raw_write(struct tls *tls, const void *data, size_t size)
{
    struct error error;
    size_t count = 0;
    REQUIRE(tls_write(tls, data, size, false, &count, &error) == TLS_DONE && count == size);
}

void raw_send(struct tls *tls, const struct message *message)
{
    struct error error;
    struct frame *frame = frame_new(message, &error);
    REQUIRE(frame != NULL);
    raw_write(tls, frame->data, frame->size);
    frame_release(frame);
}

void raw_join(struct tls *tls, enum role role)
{
    size_t opened = rig.server.opened;
    raw_connect(tls, role);
    raw_send(tls, &(struct message){MESSAGE_HELLO, .hello = hello_for(role)});
    RUN_UNTIL(rig.server.opened > opened);
}

void raw_close(struct tls *tls)
{
    close(tls->socket);
    tls_free(tls);
}
