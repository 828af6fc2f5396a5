/* The farmer decides which worker does which part of which job. It is a state machine with no I/O,
 * clock or thread: a driver tells it of events and the time, and carries out its actions.
 *
 * After one event or several, the driver calls farmer_next until that returns false, and arranges
 * to call farmer_tick at farmer_deadline. Events may be reported between two actions too. `now` is
 * in seconds, on any clock that never goes back and resolves microseconds. One thread at a time.
 * docs/scheduling.md explains the decisions. */
#ifndef SERVER_FARMER_FARMER_H
#define SERVER_FARMER_FARMER_H

#include "core/run/result.h"
#include "core/run/snapshot.h"
#include "core/sample/exchange.h"
#include "core/sample/sampler.h"
#include "support/host.h"

struct farmer;
struct farmer_worker; /* a pool, wherever it runs */
struct recording;     /* an iteration whose sums are all in, and wait to be recorded */
struct replay;        /* a fraction whose slices are all in, and wait to be summed */

/* Zeroed options suit a driver whose workers cannot vanish. */
struct farmer_options {
    double longest_lease_seconds; /* that it aims for; 0 for the default */
    bool workers_come_and_go; /* so a job that has run before may wait for one that can run it */
    bool each_point_once;     /* never repeat a lease: for a caller's callback */
    bool calls_are_costly;    /* for a callback that has asked for large batches */
    bool whole_fractions;     /* lease one fraction at a time, as the paper does */
    bool records_elsewhere;   /* give ACTION_RECORD, so that no event takes long */
    bool log;                 /* give ACTION_LOG */
};

struct farmer *farmer_new(const struct farmer_options *options); /* NULL if memory ran out */
/* Takes NULL. Frees its jobs, workers and pending actions, but no replay or recording that a driver
 * holds. */
void farmer_free(struct farmer *farmer);

/* ---- Actions ---- */

enum action_kind {
    ACTION_ORDER,     /* send `order` to `peer`. The driver owns the order */
    ACTION_REPLAY,    /* call replay_run on any thread, then farmer_replayed */
    ACTION_RECORD,    /* call recording_run on any thread, then farmer_recorded */
    ACTION_DISMISS,   /* `peer` is no longer used, because of `text`: close it, and farmer_leave */
    ACTION_ITERATION, /* job `job_id` has recorded the iteration with the index `iteration` */
    ACTION_JOB_ENDED, /* job `job_id` is done, failed or cancelled, and stays until forgotten */
    ACTION_LOG        /* `text`: one line for one decision, with users' text made printable */
};

struct action {
    enum action_kind kind;
    void *peer; /* as given to farmer_join */
    struct order order;
    struct replay *replay;
    struct recording *recording;
    uint64_t job_id;
    size_t iteration;
    const char *text; /* valid until the next farmer_next */
};

/* Takes the next action. None names a worker that has left, or a job that was forgotten, except in
 * the orders that clear it away. Orders for the same job or plan to several workers carry the same
 * ids, which a farmer never reuses for another plan, so their encoding can be shared. */
bool farmer_next(struct farmer *farmer, struct action *action);

/* When farmer_tick is next due: INFINITY if never. An early tick does no harm. */
double farmer_deadline(const struct farmer *farmer);
void farmer_tick(struct farmer *farmer, double now);

/* Sums the fraction. It shares nothing that changes with the farmer. */
void replay_run(struct replay *replay, struct sampler *sampler);
/* Takes the replay back, even if its job has gone. One that was not run fails its job. */
void farmer_replayed(struct farmer *farmer, double now, struct replay *replay);
void replay_free(struct replay *replay); /* instead, when the farmer is about to be freed */

/* Refines the grid and plans the next iteration, on a copy of the run. */
void recording_run(struct recording *recording);
/* Takes it back, even if its job has gone or changed. One that was not run fails its job. */
void farmer_recorded(struct farmer *farmer, double now, struct recording *recording);
void recording_free(struct recording *recording); /* instead, as replay_free */

/* ---- Workers ---- */

struct worker_offer {
    const char *name;   /* copied, and cut to MAX_NAME_BYTES */
    uint32_t threads;   /* 1 to MAX_THREADS */
    bool allow_code;    /* runs plugins and commands */
    void *peer;         /* the driver's own handle */
    bool splits_leases; /* between its threads, so that one lease can be for many */
};

/* The result is valid until farmer_leave. */
struct farmer_worker *farmer_join(struct farmer *farmer, double now,
                                  const struct worker_offer *offer, struct error *error);
/* Takes over what the answer owns, and zeroes it. A malformed one gets its worker dismissed. */
void farmer_answer(struct farmer *farmer, double now, struct farmer_worker *worker,
                   struct answer *answer);
/* Any other sign of life, for the list of workers. The driver drops one that stays silent: the
 * farmer never takes a lease for lost because it is long. */
void farmer_heard(struct farmer *farmer, double now, struct farmer_worker *worker);
/* The worker is stopping: it gets no more leases, and its answers still count. */
void farmer_drain(struct farmer *farmer, double now, struct farmer_worker *worker);
/* The worker has gone, and its leases go to others. `reason` is for the log. */
void farmer_leave(struct farmer *farmer, double now, struct farmer_worker *worker,
                  const char *reason);

struct worker_report {
    uint64_t id;      /* counts joins from 1 */
    const char *name; /* valid until the worker leaves */
    uint32_t threads, leases;
    bool allow_code, draining;
    uint64_t calls;          /* that it delivered and that counted */
    double calls_per_second; /* lately */
    double connected_seconds, silent_seconds;
};

size_t farmer_worker_count(const struct farmer *farmer);
/* Fills reports[farmer_worker_count], in the order of joining. */
void farmer_list_workers(const struct farmer *farmer, double now, struct worker_report *reports);

/* ---- Jobs. An `id` that the farmer does not hold gives ERROR_NO_SUCH_JOB. ---- */

/* Starts or resumes a job under an id that the farmer does not hold. Takes over the snapshot, even
 * on failure, and zeroes it: a new job is (struct snapshot){.run = run}. A run that is already
 * finished ends at once. A job with a plugin or command goes only to workers that allow code. */
bool farmer_add_job(struct farmer *farmer, double now, uint64_t id, struct snapshot *snapshot,
                    struct error *error);
/* Ends a job and keeps what was delivered: as failed with `failure`, or as cancelled if that is
 * NULL. Does nothing to a job that has ended. */
bool farmer_stop_job(struct farmer *farmer, double now, uint64_t id, const struct error *failure,
                     struct error *error);
/* Goes on as `job` (see run_extend), whether it is running or has ended in any way. */
bool farmer_extend_job(struct farmer *farmer, double now, uint64_t id, const struct job *job,
                       struct error *error);
/* Frees a job, stopping it first if need be, with no ACTION_JOB_ENDED. Ignores an unknown id. */
void farmer_forget_job(struct farmer *farmer, double now, uint64_t id);

/* A cheap look at a job. The pointers are valid until the next event or farmer_next. */
struct job_report {
    enum job_state state; /* queued until its first lease */
    const struct run *run;
    const struct error *failure; /* ERROR_NONE unless it failed */
    const struct set_aside *set_aside;
    struct progress progress;
    /* Each rises when that part of a snapshot changes, run->seconds apart. */
    uint64_t run_version, partials_version;
};

/* These three first bring run->seconds up to `now`. It counts while workers can run the job. */
bool farmer_report_job(struct farmer *farmer, double now, uint64_t id, struct job_report *report,
                       struct error *error);
/* The result so far, with its id, failure and progress. The caller frees it. */
struct result *farmer_result(struct farmer *farmer, double now, uint64_t id, struct error *error);
/* A copy that any thread may use. */
bool farmer_snapshot(struct farmer *farmer, double now, uint64_t id, struct snapshot *snapshot,
                     struct error *error);

#endif
