#include "server/daemon/workers/workers.h"

#include "server/daemon/files.h"
#include "server/daemon/server.h"
#include "support/clock.h"
#include "support/log.h"

#include <stdio.h>
#include <stdlib.h>

void workers_join(struct peer *peer, const struct hello *hello)
{
    struct worker_offer offer = {
        .name = hello->name[0] ? hello->name : link_peer(peer->link),
        .threads = hello->threads,
        .allow_code = hello->allow_code,
        .peer = peer,
        .splits_leases = hello->splits_leases,
    };
    struct error error;
    peer->worker = farmer_join(peer->server->farmer, clock_seconds(), &offer, &error);
    if (peer->worker)
        return;
    log_line("turned away the worker at %s: %s", link_peer(peer->link), error.message);
    link_send(peer->link, &(struct message){.kind = MESSAGE_FAILURE, .failure = error});
    link_finish(peer->link);
}

void workers_receive(struct peer *peer, struct message *message)
{
    struct farmer *farmer = peer->server->farmer;
    if (message->kind == MESSAGE_ANSWER) {
        farmer_answer(farmer, clock_seconds(), peer->worker, &message->answer);
    } else if (message->kind == MESSAGE_DRAIN) {
        farmer_drain(farmer, clock_seconds(), peer->worker);
    } else if (message->kind == MESSAGE_FETCH_PLUGIN || message->kind == MESSAGE_FETCH_FILE) {
        struct request *request = request_new(peer, message);
        if (request && request->message.kind == MESSAGE_FETCH_FILE)
            files_serve(request);
        else if (request)
            plugins_serve(request);
    }
}

void workers_leave(struct peer *peer, const char *reason)
{
    if (peer->worker)
        farmer_leave(peer->server->farmer, clock_seconds(), peer->worker, reason);
    peer->worker = NULL;
}

/* NULL if it cannot be encoded. */
static struct frame *shared_frame(struct server *server, const struct message *message)
{
    const struct order *order = &message->order;
    uint64_t key = order->kind == ORDER_JOB ? 2 * order->job_id : 2 * order->plan_id + 1;
    struct order_frame *kept = &server->order_frames[key % ORDER_FRAMES];
    if (!kept->frame || kept->kind != order->kind || kept->job_id != order->job_id ||
        kept->plan_id != order->plan_id) {
        struct error ignored;
        frame_release(kept->frame);
        *kept = (struct order_frame){order->kind, order->job_id, order->plan_id,
                                     frame_new(message, &ignored)};
    }
    return kept->frame;
}

void workers_send(struct peer *peer, const struct order *order)
{
    struct message message = {.kind = MESSAGE_ORDER, .order = *order};
    bool shared = order->kind == ORDER_JOB || order->kind == ORDER_PLAN;
    struct frame *frame = shared ? shared_frame(peer->server, &message) : NULL;
    if (frame)
        link_send_frame(peer->link, frame);
    else
        link_send(peer->link, &message);
}

void workers_sweep(struct server *server)
{
    for (size_t i = 0; i < ORDER_FRAMES; i++) {
        struct order_frame *kept = &server->order_frames[i];
        if (kept->frame && kept->frame->references == 1) {
            frame_release(kept->frame);
            kept->frame = NULL;
        }
    }
}

static struct worker_summary summarise(const struct worker_report *report)
{
    struct worker_summary summary = {
        .id = report->id,
        .threads = report->threads,
        .leases = report->leases,
        .allow_code = report->allow_code,
        .draining = report->draining,
        .calls = report->calls,
        .calls_per_second = report->calls_per_second,
        .connected_seconds = report->connected_seconds,
        .silent_seconds = report->silent_seconds,
    };
    (void)snprintf(summary.name, sizeof summary.name, "%s", report->name);
    return summary;
}

bool workers_list(const struct server *server, struct worker_list *list, struct error *error)
{
    size_t count = farmer_worker_count(server->farmer);
    struct worker_report *reports = calloc(count + 1, sizeof *reports);
    *list = (struct worker_list){.items = calloc(count + 1, sizeof *list->items)};
    bool ok = reports && list->items;
    if (ok) {
        farmer_list_workers(server->farmer, clock_seconds(), reports);
        for (; list->count < count; list->count++)
            list->items[list->count] = summarise(&reports[list->count]);
    }
    free(reports);
    return ok || error_no_memory(error);
}
