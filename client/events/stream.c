#include "client/events/stream.h"

#include "core/base/arithmetic.h"
#include "core/sample/overhead.h"
#include "support/clock.h"
#include "worker/pool/pool.h"

#include <inttypes.h>
#include <stdlib.h>

#define LEASE_SECONDS 0.02
#define LEASES_PER_THREAD 3
#define WAIT_SECONDS 0.1
/* So many points in a row of weight 0 mean that the grid does not find the integrand. */
#define MOST_EMPTY_POINTS (UINT64_C(1) << 26)

/* Leases are slices, numbered in the order of their points. */
struct leases {
    struct pool *pool;
    uint32_t threads;
    size_t capacity;
    struct pending {
        bool is_answered;
        struct answer answer;
    } * pending; /* [number % capacity] */
    uint64_t given, used;
    uint64_t next_point, empty_points;
    uint64_t points; /* that the next lease should have */
    struct overhead overhead;
};

static bool give_job(const struct stream *stream, struct pool *pool, struct error *error)
{
    struct job *job = malloc(sizeof *job);
    if (!job)
        return error_no_memory(error);
    if (!job_copy(job, stream->job, error)) {
        free(job);
        return false;
    }
    return pool_give(pool, &(struct order){ORDER_JOB, .job = job}, error) &&
           pool_give(pool, &(struct order){ORDER_PLAN, .plan = plan_retain(stream->plan)}, error);
}

/* A slow integrand's last points are shared out evenly, and few are evaluated in vain. */
static bool give_leases(const struct stream *stream, struct leases *leases, struct error *error)
{
    struct plan *plan = stream->plan;
    double left = min_real(acceptance_points_left(stream->acceptance), (double)plan->calls);
    uint64_t share = (uint64_t)left / leases->threads + 1;
    while (leases->given - leases->used < leases->capacity) {
        if (leases->next_point == plan->calls)
            return error_set(error, ERROR_BAD_JOB, "%" PRIu64 " points gave too few events",
                             plan->calls);
        uint64_t fraction = leases->next_point / plan->grain;
        uint64_t first = leases->next_point % plan->grain;
        struct order order = {ORDER_LEASE, .lease = {.id = leases->given++, .slice_first = first}};
        order.lease.portion = portion_of(plan, &plan->whole, fraction, 1);
        order.lease.slice_count = min(min(leases->points, share), plan->grain - first);
        leases->next_point += order.lease.slice_count;
        if (!pool_give(leases->pool, &order, error))
            return false;
    }
    return true;
}

static bool use_answer(const struct stream *stream, struct leases *leases,
                       const struct answer *answer, struct error *error)
{
    if (answer->kind != ANSWER_VALUES) {
        if (!answer->error)
            return error_no_memory(error);
        *error = *answer->error;
        return false;
    }
    const struct plan *plan = stream->plan;
    size_t columns = shape_columns(&plan->shape), count = answer->value_count / columns;
    for (const double *point = answer->values, *end = point + count * columns; point < end;
         point += columns) {
        /* The sampler has refused what is not finite, unless that is to count as 0. */
        double weight = point[0] * (point[columns - 1] * (double)plan->calls);
        weight = isfinite(weight) ? weight : 0;
        leases->empty_points = weight == 0 ? leases->empty_points + 1 : 0;
        acceptance_add(stream->acceptance, point + plan->shape.components, weight);
    }
    overhead_note(&leases->overhead, count, answer->seconds);
    double fitting = max_real((double)count * LEASE_SECONDS / max_real(answer->seconds, 1e-6),
                              leases->overhead.fewest_points);
    leases->points = (uint64_t)max_real(1, min_real(fitting, 8 * (double)count));
    return leases->empty_points < MOST_EMPTY_POINTS ||
           error_set(error, ERROR_BAD_JOB,
                     "the integrand was 0 at %" PRIu64 " points in a row: train the job further",
                     MOST_EMPTY_POINTS);
}

static bool has_events_enough(const struct stream *stream)
{
    return stream->acceptance->count == stream->acceptance->wanted;
}

static bool use_answers(const struct stream *stream, struct leases *leases, struct error *error)
{
    for (struct answer answer; pool_take(leases->pool, &answer);)
        leases->pending[answer.lease_id % leases->capacity] = (struct pending){true, answer};
    for (struct pending *next;
         !has_events_enough(stream) &&
         (next = &leases->pending[leases->used % leases->capacity])->is_answered;
         leases->used++) {
        bool used = use_answer(stream, leases, &next->answer, error);
        answer_free(&next->answer);
        next->is_answered = false;
        if (!used)
            return false;
    }
    return true;
}

static bool report(const struct stream *stream, struct error *error)
{
    if (clock_seconds() < stream->reporter->due)
        return true;
    stream->shown->progress.calls = stream->acceptance->count;
    stream->shown->progress.expected_calls = stream->acceptance->wanted;
    return reporter_call(stream->reporter, stream->shown) ||
           error_set(error, ERROR_CANCELLED, "the drawing of events was stopped");
}

bool stream_run(const struct stream *stream, struct error *error)
{
    uint32_t threads = 0;
    struct leases leases = {.pool = pools_own(stream->pools, &threads), .points = 1};
    leases.threads = (uint32_t)max(1, threads);
    leases.capacity = threads > 0 ? LEASES_PER_THREAD * (size_t)threads : 1;
    leases.pending = calloc(leases.capacity, sizeof *leases.pending);
    if (!leases.pending)
        return error_no_memory(error);
    bool ok = give_job(stream, leases.pool, error);
    while (ok && !has_events_enough(stream)) {
        ok = give_leases(stream, &leases, error);
        if (ok)
            (void)(threads > 0 ? pool_wait(leases.pool, WAIT_SECONDS) : pool_step(leases.pool));
        ok = ok && use_answers(stream, &leases, error) && report(stream, error);
    }
    for (size_t i = 0; i < leases.capacity; i++)
        answer_free(&leases.pending[i].answer);
    free(leases.pending);
    return ok;
}
