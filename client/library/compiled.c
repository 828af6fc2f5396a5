#include "client/library/compiled.h"

#include "client/driver/callback.h"
#include "client/library/files.h"
#include "integrand/native/python.h"
#include "proto/message.h"
#include "support/file.h"
#include "support/hash.h"

#include <elf.h>
#include <stdlib.h>
#include <string.h>

static bool check_integrand(const vf_job *job, enum destination destination, struct error *error)
{
    const struct job *options = &job->job;
    const bool has_own = options->formula || options->plugin || options->command;
    if (!callback_is_set(&job->callback))
        return has_own || error_set(error, ERROR_BAD_JOB,
                                    "the job has no integrand: give a formula, plugin or command");
    if (has_own)
        return error_set(error, ERROR_BAD_JOB,
                         "a job with a callback cannot have a formula, plugin or command too");
    if (destination == FOR_A_FARM)
        return error_set(error, ERROR_BAD_JOB,
                         "a callback cannot be sent to a farm: build it as a plugin");
    if (options->env.count > 0 && !job->gives_env)
        return error_set(error, ERROR_BAD_JOB,
                         "env is for a plugin or command: a callback has its own program's");
    if (job->callback.point && options->observables.count > 0)
        return error_set(error, ERROR_BAD_JOB,
                         "a vf_function gives one value: use a vf_batch_function for observables");
    if (job->callback.point && options->components != 1)
        return error_set(error, ERROR_BAD_JOB,
                         "a vf_function gives one component: use a vf_batch_function for more");
    return true;
}

/* Of any architecture, since a farm's hosts may differ from this one. */
static bool check_shared_library(const char *path, const char *content, size_t size,
                                 struct error *error)
{
    if (python_is_function(content, size))
        return true;
    const size_t type = offsetof(Elf64_Ehdr, e_type); /* two bytes, in either order */
    if (size >= sizeof(Elf32_Ehdr) && memcmp(content, ELFMAG, SELFMAG) == 0 &&
        content[type] + content[type + 1] == ET_DYN)
        return true;
    return error_set(error, ERROR_BAD_FILE,
                     "the plugin %s is not a shared library: build one with cc -shared -fPIC",
                     path);
}

/* The size is limited only where the plugin must fit in a message. */
static bool read_plugin(struct compiled *compiled, enum destination destination,
                        struct error *error)
{
    const size_t limit = destination == FOR_A_FARM ? MAX_PLUGIN_BYTES : SIZE_MAX;
    size_t size = 0;
    char *content = file_read(compiled->job.plugin, limit, &size, error);
    if (!content)
        return error_prefix(error, "plugin");
    const bool hashed = check_shared_library(compiled->job.plugin, content, size, error) &&
                        hash_text(content, size, compiled->job.plugin_hash, error);
    if (destination == FOR_A_FARM)
        compiled->plugin = (struct bytes){(uint8_t *)content, size};
    else
        free(content);
    return hashed;
}

bool compiled_init(struct compiled *compiled, const vf_job *job, enum destination destination,
                   struct error *error)
{
    *compiled = (struct compiled){0};
    job_init(&compiled->job);
    if (!job_is_sound(job, error) || !check_integrand(job, destination, error) ||
        !job_check(&job->job, error) || !job_copy(&compiled->job, &job->job, error))
        return false;
    compiled->integrand = integrand_new(&compiled->job, error);
    return compiled->integrand && files_hash(&compiled->job, error) &&
           (!compiled->job.plugin || read_plugin(compiled, destination, error));
}

void compiled_free(struct compiled *compiled)
{
    integrand_free(compiled->integrand);
    job_free(&compiled->job);
    free(compiled->plugin.data);
}
