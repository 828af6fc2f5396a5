/* The files that travel with jobs. They lie in a folder beside the store, which lists their jobs.
 */
#include "core/base/limits.h"
#include "core/job/surroundings.h"
#include "server/store/parts.h"
#include "support/file.h"

#include <dirent.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

/* A file's time of change says when a client last announced it for a job. That job gets this long
 * to come, and then the time is set to 0. */
#define ANNOUNCED_SECONDS (24 * 3600)

static bool add_file(struct store *store, uint64_t id, const struct job *job, size_t file,
                     uint64_t *total, struct error *error)
{
    const char *hash = job->file_hashes[file];
    char *path = file_join(store->files_path, hash, error);
    if (!path)
        return false;
    struct stat status;
    bool exists = stat(path, &status) == 0;
    if (exists) {
        *total += (uint64_t)status.st_size;
        (void)utimensat(AT_FDCWD, path, (struct timespec[2]){{0}}, 0);
    }
    free(path);
    if (!exists)
        return error_set(error, ERROR_BAD_FILE,
                         "the server lacks the file %s: submit the job again",
                         job_file_name(job, file));
    return sql_run(store, "INSERT OR IGNORE INTO job_files (job, hash) VALUES (?, ?)",
                   SQL_VALUES(SQL_INTEGER(id), SQL_TEXT(hash)), error);
}

bool files_add_job(struct store *store, uint64_t id, const struct job *job, struct error *error)
{
    if (job->files.count > 0 && !job->file_hashes)
        return error_set(error, ERROR_BAD_JOB, "the job came without the hashes of its files");
    uint64_t total = 0;
    for (size_t i = 0; i < job->files.count; i++) {
        if (!add_file(store, id, job, i, &total, error))
            return false;
    }
    return total <= MAX_FILES_BYTES ||
           error_set(error, ERROR_BAD_FILE, "the job's files have more than %" PRIu64 " bytes",
                     MAX_FILES_BYTES);
}

static bool is_needed(struct store *store, const char *hash)
{
    uint64_t found = 0;
    struct error ignored;
    return !sql_query(store, "SELECT 1 FROM job_files WHERE hash = ? LIMIT 1",
                      SQL_VALUES(SQL_TEXT(hash)), sql_read_number, &found, &ignored) ||
           found;
}

void files_sweep(struct store *store)
{
    DIR *folder = opendir(store->files_path);
    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder));) {
        char hash[HASH_TEXT_BYTES];
        struct stat status;
        if (file_piece_name(entry->d_name, hash) &&
            fstatat(dirfd(folder), entry->d_name, &status, 0) == 0 &&
            status.st_mtime < time(NULL) - ANNOUNCED_SECONDS && !is_needed(store, hash))
            (void)unlinkat(dirfd(folder), entry->d_name, 0);
    }
    (void)closedir(folder);
}

static bool keep_piece(const char *folder, const char *path, const struct file_piece *piece,
                       uint64_t *next, struct error *error)
{
    /* An announcement checks the copy, so that a damaged one is replaced. */
    bool is_there = piece->size == 0 ? file_has_hash(path, piece->hash) : file_exists(path);
    if (is_there && utimensat(AT_FDCWD, path, NULL, 0) == 0) {
        *next = piece->file_size;
        return true;
    }
    (void)unlink(path);
    return file_make_folder(folder, S_IRWXU, error) &&
           file_piece_keep(folder, "part", piece, next, error);
}

bool store_keep_piece(const struct store *store, const struct file_piece *piece, uint64_t *next,
                      struct error *error)
{
    char *path = file_join(store->files_path, piece->hash, error);
    bool kept = path && keep_piece(store->files_path, path, piece, next, error);
    free(path);
    return kept;
}

bool store_read_piece(const struct store *store, struct file_piece *piece, struct error *error)
{
    char *path = file_join(store->files_path, piece->hash, error);
    piece->is_missing = true;
    bool read = path && file_piece_read(path, piece, error);
    free(path);
    return read;
}
