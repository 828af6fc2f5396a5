/* Whether a fault is the job's or the host's. A crash counts against the piece when its worker
 * otherwise succeeds, and against the worker when it does not. */
#include "server/farmer/parts.h"

#include "core/base/arithmetic.h"

#include <inttypes.h>
#include <string.h>

/* A worker with this many crashes since its last success is no witness against a piece. */
#define DOUBTFUL_CRASHES 2
/* Workers that are started for a waiting job arrive over some time, and the first may be broken. */
#define ARRIVAL_SECONDS 5.0

/* The error, with the worker that it came from unless there could be no other. */
static struct error with_worker(const struct open_lease *lease, const struct error *fault)
{
    const struct farmer *farmer = lease->assignment->job->farmer;
    struct error named = *fault;
    if (farmer->options.workers_come_and_go || farmer->worker_count > 1)
        error_prefix(&named, "on worker %s", lease->worker->name);
    return named;
}

/* The error, with the worker and the piece that it came from. */
static struct error with_place(const struct open_lease *lease, const struct error *fault)
{
    const struct piece *piece = lease->piece;
    const struct farmer_job *job = piece->round->job;
    size_t iteration = job->run->iteration_count + 1;
    for (uint32_t i = 0; job->rounds[i] != piece->round; i++)
        iteration++;
    uint64_t fraction = piece->sliced ? piece->sliced->fraction : piece->first;
    uint64_t first = round_points(piece->round, 0, fraction) + (piece->sliced ? piece->first : 0);
    struct error placed = with_worker(lease, fault);
    if (lease->points > 1)
        error_prefix(&placed, "iteration %zu, calls %" PRIu64 " to %" PRIu64, iteration, first + 1,
                     first + lease->points);
    else
        error_prefix(&placed, "iteration %zu, call %" PRIu64, iteration, first + 1);
    return placed;
}

/* Whether no worker is left, and none is worth waiting for. On a farm, a job that has run before,
 * on none of the workers that now fail, waits for the ones that could run it. */
static bool is_hopeless(const struct farmer_job *job)
{
    bool ran_elsewhere = jobs_calls(job) > 0 && job->crew.set_aside_after_success == 0;
    return usable_workers(job).workers == 0 && job->crew.set_aside.workers > 0 &&
           !(job->farmer->options.workers_come_and_go && ran_elsewhere);
}

void blame_give_up_if_due(struct farmer_job *job)
{
    if (job->farmer->now < job->give_up_at)
        return;
    job->give_up_at = INFINITY;
    if (is_hopeless(job))
        jobs_fail(job, &job->host_trouble);
}

static void set_aside(struct assignment *assignment, const struct error *trouble)
{
    struct farmer_job *job = assignment->job;
    if (assignment->set_aside)
        return;
    assignment_count(assignment, -1);
    assignment->set_aside = true;
    assignment_count(assignment, 1);
    job->host_trouble = *trouble;
    uint32_t workers = 0;
    LIST_EACH (at, &job->assignments)
        workers += OWNER(at, struct assignment, link)->set_aside;
    job->set_aside.workers = (uint32_t)max(job->set_aside.workers, workers);
    memcpy(job->set_aside.message, trouble->message, sizeof job->set_aside.message);
    outbox_log(job->farmer, "job %" PRIu64 ": worker %s is set aside: %s", job->entry.id,
               assignment->worker->name, trouble->message);
    dispatch_wake(job->farmer);
    double joined_at = assignment->worker->joined_at;
    bool more_may_come = job->farmer->options.workers_come_and_go && joined_at > job->started_at;
    job->give_up_at = more_may_come ? joined_at + ARRIVAL_SECONDS : job->farmer->now;
    blame_give_up_if_due(job);
}

void blame_host(struct open_lease *lease, const struct error *trouble)
{
    struct error named = with_worker(lease, trouble);
    set_aside(lease->assignment, &named);
}

void blame_crash(struct open_lease *lease, const struct error *crash)
{
    struct assignment *assignment = lease->assignment;
    struct farmer_job *job = assignment->job;
    struct piece *piece = lease->piece;
    struct error placed = with_place(lease, crash);
    placed.code = ERROR_INTEGRAND;

    bool witness = assignment->points > 0 && assignment->crashes < DOUBTFUL_CRASHES;
    if (!witness || piece->crashes == 0)
        assignment->crashes++;
    if (witness)
        piece->crashes++;
    piece->crashed_on = lease->worker->id;

    /* One mishap can take all of a worker's threads at once. */
    bool host_fails = assignment->crashes >= lease->worker->threads + MAX_CRASHES;
    if (piece->crashes < MAX_CRASHES && !host_fails) {
        outbox_log(job->farmer, "job %" PRIu64 ": will try again after a crash: %s", job->entry.id,
                   placed.message);
        return;
    }
    error_prefix(&placed, "the integrand keeps crashing");
    if (piece->crashes >= MAX_CRASHES)
        jobs_fail(job, &placed);
    else
        set_aside(assignment, &placed);
}
