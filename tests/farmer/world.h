/* A simulated farm around the real farmer: hosts, their pools and the network, in simulated time.
 * It is the farmer's fourth driver, for tests and benchmarks. It aborts when memory runs out. */
#ifndef TESTS_FARMER_WORLD_H
#define TESTS_FARMER_WORLD_H

#include "server/farmer/containers/alarms.h"
#include "server/farmer/containers/list.h"
#include "server/farmer/farmer.h"

#define WORLD_JOBS 64 /* ids are below this */
#define WORLD_TIMEOUT_SECONDS 15.0

/* What a job is like to run. */
struct task {
    double point_seconds;
    /* The calls of each iteration from this one on cost `heavy_seconds` instead, unless that is 0.
     */
    uint64_t heavy_from;
    double heavy_seconds;
    struct evaluator evaluator; /* zeroed for an integrand that is 0 and need not be sampled */
    bool crashes;               /* on the call `crash_at` of each iteration, on any host */
    uint64_t crash_at;

    /* What became of it. */
    bool ended;
    double ended_at;
    size_t iterations;
    uint64_t evaluated; /* calls, with those that were done twice */
};

struct host_spec {
    uint32_t threads;
    double slowness;      /* the factor on every point's time; 0 means 1 */
    double delay_seconds; /* each way */
    double plan_seconds;  /* more for a plan, and for all that comes behind it */
    double fetch_seconds; /* for a job's files, while the leases of other jobs overtake its own */
    bool refuses_code, never_splits;
    bool lacks_room;        /* for files, so it is unable to run a job that has some */
    enum answer_kind fault; /* ANSWER_CRASHED or ANSWER_UNABLE, as its answer to everything */
};

/* What a host does wrong with its next answer. */
enum mishap {
    MISHAP_NONE,
    MISHAP_CRASH,
    MISHAP_SEND_TWICE,
    MISHAP_MALFORM
};

struct held_plan {
    uint64_t job_id, plan_id;
    struct plan *plan;
};

/* One connection of a worker. It never comes back, and lives as long as the world. */
struct host {
    struct host_spec spec;
    enum mishap mishap;
    struct farmer_worker *worker; /* NULL once it has gone */
    bool frozen, stopping;
    double timeout_at;
    struct list_node queued, running, held_up; /* events */
    uint32_t busy_threads;
    double last_order_at, last_answer_at;
    uint64_t jobs;                      /* a bit for each that it holds */
    uint64_t with_files, still_fetched; /* likewise */
    struct held_plan *plans;
    size_t plan_count;
};

struct world {
    struct farmer *farmer;
    struct farmer_options options;
    double now;
    double farmer_now; /* later, while the farmer is behind */
    struct task tasks[WORLD_JOBS];
    struct host **hosts;
    size_t host_count;
    struct alarms events;
    struct sampler *sampler;

    /* With a clock, the farmer's work takes the time that it measures, and `message_seconds` more
     * for each answer. Otherwise it takes none. */
    double (*cpu_clock)(void);
    double message_seconds;
    /* Unless this is 0, each open job is copied so often, and as it ends, as a server does for its
     * store. That is the farmer's work too; encoding and writing are another thread's. */
    double save_interval_seconds, save_at;

    double recording_seconds; /* that one takes, under options.records_elsewhere */

    /* Unless they are NULL, each replaces a message by what arrives of it. */
    void (*carry_order)(struct order *order);
    void (*carry_answer)(struct answer *answer);

    bool hosts_alone_moved; /* in the last step, so the farmer is as it was */
    bool in_farmer;         /* while it takes an answer or gives actions */

    /* What has happened. */
    char violation[NOTE_BYTES]; /* the first order that broke core/sample/exchange.h */
    uint64_t leases, wide_leases, slices, revokes, plans_sent, replays, recordings, dismissals;
    double longest_lease_seconds, farmer_seconds;
    double saving_seconds; /* of farmer_seconds */
    void (*log)(struct world *world, const char *line);
};

struct world *world_new(struct farmer_options options);
void world_free(struct world *world);

/* Takes over the run. */
void world_add_job(struct world *world, uint64_t id, struct run *run, struct task task);
struct host *world_join(struct world *world, struct host_spec spec);
void world_kill(struct world *world, struct host *host);
/* Stops it as SIGTERM does: it hands back its queue, and finishes the rest. */
void world_stop(struct world *world, struct host *host);
/* A frozen host does nothing, and is dropped after WORLD_TIMEOUT_SECONDS. */
void world_freeze(struct world *world, struct host *host);
void world_thaw(struct world *world, struct host *host);
/* Replaces the farmer with an empty one, and every host with a new connection. */
void world_restart(struct world *world);

/* Carries out the actions that the farmer has. */
void world_settle(struct world *world);
/* Goes on to the next event, and settles. False if nothing can happen. */
bool world_step(struct world *world);
/* Steps until the job has ended, or the time has come. Returns whether it has ended. */
bool world_run(struct world *world, uint64_t id, double until);

/* Well-formed sums of a node on which the integrand is 0. */
struct sums *blank_sums(const struct plan *plan, uint64_t first_fraction, uint64_t fraction_count);

#endif
