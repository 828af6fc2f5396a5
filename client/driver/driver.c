#include "client/driver/driver.h"

#include "client/driver/callback.h"
#include "client/driver/checkpoint_file.h"
#include "client/driver/origin.h"
#include "client/driver/pools.h"
#include "client/driver/reporter.h"
#include "support/clock.h"

#include <math.h>

#define JOB_ID 1

/* A report costs more the more iterations it lists, so later ones wait for the clock. */
#define PROMPTLY_REPORTED_ITERATIONS 1000

struct driver {
    struct compiled compiled;
    struct farmer *farmer;
    struct pools *pools;
    struct checkpoint_file checkpoint;
    struct reporter reporter;
    atomic_size_t *iterations_done; /* as in vf_job */
    bool ended;
};

static void note_iterations(const struct driver *driver, size_t done)
{
    if (driver->iterations_done)
        atomic_store(driver->iterations_done, done);
}

static bool start(struct driver *driver, const vf_job *job, const struct remotes *remotes,
                  femode_t callers_mode, struct error *error)
{
    if (!compiled_init(&driver->compiled, job, FOR_THIS_PROCESS, error))
        return false;
    driver->reporter = reporter_new(job->progress, job->progress_data, callers_mode);

    float_mode_restore(callers_mode);
    driver->pools = pools_new(job, &driver->compiled, remotes, error);
    float_mode_standard();
    if (!driver->pools)
        return false;

    const struct farmer_options options = {.longest_lease_seconds = REPORT_INTERVAL_SECONDS,
                                           .each_point_once = callback_is_set(&job->callback),
                                           .calls_are_costly = job->batch_size > 0};
    driver->farmer = farmer_new(&options);
    if (!driver->farmer)
        return error_no_memory(error);

    struct snapshot snapshot;
    const bool found = origin_find(job, &driver->compiled, &snapshot, error);
    driver->iterations_done = job->iterations_done;
    note_iterations(driver, found ? snapshot.run->iteration_count : 0);
    const bool started =
        found && checkpoint_file_start(&driver->checkpoint, job->checkpoint, &snapshot, error) &&
        pools_join(driver->pools, driver->farmer, error) &&
        farmer_add_job(driver->farmer, clock_seconds(), JOB_ID, &snapshot, error);
    snapshot_free(&snapshot);
    return started;
}

/* Cancels the job if `failure` is NULL. The farmer holds the job, so it cannot refuse. */
static void stop(struct driver *driver, const struct error *failure)
{
    struct error unused;
    farmer_stop_job(driver->farmer, clock_seconds(), JOB_ID, failure, &unused);
}

static bool carry_out(struct driver *driver, struct action *action, struct error *error)
{
    switch (action->kind) {
    case ACTION_ORDER:
        return pools_give(driver->pools, action->peer, &action->order, error);
    case ACTION_REPLAY:
        pools_replay(driver->pools, driver->farmer, action->replay);
        break;
    case ACTION_DISMISS: /* our own pools send nothing malformed, so memory has run out */
        return error_set(error, ERROR_RESOURCES, "%s", action->text);
    case ACTION_ITERATION:
        note_iterations(driver, action->iteration + 1);
        if (action->iteration < PROMPTLY_REPORTED_ITERATIONS)
            reporter_make_due(&driver->reporter);
        break;
    case ACTION_JOB_ENDED:
        driver->ended = true;
        break;
    case ACTION_RECORD: /* it asks for neither */
    case ACTION_LOG:
        break;
    }
    return true;
}

static void carry_out_all(struct driver *driver)
{
    struct action action;
    struct error error;
    while (farmer_next(driver->farmer, &action))
        if (!carry_out(driver, &action, &error))
            stop(driver, &error);
}

static struct result *current_result(struct driver *driver, struct error *error)
{
    struct result *result = farmer_result(driver->farmer, clock_seconds(), JOB_ID, error);
    if (result)
        result->id = 0;
    return result;
}

static bool report(struct driver *driver, struct error *error)
{
    struct result *result = current_result(driver, error);
    if (!result)
        return false;
    if (!reporter_call(&driver->reporter, result))
        stop(driver, NULL);
    result_free(result);
    return true;
}

/* Does what is due, and returns false only after a failure. */
static bool keep_appointments(struct driver *driver, struct error *error)
{
    const double now = clock_seconds();
    if (now >= farmer_deadline(driver->farmer))
        farmer_tick(driver->farmer, now);
    return (now < driver->checkpoint.due ||
            checkpoint_file_update(&driver->checkpoint, driver->farmer, JOB_ID, error)) &&
           (now < driver->reporter.due || report(driver, error));
}

static double next_appointment(const struct driver *driver)
{
    return fmin(farmer_deadline(driver->farmer),
                fmin(driver->checkpoint.due, driver->reporter.due));
}

/* Orders go out before the appointments are kept, so that no thread waits for those. */
static void drive(struct driver *driver)
{
    struct error error;
    for (carry_out_all(driver); !driver->ended; carry_out_all(driver)) {
        if (!keep_appointments(driver, &error))
            stop(driver, &error);
        carry_out_all(driver);
        if (!driver->ended &&
            !pools_collect(driver->pools, driver->farmer, next_appointment(driver), &error))
            stop(driver, &error);
    }
}

/* A result that could not be saved is still given, as failed. */
static vf_result *finish(struct driver *driver)
{
    struct error error;
    vf_result *result = result_wrap(current_result(driver, &error));
    if (!result)
        return NULL;
    struct result *data = result->result;
    const bool saved =
        farmer_snapshot(driver->farmer, clock_seconds(), JOB_ID, &result->snapshot, &error) &&
        checkpoint_file_finish(&driver->checkpoint, &result->snapshot, data->state, &error);
    if (!saved && data->state != JOB_FAILED) {
        data->state = JOB_FAILED;
        data->failure = error;
    }
    return result;
}

vf_result *driver_integrate(const vf_job *job, const struct remotes *remotes)
{
    const femode_t callers_mode = float_mode_standard();
    struct driver driver = {0};
    struct error error;
    vf_result *result = NULL;
    if (start(&driver, job, remotes, callers_mode, &error)) {
        drive(&driver);
        result = finish(&driver);
    } else {
        result = result_of_failure(&error);
    }
    pools_free(driver.pools);
    if (driver.ended && result)
        reporter_call(&driver.reporter, result->result);
    farmer_free(driver.farmer);
    compiled_free(&driver.compiled);
    float_mode_restore(callers_mode);
    return result;
}

vf_result *vf_integrate(const vf_job *job)
{
    return driver_integrate(job, NULL);
}
