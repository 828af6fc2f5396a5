/* What the farmer's files offer each other, in the order in which a lease meets them. */
#ifndef SERVER_FARMER_PARTS_H
#define SERVER_FARMER_PARTS_H

#include "server/farmer/state.h"

/* ---- farmer.c ---- */

/* Every event begins with this. */
void farmer_set_time(struct farmer *farmer, double now);
/* Whether the time counts toward an active job's run->seconds. */
bool farmer_clock_runs(const struct farmer_job *job);

/* ---- outbox.c: actions on their way to the driver ---- */

/* Queues an action that lies inside a job, worker or replay, which cannot fail. */
void outbox_post(struct farmer *farmer, struct queued_action *queued);
/* Takes over the order. Without memory it dismisses the worker. */
void outbox_order(struct farmer *farmer, struct farmer_worker *worker, struct order order);
bool outbox_iteration(struct farmer_job *job, struct error *error);
void outbox_log(struct farmer *farmer, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
/* The next action. `*worker` is the worker that it names, or NULL. */
bool outbox_take(struct farmer *farmer, struct action *action, struct farmer_worker **worker);
void outbox_forget_job(struct farmer_job *job);
void outbox_free(struct farmer *farmer);

/* ---- jobs.c: a job from its arrival to its end ---- */

struct farmer_job *jobs_find(const struct farmer *farmer, uint64_t id, struct error *error);
/* Its calls so far, with those delivered to open iterations. */
uint64_t jobs_calls(const struct farmer_job *job);
/* Records the iterations that are complete, and ends the job if that finishes it. */
void jobs_advance(struct farmer_job *job);
/* Goes on once the run holds the first open iteration. */
void jobs_note_iteration(struct farmer_job *job);
void jobs_fail(struct farmer_job *job, const struct error *failure);
/* Fails a job whose open iterations can no longer be trusted, and drops those. */
void jobs_abandon(struct farmer_job *job, const struct error *failure);
double jobs_deadline(const struct farmer *farmer);
void jobs_tick(struct farmer *farmer);
void jobs_free(struct farmer *farmer);

/* ---- turns.c: which jobs are active ---- */

void turns_wait(struct farmer_job *job);
/* After a change of its priority. */
void turns_reorder(struct farmer_job *job);
/* Whether the active job gets no more leases, so as to make room for one that waits. */
bool turns_is_yielding(const struct farmer_job *job);
bool turns_are_full(const struct farmer *farmer);
/* Takes the job out of the waiting or active ones, with its leases and assignments. */
void turns_withdraw(struct farmer_job *job);
/* Frees the slots of jobs that have yielded, and fills free slots. */
void turns_admit(struct farmer *farmer);
double turns_deadline(const struct farmer *farmer);
void turns_tick(struct farmer *farmer);

/* ---- workers.c: a worker from joining to leaving ---- */

/* Stops using the worker. Its leases are taken back when the driver is told. */
void workers_dismiss(struct farmer *farmer, struct farmer_worker *worker, const char *reason);
void workers_take_back(struct farmer *farmer, struct farmer_worker *worker);
/* Frees a worker that has left, once no queued action points to it. */
void workers_collect(struct farmer_worker *worker);

/* ---- assignment.c: one worker on one job ---- */

/* The worker's assignment to an active job. A new one sends the job. NULL if memory ran out. */
struct assignment *assignment_get(struct farmer_job *job, struct farmer_worker *worker);
/* False if the worker has it already. */
bool assignment_send_plan(struct assignment *assignment, const struct round *round);
/* Adds it to its job's crew, or with -1 takes it out, as any change to it or its worker needs. */
void assignment_count(const struct assignment *assignment, int sign);
void assignment_note_success(struct assignment *assignment, uint64_t points, double seconds);
/* Puts its pieces back, and tells the worker to drop the job. */
void assignment_end(struct assignment *assignment);

/* ---- dispatch.c: which job a worker gets ---- */

/* Takes one step toward a lease. False if there is none to take. */
bool dispatch_next(struct farmer *farmer);
/* Puts the worker in the queues that its state calls for. */
void dispatch_file(struct farmer *farmer, struct farmer_worker *worker);
/* There is new work, so the workers that were passed over ask again. */
void dispatch_wake(struct farmer *farmer);
/* Whether the worker may run the active job at all. */
bool dispatch_allows(const struct farmer_job *job, const struct farmer_worker *worker);

/* ---- pace.c: how much of it ---- */

struct lease_limits {
    uint64_t points;        /* the most for each thread, unless one fraction is more */
    uint32_t width;         /* the most threads: a power of two */
    uint64_t slice_above;   /* a fraction with more points is sliced */
    uint64_t shunned_crash; /* no piece that last crashed on the worker with this id */
    bool in_order;          /* rather than the best fit */
};

/* The seconds that a point takes on one thread: of the whole crew, or of one worker, with the
 * crew's standing in until it is timed. 0 while nothing is known. */
double pace_typical_cost(const struct farmer_job *job);
double pace_cost(const struct farmer_job *job, const struct farmer_worker *worker);
/* How long a lease that is granted now will wait for a thread, at most. */
double pace_queue_seconds(const struct farmer_worker *worker);
double pace_seconds_a_lease(const struct plan *plan);
bool pace_has_room(const struct farmer *farmer, const struct farmer_worker *worker);
/* Sets the sizes among the limits. False if the worker should first get on with what it has. */
bool pace_size(const struct round *round, const struct farmer_worker *worker,
               struct lease_limits *limits);
/* The most threads of the worker that one lease could take now: a power of two. */
uint32_t pace_widest(const struct farmer_worker *worker);
void pace_note_round_trip(struct farmer *farmer, const struct open_lease *lease,
                          double thread_seconds);

/* ---- stock.c: which piece ---- */

void stock_init(struct stock *stock);
void stock_free(struct stock *stock);
uint64_t piece_points(const struct piece *piece);
/* Adds a run of fractions, or with `sliced` a run of its points. False if memory ran out. */
bool stock_add(struct round *round, struct replay *sliced, uint64_t first, uint64_t count);
void stock_put(struct piece *piece);
bool stock_has_piece(const struct stock *stock, uint64_t shunned_crash);
/* Cuts a piece to the limits and sets its width, once stock_has_piece has said yes. NULL if
 * memory ran out. */
struct piece *stock_take(struct round *round, struct lease_limits limits);

/* ---- leases.c: a piece in a worker's hands ---- */

/* Leases a piece that is fresh from the stock, or repeats a leased one. Without memory it fails
 * the job. */
void lease_grant(struct piece *piece, struct farmer_worker *worker);
/* Parts a lease from its piece, which goes back to the stock if no other lease holds it. */
void lease_release(struct open_lease *lease);
/* Releases the lease and frees it: it was answered, or never will be. */
void lease_close(struct farmer *farmer, struct open_lease *lease);
/* Revokes the piece's leases but for `answered`, which may be NULL, and hands it to the caller. */
void piece_recall(struct piece *piece, const struct open_lease *answered);

/* ---- repeats.c: pieces that are overdue ---- */

/* Sets the alarm of a piece for its newest lease, which waits that long for a thread. */
void repeats_watch(const struct open_lease *lease, double queue_seconds);
/* Deals with one overdue piece. False if there is none, or no thread to spare. */
bool repeats_next(struct farmer *farmer);
double repeats_deadline(const struct farmer *farmer);

/* ---- blame.c: whether a fault is the job's or the host's. Each may end the job. ---- */

void blame_crash(struct open_lease *lease, const struct error *crash);
void blame_host(struct open_lease *lease, const struct error *trouble);
/* Fails a job that no worker can run, once it has waited for others long enough. */
void blame_give_up_if_due(struct farmer_job *job);

/* ---- slices.c: fractions that arrive as bare values ---- */

bool slices_fit(const struct round *round, uint64_t points);
struct replay *slices_open(struct round *round, uint64_t fraction); /* NULL if memory ran out */
/* Copies in the values of points that had none, and posts the replay if they are the last. */
bool slices_deliver(struct replay *sliced, struct span span, const double *values,
                    struct error *error);
void slices_close(struct replay *sliced);

/* ---- recording.c: complete iterations that the driver records on another thread ---- */

bool recording_open(struct round *round, struct error *error);
void recording_close(struct recording *recording);

/* ---- rounds.c: a job's open iterations ---- */

uint64_t round_points(const struct round *round, uint64_t first_fraction, uint64_t fraction_count);
/* Plans the first iteration that has no round yet. Its stock is empty. */
struct round *rounds_open(struct farmer_job *job, struct error *error);
/* Closes one round, and revokes its leases. The later ones move up. */
void rounds_close(struct farmer_job *job, uint32_t index);
/* Closes all but the first `count`. */
void rounds_keep(struct farmer_job *job, uint32_t count);
/* Closes the last rounds as far as nothing of them was delivered, to save their memory. */
void rounds_trim(struct farmer_job *job);
/* The sums of the whole iteration, which stay in its tree. NULL until they are all in. */
struct sums *round_root(const struct round *round);

/* ---- partials.c: rounds as they are stored ---- */

/* Opens rounds with what fits of the snapshot's partials, whose nodes it takes. */
bool partials_restore(struct farmer_job *job, struct snapshot *snapshot, struct error *error);
bool partials_copy(const struct farmer_job *job, struct snapshot *snapshot, struct error *error);

#endif
