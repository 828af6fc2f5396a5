#include "core/job/surroundings.h"

#include <string.h>

const char *job_file_name(const struct job *job, size_t file)
{
    const char *path = job->files.items[file], *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* The first file of that name, or else the count. */
static size_t find_file(const struct job *job, const char *name)
{
    size_t file = 0;
    while (file < job->files.count && strcmp(job_file_name(job, file), name) != 0)
        file++;
    return file;
}

static bool check_file(const struct job *job, size_t file, struct error *error)
{
    const char *path = job->files.items[file], *name = job_file_name(job, file);
    if (name[0] == '\0' || strcmp(name, ".") == 0 || strcmp(name, "..") == 0)
        return error_set(error, ERROR_BAD_JOB,
                         "files: \"%.200s\" is no file's name; to send a folder, list its files",
                         path);
    size_t first = find_file(job, name);
    return first == file ||
           error_set(error, ERROR_BAD_JOB,
                     "files: \"%.200s\" and \"%.200s\" would have the same name in the "
                     "integrand's folder",
                     job->files.items[first], path);
}

bool job_check_surroundings(const struct job *job, struct error *error)
{
    if (job->formula && (job->files.count > 0 || job->env.count > 0))
        return error_set(error, ERROR_BAD_JOB,
                         "%s is for a plugin or command; a formula reads none",
                         job->files.count > 0 ? "the key files" : "the key env");
    for (size_t i = 0; i < job->files.count; i++) {
        if (!check_file(job, i, error))
            return false;
    }
    for (size_t i = 0; i < job->env.count; i++) {
        const char *item = job->env.items[i];
        if (item[0] == '=' || !strchr(item, '='))
            return error_set(error, ERROR_BAD_JOB,
                             "env needs a name and a value, as in SET=CT18, not \"%.80s\"", item);
    }
    return true;
}

static const char *hash_of(const struct job *job, size_t file)
{
    return job->file_hashes ? job->file_hashes[file] : "";
}

static const char *file_not_in(const struct job *job, const struct job *other)
{
    for (size_t i = 0; i < job->files.count; i++) {
        size_t twin = find_file(other, job_file_name(job, i));
        if (twin == other->files.count || strcmp(hash_of(job, i), hash_of(other, twin)) != 0)
            return job_file_name(job, i);
    }
    return NULL;
}

const char *job_changed_file(const struct job *a, const struct job *b)
{
    const char *name = file_not_in(a, b);
    return name ? name : file_not_in(b, a);
}
