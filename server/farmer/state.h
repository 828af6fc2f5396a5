/* What the farmer remembers. Only the files of this folder see it.
 *
 * A job has a round for each open iteration. A round is cut into pieces, each of which is in its
 * stock, or leased, or delivered and gone. A leased piece has one lease, or more when it is
 * repeated. An assignment is what the farmer knows about one worker on one job. */
#ifndef SERVER_FARMER_STATE_H
#define SERVER_FARMER_STATE_H

#include "core/sample/overhead.h"
#include "core/sample/tree.h"
#include "server/farmer/containers/alarms.h"
#include "server/farmer/containers/id_table.h"
#include "server/farmer/containers/list.h"
#include "server/farmer/containers/meter.h"
#include "server/farmer/farmer.h"

#define MAX_OPEN_ITERATIONS 4         /* of one job */
#define MAX_COPIES 3                  /* leases of one piece at a time */
#define MAX_LEASES_PER_THREAD 8       /* running and queued */
#define MAX_CRASHES 3                 /* on one piece, which fail its job */
#define MAX_SLICE_VALUES (1U << 20)   /* in one answer */
#define MAX_WAITING_VALUES (1U << 24) /* of one job's sliced fractions */
#define NODE_LEVELS 49                /* a node holds up to 2^48 fractions */

/* An action that waits for farmer_next. */
struct queued_action {
    struct list_node link;
    struct action action;
    struct farmer_worker *worker; /* that it names, if any */
    char *text;                   /* owned */
};

/* A node of the merge tree, or a run of points in one fraction. */
struct piece {
    struct list_node link; /* in the round's stock, or among its leased pieces */
    struct round *round;
    struct replay *sliced; /* the fraction whose points these are; NULL for a node */
    uint64_t first, count; /* fractions of a node, or points of a slice */

    /* Its troubles, which its parts inherit. */
    uint32_t crashes, recuts;
    uint64_t crashed_on;  /* the id of the worker that last crashed on it */
    uint64_t most_points; /* in a lease, once it has been recut */

    /* While it is leased. */
    struct open_lease *leases[MAX_COPIES];
    uint32_t lease_count;
    uint32_t width; /* of the first of them */
    double leased_at, due_at, recut_at;
    struct alarm overdue;
};

/* The pieces of a round that nobody holds. */
struct stock {
    struct list_node nodes[NODE_LEVELS]; /* by the logarithm of their size, rounded up */
    struct list_node slices;
    struct list_node troubled; /* of both kinds; they go first */
    uint64_t points, troubled_points;
};

struct span {
    uint64_t first, count;
};

/* A sliced fraction, from its first slice until it is summed. */
struct replay {
    struct list_node link; /* in the round's `sliced` */
    struct round *round;   /* NULL if that closed while the driver held the replay */
    struct queued_action ready;
    bool with_driver;
    uint64_t missing;   /* points */
    struct span *spans; /* the delivered points, in order */
    size_t span_count, span_capacity;

    /* All that replay_run touches. It writes only the last two. */
    struct plan *plan;
    uint64_t fraction, points;
    double *values;
    struct sums *sums;
    struct error error;
};

/* A complete round while the driver records it. */
struct recording {
    struct round *round; /* NULL if that closed while the driver held the recording */
    struct queued_action ready;
    bool with_driver;
    uint64_t run_version; /* of the job, when the run was copied */

    /* All that recording_run touches. It only reads the first two. */
    struct plan *plan;
    struct sums *root; /* in the round's tree, or owned once there is no round */
    struct run *run;
    bool is_done;
    struct plan *next_plan; /* NULL if there is none */
    struct error error;
};

struct round {
    struct farmer_job *job;
    struct plan *plan;
    uint64_t plan_id;
    double seconds_a_lease; /* that the farmer is taken to need */
    struct stock stock;
    struct list_node leased; /* pieces */
    struct list_node sliced; /* replays */
    struct tree tree;
    uint64_t delivered; /* points */
    struct recording *recording;
};

struct open_lease {
    struct id_entry entry;
    struct list_node link; /* in the worker's `leases` */
    struct farmer_worker *worker;
    struct assignment *assignment; /* NULL once the job is no longer active */
    struct list_node assignment_link;
    struct piece *piece; /* NULL once the lease is revoked */
    uint64_t points;
    uint32_t width;                      /* the threads that share it */
    double granted_at, expected_seconds; /* of those together */
    bool held_up; /* by others, or by a start-up, so its answer says little about the round trip */
    bool follows_plan;
};

struct assignment {
    struct list_node link; /* in the job's `assignments` */
    struct farmer_job *job;
    struct farmer_worker *worker;
    struct list_node leases;
    uint64_t plan_ids[MAX_OPEN_ITERATIONS]; /* that the worker holds; 0 for none */
    uint64_t points;                        /* that it has evaluated */
    double seconds;                         /* that its threads took for those */
    double recent_points, recent_seconds;   /* the same, with the earlier leases fading */
    double seconds_a_point;                 /* that one of its threads is expected to take */
    struct overhead overhead;
    uint32_t crashes; /* held against the worker since its last success */
    bool set_aside;
};

struct headcount {
    int64_t workers, threads;
};

/* Totals over a job's assignments, of the workers that take leases. */
struct crew {
    struct headcount working, timed, set_aside;
    int64_t set_aside_after_success; /* workers */
    double points_per_second;        /* of the timed threads together */
};

struct farmer_job {
    struct id_entry entry;
    struct list_node link; /* in one of the farmer's lists of jobs */
    struct farmer *farmer;
    struct run *run;
    enum job_state state;
    struct error failure;
    double started_at;
    bool needs_code;
    struct queued_action ended;
    uint64_t run_version, partials_version;
    struct meter meter;

    struct round *rounds[MAX_OPEN_ITERATIONS]; /* from the run's next iteration on */
    uint32_t round_count;
    struct plan *next_plan;   /* of the run's next iteration, if a recording has made it */
    uint32_t plannable;       /* iterations that may be open now */
    uint64_t iteration_calls; /* of the latest plan */
    uint64_t waiting_values;  /* in sliced fractions */

    uint64_t ticket; /* its place among the waiting jobs */
    bool active, yielding;
    /* While it is active. */
    uint32_t slot;
    double active_since;
    double service; /* thread-seconds that it has had, counted from the farmer's `service` */
    struct list_node assignments;
    struct crew crew;
    struct error host_trouble;  /* why the last worker was set aside */
    struct set_aside set_aside; /* the most at one time; it outlasts the job's turns */
    double give_up_at;          /* if no worker can run it by then */
    size_t lease_count;
};

enum worker_state {
    WORKER_TAKING,
    WORKER_DRAINING,
    WORKER_DISMISSED,
    WORKER_LEFT /* but queued actions still point to it */
};

struct farmer_worker {
    struct list_node link, queue_link, idle_link;
    uint64_t id;
    char name[MAX_NAME_BYTES + 1];
    uint32_t threads;
    bool allow_code, splits_leases;
    void *peer;
    enum worker_state state;
    struct queued_action dismissal;
    size_t queued_count;
    double joined_at, heard_at;

    struct assignment *assignments[MAX_ACTIVE_JOBS]; /* by the job's slot */
    struct list_node leases;
    uint32_t lease_count;
    uint32_t load;             /* their widths together */
    double backlog_seconds;    /* expected of all its leases together */
    double round_trip_seconds; /* 0 until it is measured */
    uint64_t calls;
    struct meter meter;
};

/* Workers that could take a lease: to run it at once, or to queue it. */
struct worker_queues {
    struct list_node to_run, to_queue;
};

struct farmer {
    struct farmer_options options;
    double now;
    struct list_node outbox;
    char *text; /* of the last action */
    uint64_t last_worker_id, last_plan_id, last_lease_id, last_ticket;

    struct id_table jobs;
    struct list_node active, ended;
    struct list_node waiting[2]; /* by needs_code; each by falling priority */
    uint32_t formula_slots;      /* of jobs that need no code */
    uint32_t used_slots;         /* a bit for each */
    double service;              /* of the job that was served last */
    double next_turn_at;
    int64_t top_priority; /* of the active jobs that some worker can run */
    int64_t waiting_rank; /* of the job that is next in line, if it waits for a slot */

    struct list_node workers;
    size_t worker_count;
    struct headcount takers[2]; /* all of them, and those that allow code */
    int64_t widest_leases;      /* so many, as wide as can be, give each of their threads one */
    struct worker_queues asking;
    struct worker_queues passed; /* over, since none of the present work suits them */
    struct list_node idle;       /* those with a free thread, to repeat leases */

    struct id_table leases;
    struct alarms overdue; /* of pieces */
    double usual_delay;    /* the round trip of the latest answers, from any worker */
};

static inline bool farmer_job_has_ended(const struct farmer_job *job)
{
    return job->state != JOB_QUEUED && job->state != JOB_RUNNING;
}

static inline int64_t priority_of(const struct farmer_job *job)
{
    return job->run->job.priority;
}

/* Whether it gets only the threads that a job of higher priority leaves. */
static inline bool is_outranked(const struct farmer_job *job)
{
    return priority_of(job) < job->farmer->top_priority;
}

static inline bool has_free_thread(const struct farmer_worker *worker)
{
    return worker->load < worker->threads;
}

/* The workers that could take the job's leases now. */
static inline struct headcount usable_workers(const struct farmer_job *job)
{
    struct headcount takers = job->farmer->takers[job->needs_code];
    return (struct headcount){takers.workers - job->crew.set_aside.workers,
                              takers.threads - job->crew.set_aside.threads};
}

#endif
