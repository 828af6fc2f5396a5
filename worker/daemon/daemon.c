#include "worker/daemon/daemon.h"

#include "integrand/fingerprint.h"
#include "integrand/native/family.h"
#include "support/backoff.h"
#include "support/log.h"
#include "worker/daemon/fetcher.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

/* For handing work back. After that the server finds out by itself. */
#define STOP_TIMEOUT_MS 3000
/* A link that broke sooner than this does not count as a success, so the waits go on growing. */
#define STEADY_LINK_MS 1000
#define LONGEST_IDLE_MS 1e15

static const int stop_signals[] = {SIGTERM, SIGINT};
#define STOP_SIGNAL_COUNT (sizeof stop_signals / sizeof stop_signals[0])

struct daemon {
    const struct daemon_options *options;
    uv_loop_t loop;
    /* An eventfd, since libuv's own wake-up makes the loop spin where it has displaced the thread
     * that woke it, as it does whenever every core is busy. */
    int wake_up;
    uv_poll_t answers;
    uv_timer_t retry, idle, stop_timeout;
    uv_signal_t signals[STOP_SIGNAL_COUNT];
    struct pool *pool;
    struct fetcher fetcher;

    struct link *link;
    bool is_open, is_stopping;
    uint64_t opened_ms;
    struct backoff backoff;
    struct error trouble; /* the last that was logged, so that a long wait takes one line */
    struct error failure;
};

static void connect_to_server(uv_timer_t *retry);

/* The loop ends once the link has closed and the disk is left alone. */
static void let_loop_end(struct daemon *daemon)
{
    uv_timer_stop(&daemon->stop_timeout);
    uv_unref((uv_handle_t *)&daemon->answers);
}

static void abandon_link(uv_timer_t *timer)
{
    const struct daemon *daemon = timer->loop->data;
    link_close(daemon->link);
}

static void finish_if_done(struct daemon *daemon)
{
    if (daemon->is_open && pool_open_leases(daemon->pool) == 0) {
        daemon->is_open = false;
        link_finish(daemon->link);
    }
}

static void stop(struct daemon *daemon)
{
    daemon->is_stopping = true;
    uv_timer_stop(&daemon->retry);
    uv_timer_stop(&daemon->idle);
    pool_stop(daemon->pool);
    if (!daemon->link) {
        let_loop_end(daemon);
    } else if (daemon->is_open) {
        link_send(daemon->link, &(struct message){.kind = MESSAGE_DRAIN});
        uv_timer_start(&daemon->stop_timeout, abandon_link, STOP_TIMEOUT_MS, 0);
        finish_if_done(daemon);
    } else {
        link_close(daemon->link);
    }
}

static void on_signal(uv_signal_t *handle, int number)
{
    struct daemon *daemon = handle->loop->data;
    if (daemon->is_stopping)
        return;
    log_line("stopping on %s; leases to hand back: %zu", family_signal_name(number),
             pool_open_leases(daemon->pool));
    stop(daemon);
}

static void on_idle(uv_timer_t *timer)
{
    struct daemon *daemon = timer->loop->data;
    log_line("stopping after %g seconds without work", daemon->options->idle_exit_seconds);
    stop(daemon);
}

static void watch_idleness(struct daemon *daemon)
{
    double seconds = daemon->options->idle_exit_seconds;
    if (seconds == 0 || daemon->is_stopping)
        return;
    if (pool_open_leases(daemon->pool) > 0)
        uv_timer_stop(&daemon->idle);
    else if (!uv_is_active((uv_handle_t *)&daemon->idle))
        uv_timer_start(&daemon->idle, on_idle, (uint64_t)fmin(1e3 * seconds, LONGEST_IDLE_MS), 0);
}

static void wake(void *context)
{
    struct daemon *daemon = context;
    (void)eventfd_write(daemon->wake_up, 1);
}

static void send_answers(uv_poll_t *handle, int status, int events)
{
    (void)status, (void)events;
    struct daemon *daemon = handle->loop->data;
    (void)eventfd_read(daemon->wake_up, &(eventfd_t){0});
    struct message message = {.kind = MESSAGE_ANSWER};
    if (daemon->is_open)
        link_gather(daemon->link);
    while (pool_take(daemon->pool, &message.answer)) {
        if (message.answer.error)
            log_line("lease %" PRIu64 ": %s", message.answer.lease_id,
                     message.answer.error->message);
        if (daemon->is_open)
            link_send(daemon->link, &message);
        answer_free(&message.answer);
    }
    if (daemon->is_open)
        link_send_gathered(daemon->link);
    watch_idleness(daemon);
    if (daemon->is_stopping)
        finish_if_done(daemon);
}

static void obey(struct daemon *daemon, struct order *order)
{
    bool has_code = order->kind == ORDER_JOB && !order->job->formula && daemon->options->allow_code;
    struct error error;
    if (has_code ? !fetcher_give_job(&daemon->fetcher, order, &error)
                 : !pool_give(daemon->pool, order, &error)) {
        log_line("leaving the server: %s", error.message);
        link_close(daemon->link);
    }
    watch_idleness(daemon);
}

static void on_received(struct link *link, struct message *message)
{
    struct daemon *daemon = link_context(link);
    if (message->kind == MESSAGE_ORDER)
        obey(daemon, &message->order);
    else if (message->kind == MESSAGE_PLUGIN)
        fetcher_receive(&daemon->fetcher, &message->plugin);
    else if (message->kind == MESSAGE_FILE)
        fetcher_receive_piece(&daemon->fetcher, &message->file);
    else if (message->kind == MESSAGE_FAILURE)
        log_line("the server says: %s", message->failure.message);
}

static void on_opened(struct link *link, const struct hello *server)
{
    struct daemon *daemon = link_context(link);
    daemon->is_open = true;
    daemon->opened_ms = uv_now(&daemon->loop);
    daemon->trouble = (struct error){0};
    fetcher_use_link(&daemon->fetcher, link);
    log_line("connected to %s, version %s", link_peer(link), server->version);
}

/* A worker holds nothing that matters, so it can wait out anything but a refusal or a mistake. */
static void retry_or_fail(struct daemon *daemon, const struct error *why)
{
    if (why->code == ERROR_REFUSED || why->code == ERROR_BAD_JOB) {
        daemon->failure = *why;
        stop(daemon);
        return;
    }
    if (why->code != ERROR_NONE && strcmp(why->message, daemon->trouble.message) != 0)
        log_line("waiting for the server: %s", why->message);
    daemon->trouble = *why;
    uv_timer_start(&daemon->retry, connect_to_server, backoff_next_ms(&daemon->backoff), 0);
}

static void on_closed(struct link *link, const struct error *why)
{
    struct daemon *daemon = link_context(link);
    if (daemon->is_open && uv_now(&daemon->loop) - daemon->opened_ms >= STEADY_LINK_MS)
        daemon->backoff = (struct backoff){0};
    daemon->link = NULL;
    daemon->is_open = false;
    fetcher_use_link(&daemon->fetcher, NULL);
    pool_reset(daemon->pool);
    watch_idleness(daemon);
    if (daemon->is_stopping)
        let_loop_end(daemon);
    else
        retry_or_fail(daemon, why);
}

static void connect_to_server(uv_timer_t *retry)
{
    static const struct link_handlers handlers = {
        .opened = on_opened, .received = on_received, .closed = on_closed};
    struct daemon *daemon = retry->loop->data;
    const struct daemon_options *options = daemon->options;
    struct hello hello = hello_for(ROLE_WORKER);
    (void)snprintf(hello.name, sizeof hello.name, "%s", options->name);
    hello.threads = options->threads;
    hello.allow_code = options->allow_code;
    hello.splits_leases = true;
    hello.arithmetic = arithmetic_fingerprint(options->simd);

    struct route route;
    struct key key;
    struct error error;
    if (route_find(&options->route, WORKER_KEY_FILE, &route, &error) &&
        key_read(route.key_path, &key, &error))
        daemon->link =
            link_connect(&daemon->loop, &route.address, &key, &hello, &handlers, daemon, &error);
    explicit_bzero(&key, sizeof key);
    if (!daemon->link)
        retry_or_fail(daemon, &error);
}

static int init_handles(struct daemon *daemon)
{
    uv_loop_t *loop = &daemon->loop;
    loop->data = daemon;
    uv_timer_init(loop, &daemon->retry);
    uv_timer_init(loop, &daemon->idle);
    uv_timer_init(loop, &daemon->stop_timeout);
    daemon->wake_up = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    int status =
        daemon->wake_up < 0 ? -errno : uv_poll_init(loop, &daemon->answers, daemon->wake_up);
    if (status == 0)
        status = uv_poll_start(&daemon->answers, UV_READABLE, send_answers);
    for (size_t i = 0; i < STOP_SIGNAL_COUNT && status == 0; i++) {
        status = uv_signal_init(loop, &daemon->signals[i]);
        if (status == 0) {
            status = uv_signal_start(&daemon->signals[i], on_signal, stop_signals[i]);
            uv_unref((uv_handle_t *)&daemon->signals[i]);
        }
    }
    return status;
}

static void close_handle(uv_handle_t *handle, void *unused)
{
    (void)unused;
    if (!uv_is_closing(handle))
        uv_close(handle, NULL);
}

static bool serve(struct daemon *daemon, struct error *error)
{
    const struct daemon_options *options = daemon->options;
    daemon->pool = pool_new(&(struct pool_options){.threads = options->threads,
                                                   .simd = options->simd,
                                                   .allow_code = options->allow_code,
                                                   .await_plugins = true,
                                                   .await_files = true,
                                                   .files_are_cached = true,
                                                   .wake = wake,
                                                   .context = daemon},
                            error);
    if (!daemon->pool)
        return false;
    daemon->fetcher = (struct fetcher){.loop = &daemon->loop, .pool = daemon->pool};
    uv_timer_start(&daemon->retry, connect_to_server, 0, 0);
    watch_idleness(daemon);
    uv_run(&daemon->loop, UV_RUN_DEFAULT);
    pool_free(daemon->pool);
    fetcher_free(&daemon->fetcher);
    *error = daemon->failure;
    return error->code == ERROR_NONE;
}

bool daemon_run(const struct daemon_options *options, struct error *error)
{
    struct daemon daemon = {.options = options};
    int status = uv_loop_init(&daemon.loop);
    if (status != 0)
        return error_set(error, ERROR_RESOURCES, "cannot start: %s", uv_strerror(status));
    status = init_handles(&daemon);
    bool served = status == 0
                      ? serve(&daemon, error)
                      : error_set(error, ERROR_RESOURCES, "cannot start: %s", uv_strerror(status));
    uv_walk(&daemon.loop, close_handle, NULL);
    uv_run(&daemon.loop, UV_RUN_DEFAULT);
    (void)uv_loop_close(&daemon.loop);
    if (daemon.wake_up >= 0)
        (void)close(daemon.wake_up);
    return served;
}
