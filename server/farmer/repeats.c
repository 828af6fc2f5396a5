/* Pieces that are overdue. When a thread has nothing else to do, it repeats one, and the first
 * answer counts. A piece that has taken many times too long is recut for several threads. */
#include "core/base/arithmetic.h"
#include "server/farmer/parts.h"

#include <inttypes.h>

/* A piece is overdue after this many times what a typical worker needs, and the margin. */
#define PATIENCE 1.5
#define MARGIN_SECONDS 0.02
#define USUAL_DELAYS 2.0
/* It is recut after this many times what its own worker should need, and the margin, which doubles
 * with each recut. */
#define RECUT_PATIENCE 8.0
#define RECUT_MARGIN_SECONDS 3.0
#define RECUT_PARTS 16

#define CANDIDATES 8    /* idle workers to consider for one piece */
#define LOOK_AGAIN 0.25 /* of a piece's age, if none of them suits */

void repeats_watch(const struct open_lease *lease, double queue_seconds)
{
    struct piece *piece = lease->piece;
    const struct farmer_job *job = piece->round->job;
    struct farmer *farmer = job->farmer;
    if (farmer->options.each_point_once)
        return;
    double own = queue_seconds + lease->expected_seconds / lease->width;
    double travel = 2 * lease->worker->round_trip_seconds;
    if (piece->lease_count == 1) {
        piece->leased_at = farmer->now;
        piece->recut_at = farmer->now + RECUT_PATIENCE * (own + travel) +
                          ldexp(RECUT_MARGIN_SECONDS, (int)piece->recuts);
    }
    double cost = pace_cost(job, lease->worker);
    double typical = cost > 0 ? own * fmin(pace_typical_cost(job) / cost, 1) : own;
    piece->due_at = farmer->now + PATIENCE * typical + travel + MARGIN_SECONDS;
    /* Without memory for the alarm, the piece just is not repeated. */
    (void)alarms_set(&farmer->overdue, &piece->overdue, piece->due_at);
}

double repeats_deadline(const struct farmer *farmer)
{
    const struct alarm *first = alarms_first(&farmer->overdue);
    return first && !list_is_empty(&farmer->idle) ? first->time : INFINITY;
}

/* Whether the worker may take the piece, and would need less time than has already been lost. */
static bool suits(const struct piece *piece, const struct farmer_worker *worker)
{
    const struct farmer_job *job = piece->round->job;
    for (uint32_t i = 0; i < piece->lease_count; i++) {
        if (piece->leases[i]->worker == worker)
            return false;
    }
    double cost = pace_cost(job, worker) / fmin(piece->leases[0]->width, pace_widest(worker));
    return dispatch_allows(job, worker) && worker->id != piece->crashed_on &&
           cost * (double)piece->leases[0]->points <= job->farmer->now - piece->leased_at;
}

/* Those that are passed over go to the back, so that every idle worker gets its chance. */
static struct farmer_worker *find_repeater(struct farmer *farmer, const struct piece *piece)
{
    for (int i = 0; i < CANDIDATES; i++) {
        struct farmer_worker *worker = OWNER(farmer->idle.next, struct farmer_worker, idle_link);
        if (suits(piece, worker))
            return worker;
        list_append(&farmer->idle, &worker->idle_link);
    }
    return NULL;
}

static void log_overdue(const struct piece *piece, const char *decision, const char *name)
{
    const struct farmer_job *job = piece->round->job;
    outbox_log(job->farmer,
               "job %" PRIu64 ": worker %s has held %" PRIu64 " calls for %.3g seconds: %s%s",
               job->entry.id, piece->leases[0]->worker->name, piece->leases[0]->points,
               job->farmer->now - piece->leased_at, decision, name);
}

static bool should_recut(const struct piece *piece)
{
    const struct farmer_job *job = piece->round->job;
    uint64_t points = piece->leases[0]->points;
    bool divisible =
        piece->count > 1 || (!piece->sliced && points > 1 && slices_fit(piece->round, points));
    return job->farmer->now >= piece->recut_at && divisible && piece->round->stock.points == 0 &&
           usable_workers(job).threads > 1 && !job->farmer->options.whole_fractions;
}

static void recut(struct piece *piece)
{
    log_overdue(piece, "cut into smaller leases", "");
    piece->most_points =
        divide_up(piece->leases[0]->points, (uint64_t)RECUT_PARTS * piece->leases[0]->width);
    piece->recuts++;
    piece_recall(piece, NULL);
    stock_put(piece);
    dispatch_wake(piece->round->job->farmer);
}

bool repeats_next(struct farmer *farmer)
{
    if (repeats_deadline(farmer) > farmer->now || list_is_empty(&farmer->idle))
        return false;
    struct piece *piece = OWNER(alarms_first(&farmer->overdue), struct piece, overdue);
    if (should_recut(piece)) {
        recut(piece);
        return true;
    }
    /* Until something has been timed, a slow start says nothing about the worker. */
    double age = farmer->now - piece->leased_at;
    bool overdue = piece->round->job->crew.timed.workers > 0 || age >= RECUT_MARGIN_SECONDS;
    /* When all answers are late, repeats would only add to the jam. */
    overdue = overdue && farmer->now >= piece->due_at + USUAL_DELAYS * farmer->usual_delay;
    struct farmer_worker *worker =
        overdue && piece->lease_count < MAX_COPIES ? find_repeater(farmer, piece) : NULL;
    if (worker) {
        log_overdue(piece, "repeated by worker ", worker->name);
        lease_grant(piece, worker);
    } else {
        (void)alarms_set(&farmer->overdue, &piece->overdue,
                         farmer->now + fmax(LOOK_AGAIN * age, MARGIN_SECONDS));
    }
    return true;
}
