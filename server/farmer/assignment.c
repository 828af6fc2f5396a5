/* One worker on one job: what it has been sent, and how fast it is. */
#include "server/farmer/parts.h"

#include <stdlib.h>

#define SPEED_MEMORY 0.75           /* the weight that earlier leases keep with each answer */
#define LEAST_SECONDS_A_POINT 1e-10 /* for a worker whose clock saw no time pass */
/* A few short leases may have met only points that a cut rejects at once. So a point is taken to
 * cost at least this share of its mean so far. */
#define LEAST_OF_MEAN 0.7

static void add_worker(struct headcount *headcount, const struct farmer_worker *worker, int sign)
{
    headcount->workers += sign;
    headcount->threads += sign * (int64_t)worker->threads;
}

void assignment_count(const struct assignment *assignment, int sign)
{
    const struct farmer_worker *worker = assignment->worker;
    struct crew *crew = &assignment->job->crew;
    if (worker->state != WORKER_TAKING)
        return;
    if (assignment->set_aside) {
        add_worker(&crew->set_aside, worker, sign);
        crew->set_aside_after_success += assignment->points > 0 ? sign : 0;
        return;
    }
    add_worker(&crew->working, worker, sign);
    if (assignment->points == 0)
        return;
    add_worker(&crew->timed, worker, sign);
    double speed = worker->threads / assignment->seconds_a_point;
    crew->points_per_second = crew->timed.workers > 0 ? crew->points_per_second + sign * speed : 0;
}

static struct job *copy_job(const struct job *job)
{
    struct error error;
    struct job *copy = malloc(sizeof *copy);
    if (copy && job_copy(copy, job, &error))
        return copy;
    free(copy);
    return NULL;
}

struct assignment *assignment_get(struct farmer_job *job, struct farmer_worker *worker)
{
    if (worker->assignments[job->slot])
        return worker->assignments[job->slot];
    struct order order = {
        .kind = ORDER_JOB, .job_id = job->entry.id, .job = copy_job(&job->run->job)};
    struct assignment *assignment = order.job ? calloc(1, sizeof *assignment) : NULL;
    if (!assignment) {
        order_free(&order);
        return NULL;
    }
    assignment->job = job;
    assignment->worker = worker;
    list_init(&assignment->leases);
    list_append(&job->assignments, &assignment->link);
    worker->assignments[job->slot] = assignment;
    assignment_count(assignment, 1);
    outbox_order(job->farmer, worker, order);
    return assignment;
}

static bool plan_is_open(const struct farmer_job *job, uint64_t plan_id)
{
    for (uint32_t i = 0; i < job->round_count; i++) {
        if (job->rounds[i]->plan_id == plan_id)
            return true;
    }
    return false;
}

/* Old plans are dropped only along with a new one, so an iteration's end sends nothing itself. */
bool assignment_send_plan(struct assignment *assignment, const struct round *round)
{
    struct farmer_job *job = assignment->job;
    uint64_t *held = assignment->plan_ids;
    for (size_t i = 0; i < MAX_OPEN_ITERATIONS; i++) {
        if (held[i] == round->plan_id)
            return false;
    }
    size_t place = 0;
    for (size_t i = 0; i < MAX_OPEN_ITERATIONS; i++) {
        if (plan_is_open(job, held[i]))
            continue;
        if (held[i] != 0) {
            struct order drop = {
                .kind = ORDER_DROP_PLAN, .job_id = job->entry.id, .plan_id = held[i]};
            outbox_order(job->farmer, assignment->worker, drop);
        }
        held[i] = 0;
        place = i;
    }
    held[place] = round->plan_id;
    struct order order = {.kind = ORDER_PLAN,
                          .job_id = job->entry.id,
                          .plan_id = round->plan_id,
                          .plan = plan_retain(round->plan)};
    outbox_order(job->farmer, assignment->worker, order);
    return true;
}

void assignment_note_success(struct assignment *assignment, uint64_t points, double seconds)
{
    assignment_count(assignment, -1);
    assignment->points += points;
    seconds = fmax(seconds, LEAST_SECONDS_A_POINT * (double)points);
    assignment->seconds += seconds;
    assignment->recent_points = SPEED_MEMORY * assignment->recent_points + (double)points;
    assignment->recent_seconds = SPEED_MEMORY * assignment->recent_seconds + seconds;
    assignment->seconds_a_point =
        fmax(assignment->recent_seconds / assignment->recent_points,
             LEAST_OF_MEAN * assignment->seconds / (double)assignment->points);
    overhead_note(&assignment->overhead, points, seconds);
    assignment->crashes = 0;
    assignment_count(assignment, 1);
}

void assignment_end(struct assignment *assignment)
{
    struct farmer_job *job = assignment->job;
    struct farmer_worker *worker = assignment->worker;
    LIST_EACH (at, &assignment->leases) {
        struct open_lease *lease = OWNER(at, struct open_lease, assignment_link);
        lease_release(lease);
        list_remove(at);
        lease->assignment = NULL;
    }
    assignment_count(assignment, -1);
    worker->assignments[job->slot] = NULL;
    list_remove(&assignment->link);
    free(assignment);
    outbox_order(job->farmer, worker,
                 (struct order){.kind = ORDER_DROP_JOB, .job_id = job->entry.id});
}
