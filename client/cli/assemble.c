#include "client/cli/assemble.h"

#include "client/json/job_file.h"
#include "client/json/text_file.h"
#include "client/library/objects.h"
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
        file_exists(request->checkpoint))
        return take_stored_job(job, request->checkpoint, error);
    return true;
}

static bool check_complete(const struct job *job, const char *program, struct error *error)
{
    if (!has_integrand(job))
        return error_set(error, ERROR_BAD_JOB,
                         "the job has no integrand: give a formula first, or --plugin or "
                         "--command, as in\n  %s 'x*y' x=0:1 y=0:1",
                         program);
    if (job->variables.count == 0)
        return error_set(
            error, ERROR_BAD_JOB,
            "the job has no variables: give each with its limits, as in x=0:1 y=-inf:inf");
    return job_check(job, error);
}

static bool start_from_grid(vf_job *job, const char *path, struct error *error)
{
    vf_result *loaded = vf_result_load(path);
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
        (!request->grid || start_from_grid(job, request->grid, error)))
        return job;
    vf_job_free(job);
    return NULL;
}
