#include "tests/server/faulty_disk.h"

#include <errno.h>
#include <limits.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

struct faulty_disk faulty_disk;

static sqlite3_vfs *real_disk;
static sqlite3_vfs disk;
static const sqlite3_io_methods *real_methods[2]; /* of databases, and of journals */
static sqlite3_io_methods methods[2];
static char paths[2][PATH_MAX];

static bool fails(void)
{
    uint64_t number = ++faulty_disk.operations;
    if (faulty_disk.fail_at == 0 || number < faulty_disk.fail_at ||
        (number > faulty_disk.fail_at && !faulty_disk.stays_dead))
        return false;
    if (faulty_disk.announces)
        fputs("the disk fails\n", stderr);
    errno = EIO;
    return true;
}

static size_t kind_of(const sqlite3_file *file)
{
    return (size_t)(file->pMethods - methods);
}

static const char *flushed_copy_of(const char *path)
{
    static char copy[PATH_MAX + sizeof ".flushed"];
    snprintf(copy, sizeof copy, "%s.flushed", path);
    return copy;
}

static int read_file(sqlite3_file *file, void *bytes, int count, sqlite3_int64 offset)
{
    return fails() ? SQLITE_IOERR_READ
                   : real_methods[kind_of(file)]->xRead(file, bytes, count, offset);
}

/* A write that fails is torn. */
static int write_file(sqlite3_file *file, const void *bytes, int count, sqlite3_int64 offset)
{
    bool torn = fails();
    faulty_disk.bytes_written += (uint64_t)count;
    if (torn && faulty_disk.operations > faulty_disk.fail_at)
        return SQLITE_IOERR_WRITE;
    int status = real_methods[kind_of(file)]->xWrite(file, bytes, torn ? count / 2 : count, offset);
    return torn ? SQLITE_FULL : status;
}

static int truncate_file(sqlite3_file *file, sqlite3_int64 size)
{
    return fails() ? SQLITE_IOERR_TRUNCATE : real_methods[kind_of(file)]->xTruncate(file, size);
}

/* Through SQLite's own descriptor, as closing another would release its lock. */
static void note_flushed(sqlite3_file *file)
{
    const sqlite3_io_methods *real = real_methods[kind_of(file)];
    sqlite3_int64 size = 0;
    real->xFileSize(file, &size);
    char *bytes = malloc((size_t)size + 1);
    FILE *copy = fopen(flushed_copy_of(paths[kind_of(file)]), "wb");
    if (!bytes || !copy || (size && real->xRead(file, bytes, (int)size, 0) != SQLITE_OK) ||
        fwrite(bytes, 1, (size_t)size, copy) != (size_t)size || fclose(copy) != 0)
        abort();
    free(bytes);
}

static int flush_file(sqlite3_file *file, int flags)
{
    (void)flags;
    if (faulty_disk.flush_ms > 0)
        sqlite3_sleep(faulty_disk.flush_ms);
    if (fails())
        return SQLITE_IOERR_FSYNC;
    note_flushed(file);
    return SQLITE_OK;
}

static int open_file(sqlite3_vfs *vfs, const char *path, sqlite3_file *file, int flags, int *out)
{
    (void)vfs;
    file->pMethods = NULL;
    int status = fails() ? SQLITE_CANTOPEN : real_disk->xOpen(real_disk, path, file, flags, out);
    if (status != SQLITE_OK || !(flags & (SQLITE_OPEN_MAIN_DB | SQLITE_OPEN_MAIN_JOURNAL)))
        return status;
    size_t kind = flags & SQLITE_OPEN_MAIN_DB ? 0 : 1;
    snprintf(paths[kind], sizeof paths[kind], "%s", path);
    real_methods[kind] = file->pMethods;
    methods[kind] = *file->pMethods;
    methods[kind].xRead = read_file;
    methods[kind].xWrite = write_file;
    methods[kind].xTruncate = truncate_file;
    methods[kind].xSync = flush_file;
    file->pMethods = &methods[kind];
    if (access(flushed_copy_of(path), F_OK) != 0)
        note_flushed(file);
    return SQLITE_OK;
}

static int delete_file(sqlite3_vfs *vfs, const char *path, int flush_folder)
{
    (void)vfs;
    return fails() ? SQLITE_IOERR_DELETE : real_disk->xDelete(real_disk, path, flush_folder);
}

void faulty_disk_install(void)
{
    if (real_disk)
        return;
    real_disk = sqlite3_vfs_find(NULL);
    disk = *real_disk;
    disk.zName = "faulty";
    disk.xOpen = open_file;
    disk.xDelete = delete_file;
    sqlite3_vfs_register(&disk, 1);
}

void faulty_disk_lose_unflushed(const char *path)
{
    if (rename(flushed_copy_of(path), path) != 0 && errno != ENOENT)
        abort();
}
