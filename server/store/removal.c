/* Removing jobs, also from a full disk. Every change needs room for SQLite's journal, so the store
 * keeps some in a file of its own, and gives that up when it must. */
#include "server/store/parts.h"

#include <fcntl.h>
#include <inttypes.h>
#include <sys/statvfs.h>
#include <unistd.h>

#define RESERVE_BYTES (2U << 20)
#define RESERVE_SHARE 8 /* it takes at most one part in so many of the file system */
#define LEAST_RESERVE_BYTES 4096
#define VACUUM_PAGES 256U /* in one transaction, whose journal holds each page that moves */

void store_keep_reserve(struct store *store)
{
    int file = open(store->reserve_path, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    if (file < 0)
        return;
    struct statvfs disk;
    uint64_t size = RESERVE_BYTES;
    if (fstatvfs(file, &disk) == 0 && disk.f_blocks > 0 &&
        disk.f_blocks * disk.f_frsize / RESERVE_SHARE < size)
        size = disk.f_blocks * disk.f_frsize / RESERVE_SHARE;
    while (size >= LEAST_RESERVE_BYTES && posix_fallocate(file, 0, (off_t)size) != 0)
        size -= size / 4;
    close(file);
}

bool store_release_reserve(struct store *store)
{
    return unlink(store->reserve_path) == 0;
}

static bool check_ended(struct store *store, uint64_t id, struct error *error)
{
    const uint64_t absent = 2;
    uint64_t open = absent;
    if (!sql_query(store, "SELECT open FROM jobs WHERE id = ?", SQL_VALUES(SQL_INTEGER(id)),
                   sql_read_number, &open, error))
        return false;
    if (open == absent)
        return error_set(error, ERROR_NO_SUCH_JOB, "the farm has no job %" PRIu64, id);
    return !open ||
           error_set(error, ERROR_BAD_JOB, "job %" PRIu64 " has not ended: cancel it first", id);
}

static bool delete_jobs(struct store *store, const uint64_t *ids, size_t count, struct error *error)
{
    bool ok = sql_begin(store, error);
    for (size_t i = 0; ok && i < count; i++)
        ok =
            sql_run(store, "DELETE FROM jobs WHERE id = ?", SQL_VALUES(SQL_INTEGER(ids[i])), error);
    return sql_end(store, ok, error);
}

/* Gives free pages back to the file system, as far as it can. The rest serve later jobs. */
static bool shrink(struct store *store)
{
    struct error ignored;
    uint64_t free_pages = 0;
    for (unsigned pages = VACUUM_PAGES; pages > 0;) {
        if (!sql_query(store, "PRAGMA freelist_count", NULL, sql_read_number, &free_pages,
                       &ignored))
            return false;
        if (free_pages == 0)
            return true;
        char step[64];
        sqlite3_snprintf(sizeof step, step, "PRAGMA incremental_vacuum(%u)", pages);
        bool ok = sql_begin(store, &ignored) && sql_script(store, step, &ignored);
        if (!sql_end(store, ok, &ignored))
            pages /= 4;
    }
    return false;
}

bool store_remove(struct store *store, const uint64_t *ids, size_t count, struct error *error)
{
    for (size_t i = 0; i < count; i++) {
        if (!check_ended(store, ids[i], error))
            return false;
    }
    /* Meanwhile each commit empties the journal, so that this does not keep what is freed. */
    struct error ignored;
    sql_script(store, "PRAGMA journal_size_limit = 0", &ignored);
    bool ok = delete_jobs(store, ids, count, error) ||
              (store_release_reserve(store) && delete_jobs(store, ids, count, error));
    if (ok)
        files_sweep(store);
    if (ok && !shrink(store) && store_release_reserve(store))
        shrink(store);
    sql_script(store, KEEP_JOURNAL, &ignored);
    store_keep_reserve(store);
    return ok;
}
