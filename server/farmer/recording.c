/* Complete iterations that the driver records on another thread. Refining a large grid, fitting
 * channels and planning can take most of a second. They work on a copy of the run, so the job can
 * be looked at, saved, stopped or extended meanwhile. */
#include "server/farmer/parts.h"

#include <stdlib.h>

bool recording_open(struct round *round, struct error *error)
{
    struct farmer_job *job = round->job;
    struct recording *recording = calloc(1, sizeof *recording);
    if (!recording)
        return error_no_memory(error);
    recording->run = run_copy(job->run, error);
    if (!recording->run) {
        free(recording);
        return false;
    }
    recording->round = round;
    recording->ready.action =
        (struct action){.kind = ACTION_RECORD, .recording = recording, .job_id = job->entry.id};
    recording->run_version = job->run_version;
    recording->plan = plan_retain(round->plan);
    recording->root = round_root(round);
    error_set(&recording->error, ERROR_RESOURCES, "an iteration could not be recorded");
    round->recording = recording;
    outbox_post(job->farmer, &recording->ready);
    return true;
}

void recording_close(struct recording *recording)
{
    struct round *round = recording->round;
    if (!recording->with_driver) {
        recording_free(recording);
        return;
    }
    recording->root = tree_take(&round->tree, 0, round->plan->fractions);
    recording->round = NULL;
    round->recording = NULL;
}

/* Without memory for the next plan, the farmer tries again when it needs that. */
void recording_run(struct recording *recording)
{
    struct error ignored;
    recording->is_done =
        run_record(recording->run, recording->plan, recording->root, &recording->error);
    if (recording->is_done && run_can_plan(recording->run, 0))
        recording->next_plan = run_plan(recording->run, 0, &ignored);
}

void recording_free(struct recording *recording)
{
    list_remove(&recording->ready.link);
    if (recording->round)
        recording->round->recording = NULL;
    else
        sums_free(recording->root);
    plan_release(recording->plan);
    plan_release(recording->next_plan);
    run_free(recording->run);
    free(recording);
}

static void adopt(struct farmer_job *job, struct recording *recording)
{
    struct run *old = job->run;
    job->run = recording->run;
    job->run->seconds = old->seconds;
    recording->run = old;
    if (job->round_count == 1 && job->active) {
        job->next_plan = recording->next_plan;
        recording->next_plan = NULL;
    }
}

void farmer_recorded(struct farmer *farmer, double now, struct recording *recording)
{
    farmer_set_time(farmer, now);
    struct farmer_job *job = recording->round ? recording->round->job : NULL;
    /* A job that has ended stays as it ended, and one that was extended is recorded again. */
    bool counts = job && job->run_version == recording->run_version;
    bool is_done = recording->is_done;
    struct error error = recording->error;
    if (counts && is_done)
        adopt(job, recording);
    recording_free(recording);
    if (counts && is_done)
        jobs_note_iteration(job);
    else if (counts)
        jobs_abandon(job, &error);
    if (job)
        jobs_advance(job);
}
