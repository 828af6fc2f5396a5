/* How large a lease is, and how many a worker holds. docs/scheduling.md gives the reasons. */
#include "core/base/arithmetic.h"
#include "server/farmer/parts.h"

#define LONGEST_LEASE_SECONDS 0.5     /* unless the farmer could not keep up */
#define SHARED_LEASE_SECONDS 0.01     /* the longest while a quick job wants the same threads */
#define OUTRANKED_SHARE 0.1           /* of an iteration of a job with a higher priority */
#define OUTRANKED_LEASE_SECONDS 0.002 /* but no less */
#define GROWTH 8.0                    /* a lease, over the points that its worker has done before */
#define HARMLESS_SECONDS 0.001        /* but so much of a formula is no risk */
#define LEASES_TO_BARRIER 2.0         /* a lease takes this part of the time that is left */
#define TAIL_SHARE 0.01               /* of an iteration's time: leases shrink no further */
/* Over a network a lease takes a few tenths of a millisecond in all, so they stop sooner. */
#define REMOTE_TAIL_SECONDS 0.005
#define REMOTE_TAIL_SHARE 0.04
#define SLICE_ABOVE_SECONDS 0.01 /* a quicker fraction is not worth summing twice */

/* What a lease is taken to cost the farmer and its driver, and how busy that may make them. */
#define SECONDS_A_LEASE 30e-6
#define SECONDS_A_NUMBER 16e-9 /* in its sums */
#define BUSY_SHARE 0.4
/* Far from a barrier it aims lower, as long as leases stay within a few seconds. */
#define EASY_SHARE 0.05
#define LARGE_FARM_LEASE_SECONDS 2.0

#define ROUND_TRIPS_AHEAD 3.0 /* of work that a thread holds */
#define MAX_ROUND_TRIP_SECONDS 0.5
#define ROUND_TRIP_RISE 0.25 /* the most that one slow answer adds to the estimate */
#define RECENT_ANSWERS 16.0

double pace_typical_cost(const struct farmer_job *job)
{
    const struct crew *crew = &job->crew;
    return crew->points_per_second > 0 ? (double)crew->timed.threads / crew->points_per_second : 0;
}

static uint64_t points_done(const struct farmer_job *job, const struct farmer_worker *worker)
{
    const struct assignment *assignment = worker->assignments[job->slot];
    return assignment ? assignment->points : 0;
}

double pace_cost(const struct farmer_job *job, const struct farmer_worker *worker)
{
    if (points_done(job, worker) == 0)
        return pace_typical_cost(job);
    return worker->assignments[job->slot]->seconds_a_point;
}

double pace_queue_seconds(const struct farmer_worker *worker)
{
    return has_free_thread(worker) ? 0 : worker->backlog_seconds / worker->threads;
}

bool pace_has_room(const struct farmer *farmer, const struct farmer_worker *worker)
{
    if (farmer->options.whole_fractions)
        return has_free_thread(worker);
    return worker->load < 2 * worker->threads ||
           (worker->load < MAX_LEASES_PER_THREAD * worker->threads &&
            pace_queue_seconds(worker) < ROUND_TRIPS_AHEAD * worker->round_trip_seconds);
}

/* Any answer bounds the round trip from above. A rise is believed slowly, and not at all from a
 * lease that had to wait for the integrand to start, or for a plan. */
void pace_note_round_trip(struct farmer *farmer, const struct open_lease *lease,
                          double thread_seconds)
{
    double *estimate = &lease->worker->round_trip_seconds;
    double seen =
        fmin(fmax(farmer->now - lease->granted_at - thread_seconds, 0), MAX_ROUND_TRIP_SECONDS);
    if (!lease->held_up)
        farmer->usual_delay += (seen - farmer->usual_delay) / RECENT_ANSWERS;
    if (seen < *estimate)
        *estimate = seen;
    else if (!lease->held_up && (!lease->follows_plan || *estimate == 0))
        *estimate = *estimate > 0 ? fmin(seen, *estimate * (1 + ROUND_TRIP_RISE)) : seen;
}

/* How long all the job's usable threads need for so many points. */
static double crew_seconds(const struct farmer_job *job, uint64_t points)
{
    return (double)points * pace_typical_cost(job) / fmax((double)usable_workers(job).threads, 1);
}

/* Until nothing is left to lease before the job's next barrier. */
static double seconds_to_barrier(const struct round *round)
{
    const struct farmer_job *job = round->job;
    uint64_t points = 0;
    for (uint32_t i = 0; i < job->plannable; i++)
        points += i < job->round_count ? job->rounds[i]->stock.points : round->plan->calls;
    return crew_seconds(job, points);
}

/* The farmer's time to give every thread work: in leases for one thread, and in the widest. */
static double seconds_to_serve_each(const struct round *round)
{
    return (double)round->job->farmer->takers[0].threads * round->seconds_a_lease;
}

static double seconds_to_serve_all(const struct round *round)
{
    return (double)round->job->farmer->widest_leases * round->seconds_a_lease;
}

/* Another job waits about one lease at each of its barriers, so that should be no longer than its
 * iterations, and far shorter if it has a higher priority. One with a lower priority just waits. */
static double longest_lease(const struct round *round)
{
    const struct farmer_job *job = round->job;
    double asked = job->farmer->options.longest_lease_seconds;
    double longest = asked > 0 ? asked : LONGEST_LEASE_SECONDS;
    longest =
        fmax(longest, fmin(seconds_to_serve_all(round) / EASY_SHARE, LARGE_FARM_LEASE_SECONDS));
    LIST_EACH (at, &job->farmer->active) {
        const struct farmer_job *other = OWNER(at, struct farmer_job, link);
        if (other == job || priority_of(other) < priority_of(job) ||
            usable_workers(other).workers == 0)
            continue;
        double iteration = crew_seconds(other, other->iteration_calls);
        longest = fmin(longest, priority_of(other) > priority_of(job)
                                    ? fmax(OUTRANKED_SHARE * iteration, OUTRANKED_LEASE_SECONDS)
                                    : fmax(iteration, SHARED_LEASE_SECONDS));
    }
    return longest;
}

double pace_seconds_a_lease(const struct plan *plan)
{
    size_t numbers = shape_outputs(&plan->shape) + shape_moments(&plan->shape);
    if (plan->training != TRAINING_NONE)
        numbers += 2 * (size_t)plan->map.dims * plan->map.bins;
    return SECONDS_A_LEASE + SECONDS_A_NUMBER * (double)numbers;
}

/* Shorter leases would swamp a farmer that needs `serving` seconds for one on every thread. Work of
 * T seconds in leases of d ends after about d + serving T / d, so for a small iteration the square
 * root is the better bound. */
static double affordable_lease(const struct round *round, double serving)
{
    const struct farmer_job *job = round->job;
    double work = (double)round->plan->calls * pace_typical_cost(job);
    double seconds = work / (double)job->farmer->takers[0].threads;
    return fmin(serving / BUSY_SHARE, sqrt(seconds * serving));
}

/* Threads that hold leases of d seconds ask for their last ones evenly over d. With T seconds of
 * work left for each, those end together if they last the root of 2 T d, and they come no faster.
 */
static double shortest_lease(const struct round *round, const struct farmer_worker *worker)
{
    double affordable = affordable_lease(round, seconds_to_serve_all(round));
    return fmax(fmin(affordable, sqrt(2 * seconds_to_barrier(round) * affordable)),
                fmax(round->seconds_a_lease, worker->round_trip_seconds / 2));
}

uint32_t pace_widest(const struct farmer_worker *worker)
{
    uint32_t room = has_free_thread(worker) ? worker->threads - worker->load : worker->threads;
    return worker->splits_leases ? (uint32_t)power_of_two_in(room) : 1;
}

/* Leases are only as wide as it takes to keep the farmer at ease: narrow ones balance better. */
static uint32_t lease_width(const struct round *round, const struct farmer_worker *worker,
                            double seconds)
{
    double needed = fmin(seconds_to_serve_each(round) / (EASY_SHARE * seconds), MAX_THREADS);
    return (uint32_t)min(power_of_two_from((uint64_t)ceil(needed)), pace_widest(worker));
}

static double tail_seconds(const struct round *round)
{
    double iteration = crew_seconds(round->job, round->plan->calls);
    double remote = fmin(REMOTE_TAIL_SECONDS, REMOTE_TAIL_SHARE * iteration);
    return fmax(TAIL_SHARE * iteration,
                round->job->farmer->options.workers_come_and_go ? remote : 0);
}

/* Among many jobs each has only its share of the threads, and the others fill the gap at its
 * barrier. Half of them may be at a barrier themselves. */
static double crowding(const struct farmer_job *job)
{
    int rivals = 0;
    LIST_EACH (at, &job->farmer->active) {
        const struct farmer_job *other = OWNER(at, struct farmer_job, link);
        rivals += priority_of(other) == priority_of(job) && usable_workers(other).workers > 0;
    }
    return fmax(rivals / 2.0, 1);
}

static double lease_seconds(const struct round *round, const struct farmer_worker *worker)
{
    const struct farmer_job *job = round->job;
    double seconds = longest_lease(round);
    double alone = fmax(seconds_to_barrier(round) / LEASES_TO_BARRIER, tail_seconds(round));
    if (usable_workers(job).threads > 1)
        seconds = fmin(seconds, crowding(job) * alone);
    return fmax(seconds, shortest_lease(round, worker));
}

/* Near a barrier, a lease in one worker's queue might be kept from another's free thread. */
static bool may_queue(const struct round *round, const struct farmer_worker *worker)
{
    return usable_workers(round->job).workers == 1 ||
           pace_queue_seconds(worker) <=
               seconds_to_barrier(round) + ROUND_TRIPS_AHEAD * worker->round_trip_seconds;
}

/* Whether a whole fraction is safe for a worker that has not shown its speed on that many points.
 * A formula's cost is bounded. Other code may be quick on some points and slow on the rest. */
static bool fraction_is_quick(const struct round *round)
{
    const struct farmer_job *job = round->job;
    double points = (double)round->plan->calls / (double)round->plan->fractions;
    bool tried = job->run->iteration_count > 0 && job->crew.timed.workers > 0;
    return (job->run->job.formula || tried) &&
           points * pace_typical_cost(job) < SLICE_ABOVE_SECONDS;
}

static uint64_t whole_points(double points)
{
    return (uint64_t)fmin(fmax(points, 1), (double)MAX_CALLS);
}

bool pace_size(const struct round *round, const struct farmer_worker *worker,
               struct lease_limits *limits)
{
    const struct farmer_job *job = round->job;
    limits->points = 1;
    limits->width = 1;
    limits->slice_above = UINT64_MAX;
    if (job->farmer->options.whole_fractions)
        return true;

    double cost = pace_cost(job, worker);
    double proven = GROWTH * (double)points_done(job, worker);
    if (job->run->job.formula && cost > 0)
        proven = fmax(proven, HARMLESS_SECONDS / cost);
    double seconds = cost > 0 ? lease_seconds(round, worker) : LONGEST_LEASE_SECONDS;
    double wanted = cost > 0 ? seconds / cost : INFINITY;
    if (job->farmer->options.calls_are_costly && proven > 0)
        wanted = fmax(wanted, worker->assignments[job->slot]->overhead.fewest_points);
    bool growing = proven < fmin(wanted, (double)round->stock.points);
    /* A lease that is still growing is better sized by the next answer. */
    if (!has_free_thread(worker) && (growing || !may_queue(round, worker)))
        return false;

    limits->points = whole_points(fmin(wanted, proven));
    limits->width = lease_width(round, worker, seconds);
    /* A sliced fraction costs the farmer at least a lease, however wide. */
    double affordable = affordable_lease(round, seconds_to_serve_each(round));
    double whole = cost > 0 ? fmax(wanted, fmax(SLICE_ABOVE_SECONDS, affordable) / cost) : INFINITY;
    limits->slice_above = whole_points(fraction_is_quick(round) ? whole : fmin(whole, 2 * proven));
    return true;
}
