/* Making, locking and checking the store's file. */
#include "server/store/parts.h"
#include "support/file.h"
#include "support/hash.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

/* The journal is the default, a rollback journal. A write-ahead log would save two flushes a
 * commit, but would hold acknowledged jobs in a file whose damage SQLite passes over in silence. */
static const char settings[] =
    "PRAGMA locking_mode = EXCLUSIVE;"
    "PRAGMA synchronous = FULL;" KEEP_JOURNAL "PRAGMA secure_delete = OFF;"
    "PRAGMA temp_store = MEMORY;";

/* SQLite's own lock keeps a second server out, over NFS too. This one covers the moment before the
 * file exists, so it does no harm where a folder cannot be locked. */
static bool lock_folder(struct store *store, const char *folder, struct error *error)
{
    store->folder_lock = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (store->folder_lock < 0)
        return error_set(error, ERROR_STORAGE, "cannot open %s: %s", folder, strerror(errno));
    if (flock(store->folder_lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        return error_set(error, ERROR_STORAGE, "the state folder %s is in use by another server",
                         folder);
    return true;
}

static bool provide_file(const struct store *store, const char *folder, struct error *error)
{
    struct stat status;
    if (stat(store->path, &status) == 0 && status.st_size == 0)
        return error_set(error, ERROR_STORAGE, "the store %s is damaged: it is empty", store->path);
    if (file_exists(store->path))
        return true;
    char *journal = file_join(folder, STORE_FILE "-journal", error);
    bool ok = journal && (file_exists(journal)
                              ? error_set(error, ERROR_STORAGE,
                                          "the store %s is missing: restore it, or delete %s too",
                                          store->path, journal)
                              : schema_create(store->path, error));
    free(journal);
    return ok;
}

static bool open_file(struct store *store, struct error *error)
{
    if (sqlite3_open_v2(store->path, &store->db, SQLITE_OPEN_READWRITE, NULL) != SQLITE_OK ||
        sqlite3_exec(store->db, settings, NULL, NULL, NULL) != SQLITE_OK)
        return sql_fail(store, error);
    if (sqlite3_db_readonly(store->db, "main"))
        return error_set(error, ERROR_STORAGE, "the store %s is read-only", store->path);
    return listing_prepare(store, error);
}

static bool check_version(struct store *store, bool *is_older, struct error *error)
{
    uint64_t application = 0;
    uint64_t version = 0;
    if (!sql_query(store, "PRAGMA application_id", NULL, sql_read_number, &application, error) ||
        !sql_query(store, "PRAGMA user_version", NULL, sql_read_number, &version, error))
        return false;
    if (application != APPLICATION_ID || version == 0)
        return error_set(error, ERROR_STORAGE, "%s is damaged, or is no store of vegasfarm's",
                         store->path);
    if (version > STORE_VERSION)
        return error_set(error, ERROR_STORAGE,
                         "the store %s comes from a newer vegasfarm: it has version %" PRIu64
                         ", and vegasfarm %s reads up to version %d",
                         store->path, version, VEGASFARM_VERSION, STORE_VERSION);
    *is_older = version < STORE_VERSION;
    return true;
}

/* For queries whose rows are complaints. */
static bool read_complaint(sqlite3_stmt *row, void *context, struct error *error)
{
    (void)context;
    const char *complaint = (const char *)sqlite3_column_text(row, 0);
    if (!complaint)
        return error_no_memory(error);
    return strcmp(complaint, "ok") == 0 || error_set(error, ERROR_BAD_FILE, "%s", complaint);
}

static bool check_job(sqlite3_stmt *row, void *store, struct error *error)
{
    struct stored_job job;
    if (!store_load(store, (uint64_t)sqlite3_column_int64(row, 0), &job, error))
        return false;
    snapshot_free(&job.snapshot);
    return true;
}

static bool check_plugin(sqlite3_stmt *row, void *context, struct error *error)
{
    (void)context;
    const char *name = (const char *)sqlite3_column_text(row, 0);
    const void *content = sqlite3_column_blob(row, 1);
    char hash[HASH_TEXT_BYTES];
    if (!hash_text(content, (size_t)sqlite3_column_bytes(row, 1), hash, error))
        return false;
    return (name && strcmp(name, hash) == 0) ||
           error_set(error, ERROR_BAD_FILE, "a plugin does not match its hash");
}

/* SQLite checks its own structure, but not what the rows hold. An upgrade reads every job too. */
static bool check_content(struct store *store, bool upgrade, struct error *error)
{
    return sql_query(store, "PRAGMA integrity_check(1)", NULL, read_complaint, NULL, error) &&
           (upgrade ? schema_upgrade(store, error)
                    : sql_query(store, "SELECT id FROM jobs ORDER BY id", NULL, check_job, store,
                                error)) &&
           sql_query(store, "SELECT hash, content FROM plugins", NULL, check_plugin, NULL, error) &&
           sql_query(store,
                     "SELECT 'job ' || id || ' has lost its plugin' FROM jobs "
                     "WHERE plugin != '' AND plugin NOT IN (SELECT hash FROM plugins)",
                     NULL, read_complaint, NULL, error);
}

/* The lock stays after the transaction. */
static bool take_over(struct store *store, struct error *error)
{
    bool is_older = false;
    bool ok = sql_begin(store, error) && check_version(store, &is_older, error) &&
              check_content(store, is_older, error);
    ok = sql_end(store, ok, error);
    if (!ok && is_older)
        error_prefix(error, "cannot upgrade");
    return ok;
}

struct store *store_open(const char *folder, struct error *error)
{
    struct store *store = calloc(1, sizeof *store);
    if (!store) {
        error_no_memory(error);
        return NULL;
    }
    store->folder_lock = -1;
    store->path = file_join(folder, STORE_FILE, error);
    store->reserve_path = file_join(folder, RESERVE_FILE, error);
    store->files_path = file_join(folder, FILES_FOLDER, error);
    if (store->path && store->reserve_path && store->files_path &&
        lock_folder(store, folder, error) && provide_file(store, folder, error) &&
        open_file(store, error) && take_over(store, error)) {
        files_sweep(store);
        store_keep_reserve(store);
        return store;
    }
    store_close(store);
    return NULL;
}

void store_close(struct store *store)
{
    if (!store)
        return;
    sql_close(store);
    if (store->folder_lock >= 0)
        close(store->folder_lock);
    free(store->path);
    free(store->reserve_path);
    free(store->files_path);
    free(store);
}
