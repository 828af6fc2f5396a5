/* Adding, saving and loading jobs and their plugins. schema.c has the tables. */
#include "server/store/parts.h"
#include "support/clock.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct result *stored_job_result(const struct stored_job *job, struct error *error)
{
    struct result *result = result_new(job->snapshot.run, job->state, error);
    if (result) {
        result->id = job->id;
        result->failure = job->failure;
        result->set_aside = job->snapshot.set_aside;
    }
    return result;
}

static bool write_job(struct store *store, const struct stored_job *job, struct error *error)
{
    return listing_write(store, job, error) && checkpoints_write(store, job, error);
}

static bool check_room(struct store *store, struct error *error)
{
    uint64_t count = 0;
    if (!sql_query(store, "SELECT count(*) FROM jobs WHERE open", NULL, sql_read_number, &count,
                   error))
        return false;
    return count <= MAX_OPEN_JOBS ||
           error_set(error, ERROR_RESOURCES,
                     "the farm has reached its limit of %d queued and running jobs: wait for "
                     "some, or cancel them",
                     MAX_OPEN_JOBS);
}

static bool provide_plugin(struct store *store, const struct submission *submission,
                           const char *hash, struct error *error)
{
    uint64_t known = 0;
    if (!sql_query(store, "SELECT 1 FROM plugins WHERE hash = ?", SQL_VALUES(SQL_TEXT(hash)),
                   sql_read_number, &known, error))
        return false;
    if (known)
        return true;
    if (submission->omits_plugin)
        return error_set(error, ERROR_BAD_JOB, "the plugin is missing, and no other job has it");
    const struct bytes *plugin = &submission->plugin;
    return sql_run(store, "INSERT INTO plugins (hash, content) VALUES (?, ?)",
                   SQL_VALUES(SQL_TEXT(hash), SQL_BLOB(plugin->data, plugin->size)), error);
}

static bool insert_job(struct store *store, const struct new_job *new_job, struct error *error)
{
    struct stored_job *job = new_job->job;
    const struct submission *submission = new_job->submission;
    const char *hash = job->snapshot.run->job.plugin_hash;
    if ((hash[0] && !provide_plugin(store, submission, hash, error)) ||
        !sql_run(store,
                 "INSERT INTO jobs (token, plugin, submitter, submitted) VALUES (?, ?, ?, ?)",
                 SQL_VALUES(SQL_BLOB(submission->token, TOKEN_BYTES), SQL_TEXT(hash),
                            SQL_TEXT(submission->submitter), SQL_INTEGER(clock_date_ms())),
                 error))
        return false;
    job->id = (uint64_t)sqlite3_last_insert_rowid(store->db);
    return files_add_job(store, job->id, &job->snapshot.run->job, error) &&
           write_job(store, job, error);
}

/* A known token counts even if its first attempt failed at the last flush: SQLite has redone that
 * before reading. */
static bool add_job(struct store *store, struct new_job *new_job, struct error *error)
{
    uint64_t *id = &new_job->job->id;
    *id = 0;
    if (!sql_query(store, "SELECT id FROM jobs WHERE token = ?",
                   SQL_VALUES(SQL_BLOB(new_job->submission->token, TOKEN_BYTES)), sql_read_number,
                   id, error))
        return false;
    new_job->repeated = *id != 0;
    return new_job->repeated || insert_job(store, new_job, error);
}

bool store_add(struct store *store, struct new_job *jobs, size_t count, struct error *error)
{
    bool ok = sql_begin(store, error);
    bool any_new = false;
    for (size_t i = 0; ok && i < count; i++) {
        ok = add_job(store, &jobs[i], error);
        any_new |= !jobs[i].repeated;
    }
    return sql_end(store, ok && (!any_new || check_room(store, error)), error);
}

bool store_save(struct store *store, const struct stored_job *jobs, size_t count,
                struct error *error)
{
    bool ok = sql_begin(store, error);
    for (size_t i = 0; ok && i < count; i++)
        ok = write_job(store, &jobs[i], error);
    return sql_end(store, ok, error);
}

bool store_load(struct store *store, uint64_t id, struct stored_job *job, struct error *error)
{
    *job = (struct stored_job){.id = id};
    if (!listing_read(store, job, error))
        return false;
    if (checkpoints_read(store, job, error))
        return true;
    error_prefix(error, "job %" PRIu64, id);
    return sql_fail_damaged(store, error);
}

static bool read_bytes(sqlite3_stmt *row, void *context, struct error *error)
{
    struct bytes *bytes = context;
    const void *data = sqlite3_column_blob(row, 0);
    size_t size = (size_t)sqlite3_column_bytes(row, 0);
    if (!data || !(bytes->data = malloc(size)))
        return error_no_memory(error);
    memcpy(bytes->data, data, size);
    bytes->size = size;
    return true;
}

bool store_load_plugin(struct store *store, const char *hash, struct bytes *content,
                       struct error *error)
{
    *content = (struct bytes){0};
    if (sql_query(store, "SELECT content FROM plugins WHERE hash = ?", SQL_VALUES(SQL_TEXT(hash)),
                  read_bytes, content, error))
        return true;
    free(content->data);
    *content = (struct bytes){0};
    return false;
}
