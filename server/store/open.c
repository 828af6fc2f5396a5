/* Making, locking and checking the store's file. */
#include "server/store/sql.h"
#include "server/store/store.h"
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

#define APPLICATION_ID 1447444813 /* "VFAM" */
#define QUOTE(token) #token
#define DIGITS(macro) QUOTE(macro)

// clang-format off
/* Checkpoints have a table of their own, so that listing jobs reads none of them. */
static const char schema[] =
    "PRAGMA auto_vacuum = INCREMENTAL;\n"
    "PRAGMA application_id = " DIGITS(APPLICATION_ID) ";\n"
    "PRAGMA user_version = " DIGITS(STORE_VERSION) ";\n"
    "CREATE TABLE jobs (\n"
    "  id INTEGER PRIMARY KEY AUTOINCREMENT,\n"
    "  token BLOB NOT NULL UNIQUE, -- of its submission\n"
    "  plugin TEXT NOT NULL,       -- a hash, or empty\n"
    "  open INTEGER,               -- whether it is queued or running\n"
    "  failure TEXT,               -- the message\n"
    "  summary BLOB                -- a Message of the protocol that holds an Update\n"
    ");\n"
    "CREATE INDEX open_jobs ON jobs (id) WHERE open;\n"
    "CREATE INDEX jobs_by_plugin ON jobs (plugin);\n"
    "CREATE TABLE checkpoints (id INTEGER PRIMARY KEY, content BLOB NOT NULL);\n"
    "CREATE TABLE plugins (hash TEXT PRIMARY KEY, content BLOB NOT NULL);\n";
// clang-format on

/* The journal is the default, a rollback journal. A write-ahead log would save two flushes a
 * commit, but would hold acknowledged jobs in a file whose damage SQLite passes over in silence. */
static const char settings[] = "PRAGMA locking_mode = EXCLUSIVE;"
                               "PRAGMA synchronous = FULL;"
                               "PRAGMA journal_size_limit = 4194304;"
                               "PRAGMA secure_delete = OFF;"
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

/* The file appears whole, so an empty one is always a damaged one. */
static bool create_file(const char *path, struct error *error)
{
    sqlite3 *db = NULL;
    unsigned char *image = NULL;
    sqlite3_int64 size = 0;
    if (sqlite3_open(":memory:", &db) == SQLITE_OK &&
        sqlite3_exec(db, schema, NULL, NULL, NULL) == SQLITE_OK)
        image = sqlite3_serialize(db, "main", &size, 0);
    bool ok = image ? file_write(path, image, (size_t)size, 0600, error) : error_no_memory(error);
    sqlite3_free(image);
    sqlite3_close(db);
    return ok;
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
                              : create_file(store->path, error));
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
    return sql_begin(store, error) && sql_end(store, true, error); /* the lock stays */
}

static bool check_version(struct store *store, struct error *error)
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

/* SQLite checks its own structure, but not what the rows hold. */
static bool check_content(struct store *store, struct error *error)
{
    return sql_query(store, "PRAGMA integrity_check(1)", NULL, read_complaint, NULL, error) &&
           sql_query(store, "SELECT id FROM jobs", NULL, check_job, store, error) &&
           sql_query(store, "SELECT hash, content FROM plugins", NULL, check_plugin, NULL, error) &&
           sql_query(store,
                     "SELECT 'job ' || id || ' has lost its plugin' FROM jobs "
                     "WHERE plugin != '' AND plugin NOT IN (SELECT hash FROM plugins)",
                     NULL, read_complaint, NULL, error);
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
    if (store->path && lock_folder(store, folder, error) && provide_file(store, folder, error) &&
        open_file(store, error) && check_version(store, error) && check_content(store, error))
        return store;
    store_close(store);
    return NULL;
}

void store_close(struct store *store)
{
    if (!store)
        return;
    sqlite3_close(store->db);
    if (store->folder_lock >= 0)
        close(store->folder_lock);
    free(store->path);
    free(store);
}
