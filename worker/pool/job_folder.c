#include "worker/pool/job_folder.h"

#include "core/job/surroundings.h"
#include "support/file.h"
#include "support/file_piece.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define PREFIX "vegasfarm-job-"
#define FILE_MODE (S_IRUSR | S_IXUSR)
#define OPEN_FOLDERS 16
/* Where locks are each host's own, a folder on a shared disk looks abandoned to the others. So its
 * name has the host's. It is locked only just after it is made, so a young one is left alone. */
#define YOUNG_SECONDS 60
/* Interpreters look for a script's neighbours beside what a symbolic link points to. A file of
 * this size is no script. */
#define LARGE_FILE_BYTES (16 << 20)

static int delete_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    (void)remove(path);
    return 0;
}

static void delete_tree(const char *path)
{
    (void)nftw(path, delete_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
}

static int open_folder(const char *path)
{
    return open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
}

static void delete_if_abandoned(const char *path)
{
    struct stat status;
    int folder = open_folder(path);
    if (folder < 0)
        return;
    if (fstat(folder, &status) == 0 && status.st_uid == geteuid() &&
        status.st_mtime < time(NULL) - YOUNG_SECONDS && flock(folder, LOCK_EX | LOCK_NB) == 0)
        delete_tree(path);
    (void)close(folder);
}

/* `pattern` is the name that mkdtemp will get. */
static void delete_abandoned(const char *parent, const char *pattern)
{
    DIR *folder = opendir(parent);
    if (!folder)
        return;
    size_t length = strlen(pattern);
    for (const struct dirent *entry; (entry = readdir(folder));) {
        char path[PATH_MAX];
        if (strlen(entry->d_name) == length &&
            strncmp(entry->d_name, pattern, length - strlen("XXXXXX")) == 0 &&
            snprintf(path, sizeof path, "%s/%s", parent, entry->d_name) < PATH_MAX)
            delete_if_abandoned(path);
    }
    (void)closedir(folder);
}

bool job_folder_open(struct job_folder *folder, struct error *error)
{
    const char *parent = getenv("TMPDIR");
    parent = parent && parent[0] == '/' ? parent : "/tmp";
    char host[HOST_NAME_MAX + 1] = "", pattern[sizeof PREFIX + sizeof host + sizeof "-XXXXXX"];
    (void)gethostname(host, sizeof host - 1);
    (void)snprintf(pattern, sizeof pattern, PREFIX "%s-XXXXXX", host);
    delete_abandoned(parent, pattern);
    char *path = file_join(parent, pattern, error);
    if (!path)
        return false;
    int lock = mkdtemp(path) ? open_folder(path) : -1;
    if (lock < 0) {
        error_set(error, ERROR_STORAGE, "cannot make a folder for the job's files in %s: %s",
                  parent, strerror(errno));
        free(path);
        return false;
    }
    (void)flock(lock, LOCK_SH);
    *folder = (struct job_folder){path, lock};
    return true;
}

static bool link_file(int folder, const char *name, const char *source)
{
    struct stat status;
    if (chmod(source, FILE_MODE) != 0 || stat(source, &status) != 0)
        return false;
    return linkat(AT_FDCWD, source, folder, name, 0) == 0 ||
           (status.st_size >= LARGE_FILE_BYTES && symlinkat(source, folder, name) == 0);
}

static bool copy_file(int folder, const char *name, const char *source, const char *hash,
                      struct error *error)
{
    int copy = openat(folder, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, FILE_MODE);
    if (copy < 0)
        return error_set(error, ERROR_STORAGE, "cannot copy %s to the job's folder: %s", name,
                         strerror(errno));
    char actual[HASH_TEXT_BYTES];
    uint64_t size;
    bool copied = file_digest(source, copy, actual, &size, error);
    (void)close(copy);
    return copied && (strcmp(actual, hash) == 0 ||
                      error_set(error, ERROR_BAD_FILE,
                                "the file %s has changed since the job began", source));
}

bool job_folder_fill(const struct job_folder *folder, const struct job *job, char *const *sources,
                     bool are_cached, struct error *error)
{
    for (size_t i = 0; i < job->files.count; i++) {
        const char *name = job_file_name(job, i);
        if (!(are_cached && link_file(folder->lock, name, sources[i])) &&
            !copy_file(folder->lock, name, sources[i], job->file_hashes[i], error))
            return false;
    }
    return true;
}

void job_folder_close(struct job_folder *folder)
{
    if (!folder->path)
        return;
    delete_tree(folder->path);
    (void)close(folder->lock);
    free(folder->path);
    *folder = (struct job_folder){0};
}
