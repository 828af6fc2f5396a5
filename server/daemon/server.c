#include "server/daemon/server.h"
#include "integrand/fingerprint.h"

#include "server/daemon/clients/requests.h"
#include "server/daemon/clients/watch.h"
#include "server/daemon/publish.h"
#include "support/clock.h"
#include "support/file.h"
#include "support/host.h"
#include "support/log.h"

#include <inttypes.h>
#include <malloc.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define TICK_MS 200           /* between updates to a client that watches a job */
#define TICKS_PER_REMINDER 5  /* when that job does not move */
#define SAVE_INTERVAL_MS 2000 /* at which work is saved, and the house is kept */
#define ACTING_SECONDS 0.004  /* for the farmer's actions, before clients get their turn again */
#define TIMED_TURN_SECONDS 0.001
#define LARGEST_REUSED_BYTES (32 << 20)
#define MAX_LOGGED_REFUSALS 20 /* in one such interval, so that strangers cannot fill the log */

/* ---- The farmer's actions ---- */

struct replay_task {
    struct task task;
    struct server *server;
    struct replay *replay;
};

static bool run_replay(struct task *task, struct error *error)
{
    (void)error; /* A replay carries its own. */
    struct replay_task *work = (struct replay_task *)task;
    replay_run(work->replay, work->server->sampler);
    return true;
}

static void replayed(struct task *task)
{
    struct replay_task *work = (struct replay_task *)task;
    farmer_replayed(work->server->farmer, clock_seconds(), work->replay);
    free(work);
}

static void start_replay(struct server *server, struct replay *replay)
{
    struct replay_task *work = calloc(1, sizeof *work);
    if (!work) {
        farmer_replayed(server->farmer, clock_seconds(), replay);
        return;
    }
    work->server = server;
    work->replay = replay;
    task_queue_push(server->replay_queue, &work->task, run_replay, replayed);
}

struct recording_task {
    struct task task;
    struct server *server;
    struct recording *recording;
};

static bool run_recording(struct task *task, struct error *error)
{
    (void)error; /* A recording carries its own. */
    recording_run(((struct recording_task *)task)->recording);
    return true;
}

static void recorded(struct task *task)
{
    struct recording_task *work = (struct recording_task *)task;
    farmer_recorded(work->server->farmer, clock_seconds(), work->recording);
    free(work);
}

static void start_recording(struct server *server, struct recording *recording)
{
    struct recording_task *work = calloc(1, sizeof *work);
    if (!work) {
        farmer_recorded(server->farmer, clock_seconds(), recording);
        return;
    }
    work->server = server;
    work->recording = recording;
    task_queue_push(server->record_queue, &work->task, run_recording, recorded);
}

static void carry_out(struct server *server, struct action *action)
{
    struct peer *peer = action->peer;
    switch (action->kind) {
    case ACTION_ORDER:
        workers_send(peer, &action->order);
        order_free(&action->order);
        break;
    case ACTION_REPLAY:
        start_replay(server, action->replay);
        break;
    case ACTION_RECORD:
        start_recording(server, action->recording);
        break;
    case ACTION_DISMISS:
        link_close(peer->link);
        workers_leave(peer, action->text);
        break;
    case ACTION_JOB_ENDED:
        saver_hurry(server, open_job_find(server, action->job_id), NULL);
        break;
    case ACTION_LOG:
        log_line("%s", action->text);
        break;
    case ACTION_ITERATION:
        break; /* The saver and the watchers look at their own pace. */
    }
}

static void on_farmer_timer(uv_timer_t *timer)
{
    struct server *server = timer->loop->data;
    farmer_tick(server->farmer, clock_seconds());
}

/* Returns false if time ran out first. Orders for one worker tend to come together, such as a plan
 * and its first lease. */
static bool carry_out_all(struct server *server)
{
    double deadline = clock_seconds() + ACTING_SECONDS;
    struct link *gathering = NULL;
    bool in_time = true;
    for (struct action action; in_time && farmer_next(server->farmer, &action);) {
        struct link *link = action.kind == ACTION_ORDER ? ((struct peer *)action.peer)->link : NULL;
        if (gathering && link != gathering)
            link_send_gathered(gathering);
        gathering = link;
        if (gathering)
            link_gather(gathering);
        carry_out(server, &action);
        in_time = clock_seconds() < deadline;
    }
    if (gathering)
        link_send_gathered(gathering);
    return in_time;
}

/* While this is started, the loop goes round without waiting. */
static void keep_turning(uv_idle_t *idle)
{
    (void)idle;
}

/* Reading the CPU clock is a system call, so quick turns are timed together. */
static void time_turn(struct server *server)
{
    if (clock_seconds() - server->turn_timed_at < TIMED_TURN_SECONDS)
        return;
    double used = clock_thread_seconds();
    server->longest_turn_seconds = fmax(server->longest_turn_seconds, used - server->turn_began);
    server->turn_began = used;
    server->turn_timed_at = clock_seconds();
}

/* Runs once for all the events of a turn of the loop. */
static void before_poll(uv_prepare_t *prepare)
{
    struct server *server = prepare->loop->data;
    time_turn(server);
    if (carry_out_all(server))
        uv_idle_stop(&server->behind);
    else
        uv_idle_start(&server->behind, keep_turning);
    saver_start(server);

    double wait_ms = ceil(1e3 * (farmer_deadline(server->farmer) - clock_seconds()));
    if (wait_ms <= SAVE_INTERVAL_MS) /* A later deadline can wait for the turn of a tick. */
        uv_timer_start(&server->farmer_timer, on_farmer_timer, (uint64_t)fmax(wait_ms, 1), 0);
    else
        uv_timer_stop(&server->farmer_timer);
}

static void keep_house(struct server *server)
{
    saver_mark_changed(server);
    workers_sweep(server);
    plugins_sweep(server);
    if (server->jobs.count == 0)
        malloc_trim(0);
    if (server->turned_away > MAX_LOGGED_REFUSALS)
        log_line("turned away %" PRIu64 " more connections",
                 server->turned_away - MAX_LOGGED_REFUSALS);
    server->turned_away = 0;
}

static void on_tick(uv_timer_t *timer)
{
    struct server *server = timer->loop->data;
    server->ticks++;
    watch_update(server, server->ticks % TICKS_PER_REMINDER == 0);
    if (server->ticks % (SAVE_INTERVAL_MS / TICK_MS) == 0)
        keep_house(server);
}

/* ---- Links ---- */

static void on_opened(struct link *link, const struct hello *hello)
{
    struct peer *peer = peer_new(link_context(link), link, hello->role);
    if (!peer)
        link_close(link);
    else if (peer->role == ROLE_WORKER)
        workers_join(peer, hello);
}

static void on_received(struct link *link, struct message *message)
{
    struct peer *peer = link_context(link);
    if (peer->role == ROLE_WORKER) {
        workers_receive(peer, message);
        return;
    }
    struct request *request = request_new(peer, message);
    if (request)
        requests_serve(request);
}

static void on_heard(struct link *link)
{
    const struct peer *peer = link_context(link);
    if (peer->worker)
        farmer_heard(peer->server->farmer, clock_seconds(), peer->worker);
}

static void on_closed(struct link *link, const struct error *why)
{
    struct peer *peer = link_context(link);
    if (!peer)
        return;
    /* A client that has what it came for just hangs up. */
    if (peer->role == ROLE_CLIENT && why->code != ERROR_NONE &&
        (why->code != ERROR_UNREACHABLE || peer->request_count > 0 || link_is_busy(link)))
        log_line("client at %s: left: %s", link_peer(link), why->message);
    workers_leave(peer, why->code == ERROR_NONE ? "the server closed its link" : why->message);
    peer_gone(peer);
}

static void on_turned_away(void *context, const char *peer, const struct error *why)
{
    struct server *server = context;
    if (++server->turned_away <= MAX_LOGGED_REFUSALS)
        log_line("turned away %s: %s", peer, why->message);
}

/* ---- Starting and stopping ---- */

/* Once the links have closed and the queues are idle, uv_run returns. */
static void stop_serving(struct server *server)
{
    if (server->listener)
        listener_close(server->listener);
    server->listener = NULL;
    for (struct peer *peer = LIST_FIRST(&server->peers); peer; peer = LIST_NEXT(peer, entry))
        link_close(peer->link);
}

static void on_signal(uv_signal_t *handle, int number)
{
    log_line("stopping on %s", number == SIGINT ? "SIGINT" : "SIGTERM");
    stop_serving(handle->loop->data);
}

static void unreference(uv_handle_t *handle, void *context)
{
    (void)context;
    uv_unref(handle);
}

static void close_handle(uv_handle_t *handle, void *context)
{
    (void)context;
    if (!uv_is_closing(handle))
        uv_close(handle, NULL);
}

/* None of these keeps the loop alive: only the listener, links, busy queues and `behind` do. */
static bool start_handles(struct server *server, struct error *error)
{
    uv_loop_t *loop = &server->loop;
    bool failed = uv_prepare_init(loop, &server->before_poll) ||
                  uv_prepare_start(&server->before_poll, before_poll) ||
                  uv_timer_init(loop, &server->farmer_timer) ||
                  uv_timer_init(loop, &server->tick_timer) ||
                  uv_timer_start(&server->tick_timer, on_tick, TICK_MS, TICK_MS) ||
                  uv_signal_init(loop, &server->terminate) ||
                  uv_signal_start(&server->terminate, on_signal, SIGTERM) ||
                  uv_signal_init(loop, &server->interrupt) ||
                  uv_signal_start(&server->interrupt, on_signal, SIGINT);
    uv_walk(loop, unreference, NULL);
    uv_idle_init(loop, &server->behind);
    return !failed || error_set(error, ERROR_RESOURCES, "cannot set up the event loop");
}

static bool start_farmer(struct server *server, struct error *error)
{
    enum simd simd = SIMD_PORTABLE;
    if (!host_simd(&simd, error))
        return false;
    server->sampler = sampler_new(simd);
    server->farmer = farmer_new(&(struct farmer_options){
        .workers_come_and_go = true,
        .records_elsewhere = true,
        .log = true,
    });
    if (!server->sampler || !server->farmer)
        return error_no_memory(error);
    server->store_queue = task_queue_open(&server->loop, error);
    server->compile_queue = task_queue_open(&server->loop, error);
    server->replay_queue = task_queue_open(&server->loop, error);
    server->record_queue = task_queue_open(&server->loop, error);
    server->file_queue = task_queue_open(&server->loop, error);
    return server->file_queue && server->store_queue && server->compile_queue &&
           server->replay_queue && server->record_queue;
}

static bool open_store(struct server *server, const char *folder, struct error *error)
{
    if (!file_make_folder(folder, 0700, error))
        return false;
    server->store = store_open(folder, error);
    return server->store && open_jobs_resume(server, error);
}

/* A server that cannot start cannot remove jobs either. */
static bool publish_even_if_full(struct server *server, const char *folder, struct error *error)
{
    const struct address *address = listener_address(server->listener);
    bool ok = publish_address(folder, address, error) ||
              (store_release_reserve(server->store) && publish_address(folder, address, error));
    store_keep_reserve(server->store);
    return ok;
}

static bool start_listening(struct server *server, const struct server_options *options,
                            struct error *error)
{
    struct listener_options listening = {
        .address = options->address,
        .worker_timeout_ms = (uint32_t)ceil(1e3 * options->worker_timeout_seconds),
        .arithmetic = arithmetic_fingerprint(SIMD_PORTABLE),
        .handlers = {.opened = on_opened,
                     .received = on_received,
                     .heard = on_heard,
                     .closed = on_closed},
        .turned_away = on_turned_away,
        .context = server,
    };
    if (!publish_keys(options->folder, listening.keys, error))
        return false;
    server->listener = listener_open(&server->loop, &listening, error);
    if (!server->listener || !publish_even_if_full(server, options->folder, error))
        return false;
    char address[ADDRESS_TEXT_BYTES];
    address_format(listener_address(server->listener), address);
    log_line("vegasfarm-server %s serves %s, with %zu unfinished jobs", VEGASFARM_VERSION, address,
             server->jobs.count);
    printf("listening on %s\n", address);
    (void)fflush(stdout);
    return true;
}

/* Runs until the farmer has nothing more to say, and the saver nothing to write. */
static void settle(struct server *server)
{
    for (before_poll(&server->before_poll); uv_loop_alive(&server->loop);
         before_poll(&server->before_poll))
        uv_run(&server->loop, UV_RUN_ONCE);
}

static bool serve(struct server *server, struct error *error)
{
    server->turn_began = clock_thread_seconds();
    uv_run(&server->loop, UV_RUN_DEFAULT);
    log_line("the longest turn of the loop took %.1f ms of CPU",
             1e3 * server->longest_turn_seconds);
    uv_timer_stop(&server->tick_timer);
    settle(server);
    saver_mark_changed(server);
    settle(server);
    if (!saver_check(server, error))
        return false;
    log_line("stopped, with %zu unfinished jobs saved", server->jobs.count);
    return true;
}

static void tear_down(struct server *server)
{
    uv_prepare_stop(&server->before_poll);
    uv_idle_stop(&server->behind);
    stop_serving(server);
    uv_run(&server->loop, UV_RUN_DEFAULT);
    watch_update(server, false);
    workers_sweep(server);
    plugins_sweep(server);
    task_queue_close(server->store_queue);
    task_queue_close(server->compile_queue);
    task_queue_close(server->replay_queue);
    task_queue_close(server->record_queue);
    task_queue_close(server->file_queue);
    uv_walk(&server->loop, close_handle, NULL);
    uv_run(&server->loop, UV_RUN_DEFAULT);
    uv_loop_close(&server->loop);
    open_jobs_free(server);
    farmer_free(server->farmer);
    sampler_free(server->sampler);
    store_close(server->store);
}

bool server_run(const struct server_options *options, struct error *error)
{
    struct server server = {
        .saver.due = TAILQ_HEAD_INITIALIZER(server.saver.due),
        .watchers = STAILQ_HEAD_INITIALIZER(server.watchers),
    };
    /* The sums of a large grid come and go by the dozen megabytes, and fresh pages for each would
     * take half of the loop's time. So freed memory is kept until no job is open. */
    mallopt(M_MMAP_THRESHOLD, LARGEST_REUSED_BYTES);
    mallopt(M_TRIM_THRESHOLD, 8 * LARGEST_REUSED_BYTES);
    int failure = uv_loop_init(&server.loop);
    if (failure)
        return error_set(error, ERROR_RESOURCES, "no event loop: %s", uv_strerror(failure));
    server.loop.data = &server;
    bool ok = start_handles(&server, error) && start_farmer(&server, error) &&
              open_store(&server, options->folder, error) &&
              start_listening(&server, options, error) && serve(&server, error);
    tear_down(&server);
    return ok;
}
