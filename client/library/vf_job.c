/* The public functions that describe a job. */
#include "client/driver/origin.h"
#include "client/json/job_file.h"
#include "client/library/objects.h"
#include "core/base/number.h"
#include "core/base/text.h"
#include "support/host.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

vf_job *vf_job_new(void)
{
    vf_job *job = calloc(1, sizeof *job);
    if (job)
        job_init(&job->job);
    return job;
}

void vf_job_free(vf_job *job)
{
    if (!job)
        return;
    job_free(&job->job);
    snapshot_free(&job->earlier);
    free(job->checkpoint);
    free(job);
}

const char *vf_job_message(const vf_job *job)
{
    return !job ? vf_result_message(NULL) : job->error.message;
}

bool job_is_sound(const vf_job *job, struct error *error)
{
    if (!job)
        return error_no_memory(error);
    if (job->error.code != ERROR_NONE)
        *error = job->error;
    return job->error.code == ERROR_NONE;
}

static vf_status status_of(const vf_job *job)
{
    return !job ? VF_RESOURCES : (vf_status)job->error.code;
}

static bool may_change(const vf_job *job)
{
    return status_of(job) == VF_OK;
}

/* Whether the job can be changed, with an argument that must not be NULL. */
static bool accepts(vf_job *job, bool present, const char *argument)
{
    if (may_change(job) && !present)
        error_set(&job->error, ERROR_BAD_JOB, "the %s is NULL", argument);
    return present && may_change(job);
}

/* Also for infinities and NaN, which the option or the formula then takes or refuses. */
static const char *spell(double value, char buffer[NUMBER_BYTES])
{
    if (isnan(value))
        return "nan";
    if (isinf(value))
        return value < 0 ? "-inf" : "inf";
    return number_format(value, buffer);
}

/* Frees the text. */
static void set_from_text(vf_job *job, const char *key, struct text *value)
{
    if (value->failed)
        error_no_memory(&job->error);
    else
        job_set(&job->job, key, value->data, &job->error);
    text_free(value);
}

vf_status vf_job_set(vf_job *job, const char *key, const char *value)
{
    if (accepts(job, key != NULL, "key") && accepts(job, value != NULL, "value"))
        job_set(&job->job, key, value, &job->error);
    return status_of(job);
}

vf_status vf_job_set_number(vf_job *job, const char *key, double value)
{
    char buffer[NUMBER_BYTES];
    return vf_job_set(job, key, spell(value, buffer));
}

vf_status vf_job_set_param(vf_job *job, const char *name, double value)
{
    if (accepts(job, name != NULL, "parameter's name")) {
        char buffer[NUMBER_BYTES];
        struct text item = {0};
        text_printf(&item, "%s=%s", name, spell(value, buffer));
        set_from_text(job, "params", &item);
    }
    return status_of(job);
}

vf_status vf_job_add_variable(vf_job *job, const char *name, double low, double high)
{
    if (!may_change(job))
        return status_of(job);
    if (isnan(low) || isnan(high)) {
        error_set(&job->error, ERROR_BAD_JOB, "a limit of variable %zu is NaN",
                  job->job.variables.count + 1);
        return status_of(job);
    }
    char from[NUMBER_BYTES];
    char to[NUMBER_BYTES];
    struct text item = {0};
    if (!name)
        text_printf(&item, "x%zu", job->job.variables.count + 1);
    else
        text_append(&item, name);
    text_printf(&item, "=%s:%s", spell(low, from), spell(high, to));
    set_from_text(job, "variables", &item);
    return status_of(job);
}

vf_status vf_job_load(vf_job *job, const char *path)
{
    if (accepts(job, path != NULL, "job file's path"))
        job_file_load(&job->job, path, &job->error);
    return status_of(job);
}

vf_status vf_job_parse(vf_job *job, const char *json)
{
    if (accepts(job, json != NULL, "job's text"))
        job_file_parse(&job->job, json, strlen(json), &job->error);
    return status_of(job);
}

vf_status vf_job_set_function(vf_job *job, vf_function *function, void *data)
{
    if (accepts(job, function != NULL, "function")) {
        job->callback = (struct callback){.point = function, .data = data};
        job->job.reads_weights = false;
    }
    return status_of(job);
}

vf_status vf_job_set_batch_function(vf_job *job, vf_batch_function *function, void *data)
{
    if (accepts(job, function != NULL, "function")) {
        job->callback = (struct callback){.batch = function, .data = data};
        job->job.reads_weights = true;
    }
    return status_of(job);
}

vf_status vf_job_ignore_weights(vf_job *job)
{
    if (may_change(job))
        job->job.reads_weights = false;
    return status_of(job);
}

static bool keep_earlier(vf_job *job, const vf_result *earlier, vf_keep keep)
{
    if (keep != VF_KEEP_GRID && keep != VF_KEEP_RESULTS)
        return error_set(&job->error, ERROR_BAD_JOB, "%d is no value of vf_keep", (int)keep);
    if (earlier && earlier->snapshot.run)
        return origin_copy(&job->earlier, &earlier->snapshot, keep, &job->error);
    if (vf_result_state(earlier) == VF_STATE_FAILED && vf_result_components(earlier) == 0) {
        job->error = result_unwrap(earlier)->failure;
        return false;
    }
    return error_set(&job->error, ERROR_BAD_JOB,
                     "only a result of vf_integrate or vf_result_load holds a grid to start from; "
                     "for a job on a farm, load the file that vf_farm_export writes");
}

vf_status vf_job_start_from(vf_job *job, const vf_result *earlier, vf_keep keep)
{
    if (may_change(job)) {
        snapshot_free(&job->earlier);
        job->keep = keep;
        if (keep != VF_KEEP_NOTHING)
            keep_earlier(job, earlier, keep);
    }
    return status_of(job);
}

vf_status vf_job_set_threads(vf_job *job, unsigned threads)
{
    if (!may_change(job))
        return status_of(job);
    if (threads > MAX_THREADS)
        error_set(&job->error, ERROR_BAD_JOB, "threads must be at most %d, not %u", MAX_THREADS,
                  threads);
    job->has_threads = true;
    job->threads = threads;
    return status_of(job);
}

vf_status vf_job_set_batch_size(vf_job *job, size_t points)
{
    if (may_change(job))
        job->batch_size = points;
    return status_of(job);
}

vf_status vf_job_set_processes(vf_job *job, unsigned processes)
{
    if (may_change(job) && processes > MAX_THREADS)
        error_set(&job->error, ERROR_BAD_JOB, "processes must be at most %d, not %u", MAX_THREADS,
                  processes);
    if (may_change(job))
        job->processes = processes;
    return status_of(job);
}

vf_status vf_job_set_process_hooks(vf_job *job, vf_fork_function *fork_process,
                                   vf_process_function *end_process, void *data)
{
    if (may_change(job))
        job->process_hooks = (struct process_hooks){fork_process, end_process, data};
    return status_of(job);
}

vf_status vf_job_set_progress(vf_job *job, vf_progress_function *function, void *data)
{
    if (may_change(job)) {
        job->progress = function;
        job->progress_data = data;
    }
    return status_of(job);
}

vf_status vf_job_set_checkpoint(vf_job *job, const char *path)
{
    if (!may_change(job))
        return status_of(job);
    free(job->checkpoint);
    job->checkpoint = !path ? NULL : strdup(path);
    if (path && !job->checkpoint)
        error_no_memory(&job->error);
    else if (path && path[0] == '\0')
        error_set(&job->error, ERROR_BAD_FILE, "the checkpoint's path is empty");
    return status_of(job);
}
