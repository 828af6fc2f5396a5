/* A worker from joining to leaving. */
#include "core/base/text.h"
#include "server/farmer/parts.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* With fewer, wide leases would save the farmer little. */
#define FEWEST_THREADS_TO_SPLIT 4

static void count_taker(struct farmer *farmer, const struct farmer_worker *worker, int sign)
{
    for (int code = 0; code <= (int)worker->allow_code; code++) {
        farmer->takers[code].workers += sign;
        farmer->takers[code].threads += sign * (int64_t)worker->threads;
    }
    int leases = worker->splits_leases ? __builtin_popcount(worker->threads) : (int)worker->threads;
    farmer->widest_leases += sign * leases;
}

static void copy_name(struct farmer_worker *worker, const char *name)
{
    size_t length = strnlen(name, MAX_NAME_BYTES);
    while (length > 0 && ((unsigned char)name[length] & 0xC0U) == 0x80U)
        length--; /* not inside a character */
    memcpy(worker->name, name, length);
}

struct farmer_worker *farmer_join(struct farmer *farmer, double now,
                                  const struct worker_offer *offer, struct error *error)
{
    farmer_set_time(farmer, now);
    if (offer->threads < 1 || offer->threads > MAX_THREADS) {
        error_set(error, ERROR_REFUSED, "a worker has 1 to %d threads, not %" PRIu32, MAX_THREADS,
                  offer->threads);
        return NULL;
    }
    struct farmer_worker *worker = calloc(1, sizeof *worker);
    if (!worker) {
        error_no_memory(error);
        return NULL;
    }
    worker->id = ++farmer->last_worker_id;
    copy_name(worker, offer->name ? offer->name : "");
    worker->threads = offer->threads;
    worker->allow_code = offer->allow_code;
    worker->splits_leases = offer->splits_leases && offer->threads >= FEWEST_THREADS_TO_SPLIT;
    worker->peer = offer->peer;
    worker->joined_at = farmer->now;
    worker->meter = meter_start(farmer->now);
    list_init(&worker->leases);
    list_append(&farmer->workers, &worker->link);
    farmer->worker_count++;
    count_taker(farmer, worker, 1);
    farmer_heard(farmer, now, worker);
    dispatch_file(farmer, worker);
    outbox_log(farmer, "worker %s: joined with %" PRIu32 " thread%s%s", worker->name,
               worker->threads, worker->threads == 1 ? "" : "s",
               worker->allow_code ? ", and allows code" : "");
    return worker;
}

void farmer_heard(struct farmer *farmer, double now, struct farmer_worker *worker)
{
    farmer_set_time(farmer, now);
    worker->heard_at = farmer->now;
}

/* States only ever move on. */
static void set_state(struct farmer *farmer, struct farmer_worker *worker, enum worker_state state)
{
    if (worker->state == WORKER_TAKING) {
        for (size_t slot = 0; slot < MAX_ACTIVE_JOBS; slot++) {
            if (worker->assignments[slot])
                assignment_count(worker->assignments[slot], -1);
        }
        count_taker(farmer, worker, -1);
        /* A worker that crashed on a piece may now be the only one left to try it. */
        if (farmer->takers[0].workers > 0)
            dispatch_wake(farmer);
    }
    worker->state = state;
    dispatch_file(farmer, worker);
}

void farmer_drain(struct farmer *farmer, double now, struct farmer_worker *worker)
{
    farmer_heard(farmer, now, worker);
    if (worker->state != WORKER_TAKING)
        return;
    set_state(farmer, worker, WORKER_DRAINING);
    outbox_log(farmer, "worker %s: is stopping, and gets no more leases", worker->name);
}

void workers_dismiss(struct farmer *farmer, struct farmer_worker *worker, const char *reason)
{
    if (worker->state >= WORKER_DISMISSED)
        return;
    set_state(farmer, worker, WORKER_DISMISSED);
    outbox_log(farmer, "worker %s: dismissed, %" PRIu32 " leases taken back: %s", worker->name,
               worker->lease_count, reason);
    struct text text = {0};
    text_append_printable(&text, reason);
    worker->dismissal = (struct queued_action){
        .action = {.kind = ACTION_DISMISS, .peer = worker->peer, .text = "out of memory"},
        .worker = worker,
        .text = text_take(&text)};
    outbox_post(farmer, &worker->dismissal);
}

void workers_take_back(struct farmer *farmer, struct farmer_worker *worker)
{
    LIST_EACH (at, &worker->leases)
        lease_close(farmer, OWNER(at, struct open_lease, link));
    for (size_t slot = 0; slot < MAX_ACTIVE_JOBS; slot++) {
        if (worker->assignments[slot])
            assignment_end(worker->assignments[slot]);
    }
}

void farmer_leave(struct farmer *farmer, double now, struct farmer_worker *worker,
                  const char *reason)
{
    farmer_set_time(farmer, now);
    if (worker->state != WORKER_DISMISSED)
        outbox_log(farmer, "worker %s: left, %" PRIu32 " leases taken back: %s", worker->name,
                   worker->lease_count, reason ? reason : "no reason given");
    set_state(farmer, worker, WORKER_LEFT);
    workers_take_back(farmer, worker);
    list_remove(&worker->link);
    farmer->worker_count--;
    workers_collect(worker);
}

void workers_collect(struct farmer_worker *worker)
{
    if (worker->queued_count == 0)
        free(worker);
}
