/* The public functions that talk to a farm. */
#include "client/driver/origin.h"
#include "client/library/submission.h"
#include "client/library/watch.h"
#include "support/file.h"

#include <stdlib.h>
#include <string.h>

static bool copy_string(const char **copy, const char *string)
{
    *copy = !string ? NULL : strdup(string);
    return !string || *copy;
}

vf_farm *vf_farm_new(const char *state, const char *server, const char *key_file)
{
    vf_farm *farm = calloc(1, sizeof *farm);
    if (farm && copy_string(&farm->route.state, state) &&
        copy_string(&farm->route.server, server) && copy_string(&farm->route.key, key_file))
        return farm;
    vf_farm_free(farm);
    return NULL;
}

void vf_farm_free(vf_farm *farm)
{
    if (!farm)
        return;
    free((char *)farm->route.state);
    free((char *)farm->route.server);
    free((char *)farm->route.key);
    free(farm);
}

const char *vf_farm_message(const vf_farm *farm)
{
    return !farm ? vf_result_message(NULL) : farm->error.message;
}

/* Every request ends in one of these two, which keep its error for vf_farm_message. */
static vf_status conclude(vf_farm *farm, bool succeeded, const struct error *error)
{
    if (farm)
        farm->error = succeeded ? (struct error){0} : *error;
    return succeeded ? VF_OK : (vf_status)error->code;
}

static vf_result *conclude_with(vf_farm *farm, struct result *result, const struct error *error)
{
    conclude(farm, result != NULL, error);
    return result ? result_wrap(result) : result_of_failure(error);
}

static bool order(vf_farm *farm, const struct message *request, uint64_t *id, struct error *error)
{
    struct message reply;
    const bool accepted = farm_request(farm, request, &reply, error);
    *id = reply.job_id;
    message_free(&reply);
    return accepted;
}

/* The result is made before the job is sent. That finds a bad job without a server, and leaves
 * nothing that could fail once the job is queued. */
static struct result *submit(vf_farm *farm, const vf_job *job, const struct compiled *compiled,
                             struct error *error)
{
    if (job->keep == VF_KEEP_RESULTS) {
        error_set(error, ERROR_BAD_JOB, "a farm can take an earlier grid, but no earlier results");
        return NULL;
    }
    struct run *run = origin_new_run(job, compiled, error);
    struct result *result = !run ? NULL : result_new(run, JOB_QUEUED, error);
    run_free(run);

    struct message request = {.kind = MESSAGE_SUBMIT};
    if (result && submission_prepare(&request.submission, farm, job, compiled, error) &&
        order(farm, &request, &result->id, error))
        return result;
    result_free(result);
    return NULL;
}

vf_result *vf_farm_submit(vf_farm *farm, const vf_job *job)
{
    const femode_t callers_mode = float_mode_standard();
    struct error error;
    struct compiled compiled;
    struct result *result = NULL;
    if (compiled_init(&compiled, job, FOR_A_FARM, &error))
        result = submit(farm, job, &compiled, &error);
    compiled_free(&compiled);
    float_mode_restore(callers_mode);
    return conclude_with(farm, result, &error);
}

static struct result *fetch_result(vf_farm *farm, uint64_t id, struct error *error)
{
    const struct message request = {.kind = MESSAGE_STATUS, .job_id = id};
    struct message reply;
    /* The result is all that the reply owns. */
    return farm_request(farm, &request, &reply, error) ? reply.result : NULL;
}

vf_result *vf_farm_status(vf_farm *farm, uint64_t id)
{
    struct error error;
    return conclude_with(farm, fetch_result(farm, id, &error), &error);
}

vf_result *vf_farm_extend(vf_farm *farm, uint64_t id, const vf_job *changes)
{
    struct error error;
    if (!job_is_sound(changes, &error))
        return conclude_with(farm, NULL, &error);
    const struct message request = {.kind = MESSAGE_EXTEND, .job_id = id, .changes = changes->job};
    if (!order(farm, &request, &id, &error))
        return conclude_with(farm, NULL, &error);
    struct result *result = fetch_result(farm, id, &error);
    if (!result)
        error_prefix(&error, "the job was extended, but its state is not known");
    return conclude_with(farm, result, &error);
}

vf_result *vf_farm_wait(vf_farm *farm, uint64_t id, vf_progress_function *function, void *data)
{
    if (!farm)
        return NULL;
    const femode_t callers_mode = float_mode_standard();
    struct reporter reporter = reporter_new(function, data, callers_mode);
    struct error error;
    struct result *result = watch_job(farm, id, &reporter, &error);
    float_mode_restore(callers_mode);
    return conclude_with(farm, result, &error);
}

static vf_status change_job(vf_farm *farm, enum message_kind kind, uint64_t id)
{
    const struct message request = {.kind = kind, .job_id = id};
    struct error error;
    return conclude(farm, order(farm, &request, &id, &error), &error);
}

vf_status vf_farm_cancel(vf_farm *farm, uint64_t id)
{
    return change_job(farm, MESSAGE_CANCEL, id);
}

vf_status vf_farm_remove(vf_farm *farm, uint64_t id)
{
    return change_job(farm, MESSAGE_REMOVE, id);
}

vf_status vf_farm_export(vf_farm *farm, uint64_t id, const char *path)
{
    const struct message request = {.kind = MESSAGE_EXPORT, .job_id = id};
    struct message reply = {0};
    struct error error = {ERROR_BAD_FILE, "the checkpoint's path is NULL"};
    const bool written =
        path && farm_request(farm, &request, &reply, &error) &&
        file_write(path, reply.checkpoint.data, reply.checkpoint.size, 0666, &error);
    message_free(&reply);
    return conclude(farm, written, &error);
}
