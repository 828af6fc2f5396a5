/* Draws events from a trained result. */
#include "client/events/events.h"

#include "client/driver/callback.h"
#include "client/events/stream.h"
#include "core/base/arithmetic.h"
#include "core/base/readable.h"
#include "core/run/run.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

/* The points are a second opinion on the integral, if there are enough of them. */
#define FEWEST_JUDGING_EVENTS 1000
#define MOST_SIGMAS 5.0

static bool check_trained(const vf_result *trained, struct error *error)
{
    const struct result *result = result_unwrap(trained);
    if (!result_has_job(result)) {
        *error = result->failure;
        return false;
    }
    if (!trained->snapshot.run)
        return error_set(error, ERROR_BAD_JOB,
                         "a farm's result has no grid to draw events from: export its checkpoint");
    if (trained->snapshot.run->iteration_count == 0)
        return error_set(error, ERROR_BAD_JOB, "the job is not trained: no iteration has ended");
    return result->outputs[0].value != 0 || result->outputs[0].error != 0 ||
           error_set(error, ERROR_BAD_JOB,
                     "the integrand was 0 at every point, so it has no events");
}

/* The trained job with the caller's changes, which must leave it the same but for its seed. */
static bool compile(vf_events *events, const struct job *stored, const vf_job *changes,
                    struct error *error)
{
    if (!stored->formula && !stored->plugin && !stored->command &&
        !callback_is_set(&changes->callback))
        return error_set(error, ERROR_BAD_JOB,
                         "the job's integrand is a callback: draw its events from the program that "
                         "has that");
    vf_job job = *changes;
    bool ok = job_copy(&job.job, stored, error) && job_override(&job.job, &changes->job, error);
    events->acceptance.seed = job.job.seed;
    job.job.seed = stored->seed;
    job.job.for_events = true;
    ok = ok && compiled_init(&events->compiled, &job, FOR_THIS_PROCESS, error) &&
         (job_continues(stored, &events->compiled.job, error) ||
          error_prefix(error, "this is not the job that was trained"));
    job_free(&job.job);
    return ok;
}

static bool open_acceptance(vf_events *events, const struct run *run, struct error *error)
{
    const struct shape *shape = integrand_shape(events->compiled.integrand);
    struct acceptance *acceptance = &events->acceptance;
    if (shape->dims != run->shape.dims)
        return error_set(error, ERROR_BAD_FILE, "the job's variables do not fit its grid");
    acceptance->columns = shape->event_columns;
    uint64_t most = MAX_EVENT_NUMBERS / acceptance->columns;
    if (acceptance->wanted < 1 || acceptance->wanted > most)
        return error_set(error, ERROR_BAD_JOB,
                         "the count of events must be from 1 to %" PRIu64
                         " for this job; draw more in several goes, with different seeds",
                         most);
    return acceptance_open(acceptance, error);
}

static bool draw(vf_events *events, const struct run *run, const vf_job *job, femode_t callers_mode,
                 struct error *error)
{
    struct reporter reporter = reporter_new(job->progress, job->progress_data, callers_mode);
    struct stream stream = {
        .job = &events->compiled.job, .acceptance = &events->acceptance, .reporter = &reporter};
    vf_job borrowed = *job;
    borrowed.job = events->compiled.job;
    float_mode_restore(callers_mode);
    stream.pools = pools_new(&borrowed, &events->compiled, NULL, error);
    float_mode_standard();
    bool ok = stream.pools && (stream.shown = result_new(run, JOB_RUNNING, error)) &&
              (stream.plan = run_event_plan(run, integrand_shape(events->compiled.integrand),
                                            events->acceptance.seed, error)) &&
              stream_run(&stream, error);
    pools_free(stream.pools);
    plan_release(stream.plan);
    result_free(stream.shown);
    return ok;
}

/* The trained result is nearly always the better estimate, so the weights are scaled to it. */
static void set_weights(vf_events *events, struct estimate trained)
{
    struct acceptance *acceptance = &events->acceptance;
    struct estimate own = acceptance_estimate(acceptance);
    acceptance_finish(acceptance);
    if (acceptance->count >= FEWEST_JUDGING_EVENTS &&
        fabs(own.value - trained.value) >
            MOST_SIGMAS * reproducible_hypot(own.error, trained.error) + 1e-6 * fabs(own.value))
        (void)snprintf(events->warning, sizeof events->warning,
                       "The events' points give the integral as %s, which disagrees with the "
                       "trained result, and their weights follow that. Train the job further, and "
                       "check that the integrand is the same.",
                       readable_estimate(own.value, own.error, true).text);
    else if (!acceptance_normalise(acceptance, trained.value))
        (void)snprintf(events->warning, sizeof events->warning,
                       "Positive and negative weights nearly cancel, so they add up to the "
                       "integral only within their statistical error.");
}

vf_events *vf_sample(const vf_result *trained, const vf_job *job, uint64_t count, int unweighted)
{
    vf_events *events = calloc(1, sizeof *events);
    if (!events)
        return NULL;
    const femode_t callers_mode = float_mode_standard();
    struct error error;
    events->acceptance = (struct acceptance){.wanted = count, .unweighted = unweighted != 0};
    if (check_trained(trained, &error) && job_is_sound(job, &error) &&
        compile(events, &trained->snapshot.run->job, job, &error) &&
        open_acceptance(events, trained->snapshot.run, &error) &&
        draw(events, trained->snapshot.run, job, callers_mode, &error)) {
        set_weights(events, trained->result->outputs[0]);
    } else {
        events->error = error;
        acceptance_close(&events->acceptance);
        events->acceptance = (struct acceptance){0};
    }
    float_mode_restore(callers_mode);
    return events;
}
