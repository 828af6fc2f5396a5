/* The store's tables, and the way to them from earlier versions. */
#include "server/store/parts.h"
#include "support/file.h"

#define QUOTE(token) #token
#define DIGITS(macro) QUOTE(macro)

// clang-format off
/* What version 2 added. Checkpoints and plugins stay where they are, so an upgrade needs little
 * room. Times are in milliseconds since 1970: `submitted` is NULL if it is not known, and `ended`
 * is 0 while the job is open. `label` is the job's name, or the start of its integrand. */
#define FROM_VERSION_1 \
    "PRAGMA user_version = " DIGITS(STORE_VERSION) ";\n" \
    "ALTER TABLE jobs ADD COLUMN submitter TEXT;\n" \
    "ALTER TABLE jobs ADD COLUMN submitted INTEGER;\n" \
    "ALTER TABLE jobs ADD COLUMN ended INTEGER;\n" \
    "ALTER TABLE jobs ADD COLUMN state INTEGER;\n" \
    "ALTER TABLE jobs ADD COLUMN label TEXT;\n" \
    "CREATE TABLE continuations (\n" \
    "  job INTEGER NOT NULL,\n" \
    "  piece INTEGER NOT NULL,     -- of a long checkpoint, from 1\n" \
    "  content BLOB NOT NULL,\n" \
    "  PRIMARY KEY (job, piece)\n" \
    ");\n" \
    "CREATE TABLE job_files (\n" \
    "  job INTEGER NOT NULL,\n" \
    "  hash TEXT NOT NULL,         -- the name of a file in the folder of files\n" \
    "  PRIMARY KEY (job, hash)\n" \
    ") WITHOUT ROWID;\n" \
    "CREATE INDEX jobs_by_file ON job_files (hash);\n" \
    "CREATE TRIGGER job_removed AFTER DELETE ON jobs BEGIN\n" \
    "  DELETE FROM checkpoints WHERE id = old.id;\n" \
    "  DELETE FROM continuations WHERE job = old.id;\n" \
    "  DELETE FROM job_files WHERE job = old.id;\n" \
    "  DELETE FROM plugins WHERE hash = old.plugin\n" \
    "    AND NOT EXISTS (SELECT 1 FROM jobs WHERE plugin = old.plugin);\n" \
    "END;\n"

/* Checkpoints have tables of their own, so that listing jobs reads none of them. */
static const char schema[] =
    "PRAGMA auto_vacuum = INCREMENTAL;\n"
    "PRAGMA application_id = " DIGITS(APPLICATION_ID) ";\n"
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
    "CREATE TABLE plugins (hash TEXT PRIMARY KEY, content BLOB NOT NULL);\n"
    FROM_VERSION_1;
// clang-format on

/* The file appears whole, so an empty one is always a damaged one. */
bool schema_create(const char *path, struct error *error)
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

static bool list_anew(sqlite3_stmt *row, void *store, struct error *error)
{
    struct stored_job job;
    bool ok = store_load(store, (uint64_t)sqlite3_column_int64(row, 0), &job, error) &&
              listing_write(store, &job, error);
    snapshot_free(&job.snapshot);
    return ok;
}

bool schema_upgrade(struct store *store, struct error *error)
{
    return sql_script(store, FROM_VERSION_1, error) &&
           sql_query(store, "SELECT id FROM jobs ORDER BY id", NULL, list_anew, store, error);
}
