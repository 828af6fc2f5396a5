#include "client/cli/assemble.h"

#include "client/cli/job_words.h"
#include "client/json/job_file.h"
#include "client/json/text_file.h"
#include "client/library/objects.h"
#include "core/base/number.h"
#include "proto/checkpoint.h"
#include "support/file.h"

#include <stdlib.h>
#include <string.h>

static bool has_integrand(const struct job *job)
{
    return job->formula || job->plugin || job->command;
}

static bool read_formula(struct job *job, const char *path, struct error *error)
{
    struct job formula;
    job_init(&formula);
    char *text = text_file_read(path, error);
    bool ok = text && (job_set(&formula, "formula", text, error) ||
                       error_prefix(error, "%s", text_file_name(path)));
    free(text);
    ok = ok && job_override(job, &formula, error);
    job_free(&formula);
    return ok;
}

/* A checkpoint is enough to go on with a formula. Code is run only if the user names it. */
static bool take_stored_job(struct job *job, const char *checkpoint, struct error *error)
{
    vf_result *loaded = vf_result_load(checkpoint);
    const struct result *stored = result_unwrap(loaded);
    bool ok = false;
    if (!result_has_job(stored))
        *error = stored->failure;
    else if (!stored->job.formula)
        error_set(error, ERROR_BAD_JOB,
                  "%s holds a job that runs code: give that job again to go on with it",
                  checkpoint);
    else
        ok = job_override(job, &stored->job, error);
    vf_result_free(loaded);
    return ok;
}

static bool read_files(struct job *job, const struct request *request, struct error *error)
{
    const char *job_file = request->job_file;
    const char *formula_file = request->formula_file;
    if (formula_file && has_integrand(&request->job))
        return error_set(error, ERROR_BAD_JOB,
                         "a job has one integrand, but --formula-file gives a second");
    if (job_file && formula_file && strcmp(job_file, "-") == 0 && strcmp(formula_file, "-") == 0)
        return error_set(error, ERROR_BAD_JOB,
                         "--job and --formula-file cannot both read standard input");
    if (job_file && !job_file_load(job, job_file, error))
        return false;
    if (formula_file)
        return read_formula(job, formula_file, error);
    if (!job_file && !has_integrand(&request->job) && request->checkpoint &&
        request->scan_count == 0 && file_exists(request->checkpoint))
        return take_stored_job(job, request->checkpoint, error);
    return true;
}

static bool check_complete(const struct job *job, const char *program, struct error *error)
{
    if (!has_integrand(job))
        return word_refuse_missing_formula(job, program, error);
    if (job->variables.count == 0)
        return error_set(
            error, ERROR_BAD_JOB,
            "the job has no variables: give each with its limits, as in x=0:1 y=-inf:inf");
    return job_check(job, error);
}

static bool start_from_farm(vf_job *job, const struct route_options *route, uint64_t id,
                            struct error *error)
{
    vf_farm *farm = vf_farm_new(route->state, route->server, route->key);
    struct message reply;
    bool ok = farm_request(farm, &(struct message){.kind = MESSAGE_EXPORT, .job_id = id}, &reply,
                           error) &&
              checkpoint_decode(reply.checkpoint.data, reply.checkpoint.size, &job->earlier, error);
    job->keep = ok ? VF_KEEP_GRID : VF_KEEP_NOTHING;
    message_free(&reply);
    vf_farm_free(farm);
    return ok || error_prefix(error, "--grid names no file, so it is taken for a job's number");
}

static bool start_from_grid(vf_job *job, const struct request *request, struct error *error)
{
    uint64_t id = 0;
    if (selection_is_meant(request->grid) && number_parse_count(request->grid, &id))
        return start_from_farm(job, &request->route, id, error);
    vf_result *loaded = vf_result_load(request->grid);
    const struct result *stored = result_unwrap(loaded);
    bool found = result_has_job(stored);
    bool ok = found && vf_job_start_from(job, loaded, VF_KEEP_GRID) == VF_OK;
    if (!ok)
        *error = found ? job->error : stored->failure;
    vf_result_free(loaded);
    return ok;
}

vf_job *assemble_job(const struct request *request, struct error *error)
{
    vf_job *job = vf_job_new();
    if (!job) {
        error_no_memory(error);
        return NULL;
    }
    if (read_files(&job->job, request, error) && job_override(&job->job, &request->job, error) &&
        check_complete(&job->job, request->program, error) &&
        (!request->grid || start_from_grid(job, request, error)))
        return job;
    vf_job_free(job);
    return NULL;
}

vf_scan *assemble_scan(const struct request *request, const vf_job *job, struct error *error)
{
    vf_scan *scan = vf_scan_new(job);
    for (size_t i = 0; i < request->scan_count; i++)
        vf_scan_add(scan, request->scans[i]);
    if (scan && !scan->is_spoilt)
        return scan;
    if (scan)
        *error = scan->error;
    else
        error_no_memory(error);
    vf_scan_free(scan);
    return NULL;
}
