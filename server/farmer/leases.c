/* A piece in a worker's hands. */
#include "core/base/arithmetic.h"
#include "server/farmer/parts.h"

#include <stdlib.h>

/* What a lease of unknown cost is charged to its job, until the answer tells. */
#define UNKNOWN_LEASE_SECONDS 0.01

static struct lease describe(const struct piece *piece, const struct farmer_worker *worker)
{
    struct plan *plan = piece->round->plan;
    struct lease lease = {.width = (uint32_t)min(piece->width, pace_widest(worker))};
    if (piece->sliced) {
        lease.portion = portion_of(plan, &plan->whole, piece->sliced->fraction, 1);
        lease.slice_first = piece->first;
        lease.slice_count = piece->count;
    } else {
        lease.portion = portion_of(plan, &plan->whole, piece->first, piece->count);
    }
    uint32_t parts = lease_part_count(&lease);
    lease.width = parts > 1 ? parts : 0; /* a worker that cannot split never sees the field */
    return lease;
}

static void enter(struct open_lease *lease, struct piece *piece, struct assignment *assignment,
                  uint32_t width)
{
    struct farmer_job *job = assignment->job;
    struct farmer_worker *worker = assignment->worker;
    struct farmer *farmer = job->farmer;
    double cost = pace_cost(job, worker);
    uint64_t points = piece_points(piece);
    *lease = (struct open_lease){
        .entry.id = ++farmer->last_lease_id,
        .worker = worker,
        .assignment = assignment,
        .piece = piece,
        .points = points,
        .width = width,
        .granted_at = farmer->now,
        .expected_seconds = cost > 0 ? cost * (double)points : UNKNOWN_LEASE_SECONDS * width,
        .held_up = !has_free_thread(worker) || (job->needs_code && assignment->points == 0)};
    id_table_add(&farmer->leases, &lease->entry);
    list_append(&worker->leases, &lease->link);
    list_append(&assignment->leases, &lease->assignment_link);
    list_append(&piece->round->leased, &piece->link);
    piece->leases[piece->lease_count++] = lease;
    repeats_watch(lease, pace_queue_seconds(worker));

    job->lease_count++;
    job->service += lease->expected_seconds;
    worker->lease_count++;
    worker->load += width;
    worker->backlog_seconds += lease->expected_seconds;
    dispatch_file(farmer, worker);
}

void lease_grant(struct piece *piece, struct farmer_worker *worker)
{
    struct farmer_job *job = piece->round->job;
    struct assignment *assignment = assignment_get(job, worker);
    struct open_lease *lease = assignment ? malloc(sizeof *lease) : NULL;
    if (!lease) {
        if (piece->lease_count == 0)
            stock_put(piece);
        struct error error;
        error_no_memory(&error);
        jobs_fail(job, &error);
        return;
    }
    bool follows_plan = assignment_send_plan(assignment, piece->round);
    struct order order = {.kind = ORDER_LEASE,
                          .job_id = job->entry.id,
                          .plan_id = piece->round->plan_id,
                          .lease = describe(piece, worker)};
    enter(lease, piece, assignment, lease_part_count(&order.lease));
    lease->follows_plan = follows_plan;
    order.lease.id = lease->entry.id;
    outbox_order(job->farmer, worker, order);
}

/* Parts the lease from its piece. With the last lease, the piece leaves the leased ones. */
static void part(struct piece *piece, struct open_lease *lease)
{
    struct farmer_job *job = piece->round->job;
    uint32_t i = 0;
    while (piece->leases[i] != lease)
        i++;
    piece->leases[i] = piece->leases[--piece->lease_count];
    lease->piece = NULL;
    job->lease_count--;
    if (piece->lease_count == 0) {
        alarms_clear(&job->farmer->overdue, &piece->overdue);
        list_remove(&piece->link);
    }
}

void lease_release(struct open_lease *lease)
{
    struct piece *piece = lease->piece;
    if (!piece)
        return;
    part(piece, lease);
    if (piece->lease_count == 0) {
        stock_put(piece);
        dispatch_wake(piece->round->job->farmer);
    }
}

void lease_close(struct farmer *farmer, struct open_lease *lease)
{
    struct farmer_worker *worker = lease->worker;
    lease_release(lease);
    if (lease->assignment)
        lease->assignment->job->service -= lease->expected_seconds;
    worker->lease_count--;
    worker->load -= lease->width;
    worker->backlog_seconds =
        worker->lease_count > 0 ? fmax(worker->backlog_seconds - lease->expected_seconds, 0) : 0;
    id_table_remove(&farmer->leases, &lease->entry);
    list_remove(&lease->link);
    list_remove(&lease->assignment_link);
    free(lease);
    dispatch_file(farmer, worker);
}

void piece_recall(struct piece *piece, const struct open_lease *answered)
{
    struct farmer_job *job = piece->round->job;
    while (piece->lease_count > 0) {
        struct open_lease *lease = piece->leases[0];
        part(piece, lease);
        if (lease == answered)
            continue;
        struct order order = {.kind = ORDER_REVOKE,
                              .job_id = job->entry.id,
                              .plan_id = piece->round->plan_id,
                              .lease.id = lease->entry.id};
        outbox_order(job->farmer, lease->worker, order);
    }
}
