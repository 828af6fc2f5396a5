/* What a worker's answer leads to. Nothing is merged unless it is well-formed and still wanted. */
#include "server/farmer/parts.h"

#include <inttypes.h>
#include <stdlib.h>

static bool is_delivery(const struct answer *answer)
{
    return answer->kind == ANSWER_SUMS || answer->kind == ANSWER_VALUES;
}

static bool check_delivery(const struct piece *piece, const struct answer *answer,
                           struct error *error)
{
    const struct plan *plan = piece->round->plan;
    const struct sums *sums = answer->sums;
    if (piece->sliced) {
        return (answer->kind == ANSWER_VALUES && answer->values &&
                answer->value_count == piece->count * shape_columns(&plan->shape)) ||
               error_set(error, ERROR_PROTOCOL, "it lacks the values of the leased points");
    }
    if (answer->kind != ANSWER_SUMS || !sums || sums->first_fraction != piece->first ||
        sums->fraction_count != piece->count)
        return error_set(error, ERROR_PROTOCOL, "it lacks the sums of the leased fractions");
    return sums_check(plan, &plan->whole, sums, error);
}

static bool check(const struct open_lease *lease, const struct answer *answer, struct error *error)
{
    if (!(answer->seconds >= 0 && answer->seconds < INFINITY))
        return error_set(error, ERROR_PROTOCOL, "its time is not a number of seconds");
    switch (answer->kind) {
    case ANSWER_SUMS:
    case ANSWER_VALUES:
        return !lease->piece || check_delivery(lease->piece, answer, error);
    case ANSWER_RETURNED:
        return true;
    case ANSWER_FAILED:
    case ANSWER_CRASHED:
    case ANSWER_UNABLE:
        return (answer->error && answer->error->code > ERROR_NONE &&
                answer->error->code < ERROR_CODE_COUNT) ||
               error_set(error, ERROR_PROTOCOL, "it reports a fault without an error");
    }
    return error_set(error, ERROR_PROTOCOL, "it is of no known kind");
}

static void deliver(struct open_lease *lease, struct answer *answer)
{
    struct piece *piece = lease->piece;
    struct round *round = piece->round;
    struct farmer_job *job = round->job;
    struct error error;
    piece_recall(piece, lease);
    bool merged = piece->sliced
                      ? slices_deliver(piece->sliced, (struct span){piece->first, piece->count},
                                       answer->values, &error)
                      : tree_add(&round->tree, round->plan, answer->sums, &error);
    if (!piece->sliced)
        answer->sums = NULL;
    free(piece);
    if (!merged) {
        jobs_abandon(job, &error);
        return;
    }
    round->delivered += lease->points;
    job->partials_version++;
    lease->worker->calls += lease->points;
    meter_add(&lease->worker->meter, job->farmer->now, lease->points);
    meter_add(&job->meter, job->farmer->now, lease->points);
    jobs_advance(job);
}

/* Even an answer that comes too late tells how fast its worker is. */
static void note_time(struct farmer *farmer, struct open_lease *lease, const struct answer *answer)
{
    /* A worker cannot have spent much more than has passed, so a wild figure does no harm. */
    double seconds =
        fmin(answer->seconds, lease->width * (2 * (farmer->now - lease->granted_at) + 1));
    if (is_delivery(answer))
        pace_note_round_trip(farmer, lease, seconds / lease->width);
    if (!lease->assignment)
        return;
    lease->assignment->job->service += seconds;
    if (is_delivery(answer))
        assignment_note_success(lease->assignment, lease->points, seconds);
}

static void act_on(struct farmer *farmer, struct open_lease *lease, struct answer *answer)
{
    switch (answer->kind) {
    case ANSWER_SUMS:
    case ANSWER_VALUES:
        deliver(lease, answer);
        break;
    case ANSWER_RETURNED: /* unasked, so its pool is stopping */
        farmer_drain(farmer, farmer->now, lease->worker);
        break;
    case ANSWER_FAILED:
        jobs_fail(lease->assignment->job, answer->error);
        break;
    case ANSWER_CRASHED:
        blame_crash(lease, answer->error);
        break;
    case ANSWER_UNABLE:
        blame_host(lease, answer->error);
        break;
    }
}

static void take(struct farmer *farmer, struct farmer_worker *worker, struct answer *answer)
{
    struct id_entry *entry = id_table_find(&farmer->leases, answer->lease_id);
    struct open_lease *lease = entry ? OWNER(entry, struct open_lease, entry) : NULL;
    if (!lease || lease->worker != worker) {
        outbox_log(farmer, "worker %s: answer dropped, as it holds no lease %" PRIu64, worker->name,
                   answer->lease_id);
        return;
    }
    struct error error;
    if (!check(lease, answer, &error)) {
        error_prefix(&error, "malformed answer");
        workers_dismiss(farmer, worker, error.message);
        return;
    }
    note_time(farmer, lease, answer);
    /* That a host cannot run the job still holds when another has done the work. */
    if (lease->piece || (lease->assignment && answer->kind == ANSWER_UNABLE))
        act_on(farmer, lease, answer);
    lease_close(farmer, lease);
}

void farmer_answer(struct farmer *farmer, double now, struct farmer_worker *worker,
                   struct answer *answer)
{
    farmer_heard(farmer, now, worker);
    if (worker->state < WORKER_DISMISSED)
        take(farmer, worker, answer);
    answer_free(answer);
}
