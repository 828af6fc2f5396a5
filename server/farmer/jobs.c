/* A job from its arrival to its end. */
#include "server/farmer/parts.h"

#include <inttypes.h>
#include <stdlib.h>

/* A deadline lies this far past max_seconds, so that rounding cannot leave the job just short. */
#define CLOCK_MARGIN_SECONDS 1e-6

struct farmer_job *jobs_find(const struct farmer *farmer, uint64_t id, struct error *error)
{
    struct id_entry *entry = id_table_find(&farmer->jobs, id);
    if (entry)
        return OWNER(entry, struct farmer_job, entry);
    error_set(error, ERROR_NO_SUCH_JOB, "there is no job %" PRIu64, id);
    return NULL;
}

static void end(struct farmer_job *job, enum job_state state)
{
    struct farmer *farmer = job->farmer;
    turns_withdraw(job);
    list_append(&farmer->ended, &job->link);
    job->state = state;
    job->run_version++;
    outbox_log(farmer, "job %" PRIu64 ": %s after %zu iterations%s%s", job->entry.id,
               job_state_name(state), job->run->iteration_count, state == JOB_FAILED ? ": " : "",
               job->failure.message);
    outbox_post(farmer, &job->ended);
}

void jobs_fail(struct farmer_job *job, const struct error *failure)
{
    if (farmer_job_has_ended(job))
        return;
    job->failure = *failure;
    end(job, JOB_FAILED);
}

void jobs_abandon(struct farmer_job *job, const struct error *failure)
{
    rounds_keep(job, 0);
    jobs_fail(job, failure);
}

static double seconds_left(const struct farmer_job *job)
{
    const struct run *run = job->run;
    return job_has(&run->job, OPTION_MAX_SECONDS) ? run->job.max_seconds - run->seconds : INFINITY;
}

static void count_plannable(struct farmer_job *job)
{
    job->plannable = 0;
    while (job->plannable < MAX_OPEN_ITERATIONS && run_can_plan(job->run, job->plannable))
        job->plannable++;
}

void jobs_note_iteration(struct farmer_job *job)
{
    bool were_probes = job->rounds[0]->plan->probes != NULL;
    rounds_close(job, 0);
    count_plannable(job);
    job->run_version++;
    dispatch_wake(job->farmer);
    if (were_probes) {
        if (job->plannable == 0)
            end(job, JOB_DONE);
        return;
    }

    const struct iteration *iteration = &job->run->iterations[job->run->iteration_count - 1];
    outbox_log(job->farmer, "job %" PRIu64 ": iteration %zu%s, %" PRIu64 " calls: %.9g +/- %.2g",
               job->entry.id, job->run->iteration_count, iteration->warmup ? " (warm-up)" : "",
               iteration->calls, iteration->value, iteration->error);
    struct error error;
    if (!outbox_iteration(job, &error))
        jobs_abandon(job, &error);
    else if (job->plannable == 0)
        end(job, JOB_DONE);
}

void jobs_advance(struct farmer_job *job)
{
    while (!farmer_job_has_ended(job) && job->round_count > 0) {
        struct round *round = job->rounds[0];
        const struct sums *root = round_root(round);
        if (!root || round->recording)
            return;
        struct error error;
        if (job->farmer->options.records_elsewhere) {
            if (!recording_open(round, &error))
                jobs_abandon(job, &error);
        } else if (run_record(job->run, round->plan, root, &error)) {
            jobs_note_iteration(job);
        } else {
            jobs_abandon(job, &error);
        }
    }
}

/* Sets a job going that is new, or had ended. */
static void start(struct farmer_job *job)
{
    list_remove(&job->ended.link);
    job->failure = (struct error){0};
    job->state = JOB_QUEUED;
    job->started_at = job->farmer->now;
    turns_wait(job);
}

static void finish_if_due(struct farmer_job *job)
{
    jobs_advance(job);
    if (!farmer_job_has_ended(job) && (job->plannable == 0 || seconds_left(job) <= 0))
        end(job, JOB_DONE);
}

static void discard(struct farmer_job *job)
{
    turns_withdraw(job);
    rounds_keep(job, 0);
    outbox_forget_job(job);
    id_table_remove(&job->farmer->jobs, &job->entry);
    run_free(job->run);
    free(job);
}

static struct farmer_job *create(struct farmer *farmer, uint64_t id, struct error *error)
{
    if (id_table_find(&farmer->jobs, id)) {
        error_set(error, ERROR_BAD_JOB, "there is a job %" PRIu64 " already", id);
        return NULL;
    }
    struct farmer_job *job = calloc(1, sizeof *job);
    if (!job) {
        error_no_memory(error);
        return NULL;
    }
    job->entry.id = id;
    job->farmer = farmer;
    job->ended.action = (struct action){.kind = ACTION_JOB_ENDED, .job_id = id};
    list_init(&job->assignments);
    id_table_add(&farmer->jobs, &job->entry);
    return job;
}

bool farmer_add_job(struct farmer *farmer, double now, uint64_t id, struct snapshot *snapshot,
                    struct error *error)
{
    farmer_set_time(farmer, now);
    struct farmer_job *job = create(farmer, id, error);
    if (!job) {
        snapshot_free(snapshot);
        return false;
    }
    job->run = snapshot->run;
    snapshot->run = NULL;
    job->needs_code = job->run->job.plugin || job->run->job.command;
    count_plannable(job);
    bool restored = partials_restore(job, snapshot, error);
    snapshot_free(snapshot);
    if (!restored) {
        discard(job);
        return false;
    }
    start(job);
    outbox_log(farmer, "job %" PRIu64 ": queued, with %" PRIu64 " calls done", id, jobs_calls(job));
    finish_if_due(job);
    return true;
}

uint64_t jobs_calls(const struct farmer_job *job)
{
    uint64_t calls = run_calls(job->run);
    for (uint32_t i = 0; i < job->round_count; i++)
        calls += job->rounds[i]->delivered;
    return calls;
}

bool farmer_stop_job(struct farmer *farmer, double now, uint64_t id, const struct error *failure,
                     struct error *error)
{
    farmer_set_time(farmer, now);
    struct farmer_job *job = jobs_find(farmer, id, error);
    if (!job)
        return false;
    if (failure)
        jobs_fail(job, failure);
    else if (!farmer_job_has_ended(job))
        end(job, JOB_CANCELLED);
    return true;
}

/* Whether an open iteration is still the one that the run calls for. */
static bool round_still_holds(const struct farmer_job *job, uint32_t ahead)
{
    struct error error;
    struct plan *plan = ahead < job->plannable ? run_plan(job->run, ahead, &error) : NULL;
    const struct plan *open = job->rounds[ahead]->plan;
    bool holds = plan && plan->calls == open->calls && plan->method == open->method;
    plan_release(plan);
    return holds;
}

bool farmer_extend_job(struct farmer *farmer, double now, uint64_t id, const struct job *later,
                       struct error *error)
{
    farmer_set_time(farmer, now);
    struct farmer_job *job = jobs_find(farmer, id, error);
    if (!job)
        return false;
    int64_t priority = priority_of(job);
    if (!run_extend(job->run, later, error))
        return false;
    if (priority_of(job) != priority)
        turns_reorder(job);
    job->run_version++;
    count_plannable(job);
    uint32_t kept = 0;
    while (kept < job->round_count && round_still_holds(job, kept))
        kept++;
    rounds_keep(job, kept);

    outbox_log(farmer, "job %" PRIu64 ": extended", id);
    if (farmer_job_has_ended(job))
        start(job);
    dispatch_wake(farmer);
    finish_if_due(job);
    return true;
}

void farmer_forget_job(struct farmer *farmer, double now, uint64_t id)
{
    farmer_set_time(farmer, now);
    struct error error;
    struct farmer_job *job = jobs_find(farmer, id, &error);
    if (job)
        discard(job);
}

double jobs_deadline(const struct farmer *farmer)
{
    double deadline = INFINITY;
    LIST_EACH (at, &farmer->active) {
        const struct farmer_job *job = OWNER(at, struct farmer_job, link);
        double left = seconds_left(job);
        deadline = fmin(deadline, job->give_up_at);
        if (left <= 0 || farmer_clock_runs(job))
            deadline = fmin(deadline, farmer->now + fmax(left, 0) + CLOCK_MARGIN_SECONDS);
    }
    return deadline;
}

void jobs_tick(struct farmer *farmer)
{
    LIST_EACH (at, &farmer->active) {
        struct farmer_job *job = OWNER(at, struct farmer_job, link);
        if (seconds_left(job) <= 0)
            finish_if_due(job);
        else
            blame_give_up_if_due(job);
    }
}

void jobs_free(struct farmer *farmer)
{
    struct list_node *lists[] = {&farmer->active, &farmer->waiting[0], &farmer->waiting[1],
                                 &farmer->ended};
    for (size_t i = 0; i < sizeof lists / sizeof lists[0]; i++) {
        LIST_EACH (at, lists[i])
            discard(OWNER(at, struct farmer_job, link));
    }
}
