/* Jobs and plugins as rows. open.c has the schema. */
#include "server/store/store.h"

#include "proto/checkpoint.h"
#include "server/store/sql.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct result *stored_job_result(const struct stored_job *job, struct error *error)
{
    struct result *result = result_new(job->snapshot.run, job->state, error);
    if (result) {
        result->id = job->id;
        result->failure = job->failure;
    }
    return result;
}

static bool encode_summary(const struct stored_job *job, struct bytes *bytes, struct error *error)
{
    struct result *result = stored_job_result(job, error);
    if (!result)
        return false;
    struct message message = {.kind = MESSAGE_UPDATE, .update.iteration_count = 0};
    summary_of_result(&message.update.summary, result);
    result_free(result);
    return message_encode(&message, bytes, error);
}

/* From a row that starts with id, open and summary. */
static bool decode_summary(sqlite3_stmt *row, struct summary *summary, struct error *error)
{
    const uint8_t *data = sqlite3_column_blob(row, 2);
    struct message message;
    if (!message_decode(data, (size_t)sqlite3_column_bytes(row, 2), &message, error))
        return false;
    bool is_update = message.kind == MESSAGE_UPDATE;
    *summary = is_update ? message.update.summary : (struct summary){0};
    message_free(&message);
    return (is_update && summary->id == (uint64_t)sqlite3_column_int64(row, 0) &&
            state_is_open(summary->state) == (sqlite3_column_int(row, 1) != 0)) ||
           error_set(error, ERROR_BAD_FILE, "its summary does not match it");
}

static bool write_job(struct store *store, const struct stored_job *job, struct error *error)
{
    struct bytes summary = {0};
    struct bytes checkpoint = {0};
    bool ok =
        encode_summary(job, &summary, error) &&
        checkpoint_encode(&job->snapshot, &checkpoint, error) &&
        sql_run(store, "UPDATE jobs SET open = ?, failure = ?, summary = ? WHERE id = ?",
                SQL_VALUES(SQL_INTEGER(state_is_open(job->state)), SQL_TEXT(job->failure.message),
                           SQL_BLOB(summary.data, summary.size), SQL_INTEGER(job->id)),
                error) &&
        sql_run(store, "REPLACE INTO checkpoints (id, content) VALUES (?, ?)",
                SQL_VALUES(SQL_INTEGER(job->id), SQL_BLOB(checkpoint.data, checkpoint.size)),
                error);
    free(summary.data);
    free(checkpoint.data);
    return ok;
}

static bool check_room(struct store *store, struct error *error)
{
    uint64_t count = 0;
    if (!sql_query(store, "SELECT count(*) FROM jobs WHERE open", NULL, sql_read_number, &count,
                   error))
        return false;
    return count < MAX_OPEN_JOBS ||
           error_set(error, ERROR_RESOURCES,
                     "the farm has reached its limit of %d queued and running jobs: wait for "
                     "some, or cancel them",
                     MAX_OPEN_JOBS);
}

static bool insert_job(struct store *store, struct stored_job *job,
                       const uint8_t token[TOKEN_BYTES], const struct bytes *plugin,
                       struct error *error)
{
    const char *hash = job->snapshot.run->job.plugin_hash;
    if (plugin->size > 0 &&
        !sql_run(store, "INSERT OR IGNORE INTO plugins (hash, content) VALUES (?, ?)",
                 SQL_VALUES(SQL_TEXT(hash), SQL_BLOB(plugin->data, plugin->size)), error))
        return false;
    if (!sql_run(store, "INSERT INTO jobs (token, plugin) VALUES (?, ?)",
                 SQL_VALUES(SQL_BLOB(token, TOKEN_BYTES), SQL_TEXT(hash)), error))
        return false;
    job->id = (uint64_t)sqlite3_last_insert_rowid(store->db);
    return write_job(store, job, error);
}

bool store_add(struct store *store, struct stored_job *job, const uint8_t token[TOKEN_BYTES],
               const struct bytes *plugin, bool *repeated, struct error *error)
{
    job->id = 0;
    if (!sql_query(store, "SELECT id FROM jobs WHERE token = ?",
                   SQL_VALUES(SQL_BLOB(token, TOKEN_BYTES)), sql_read_number, &job->id, error))
        return false;
    *repeated = job->id != 0;
    /* Even if the first attempt failed at its last flush: SQLite has redone that before reading. */
    if (*repeated)
        return true;
    bool ok = check_room(store, error) && sql_begin(store, error) &&
              insert_job(store, job, token, plugin, error);
    return sql_end(store, ok, error);
}

bool store_save(struct store *store, const struct stored_job *jobs, size_t count,
                struct error *error)
{
    bool ok = sql_begin(store, error);
    for (size_t i = 0; ok && i < count; i++)
        ok = write_job(store, &jobs[i], error);
    return sql_end(store, ok, error);
}

bool store_remove(struct store *store, uint64_t id, struct error *error)
{
    const struct sql_value *job = SQL_VALUES(SQL_INTEGER(id));
    bool ok = sql_begin(store, error) &&
              sql_run(store,
                      "DELETE FROM plugins WHERE hash = (SELECT plugin FROM jobs WHERE id = ?1) "
                      "AND NOT EXISTS (SELECT 1 FROM jobs WHERE plugin = hash AND id != ?1)",
                      job, error) &&
              sql_run(store, "DELETE FROM checkpoints WHERE id = ?", job, error) &&
              sql_run(store, "DELETE FROM jobs WHERE id = ?", job, error) &&
              sql_run(store, "PRAGMA incremental_vacuum", NULL, error);
    return sql_end(store, ok, error);
}

static bool read_job(sqlite3_stmt *row, void *context, struct error *error)
{
    struct stored_job *job = context;
    struct summary summary;
    const char *failure = (const char *)sqlite3_column_text(row, 3);
    const uint8_t *checkpoint = sqlite3_column_blob(row, 4);
    if (!decode_summary(row, &summary, error) ||
        !checkpoint_decode(checkpoint, (size_t)sqlite3_column_bytes(row, 4), &job->snapshot, error))
        return error_prefix(error, "job %" PRIu64, job->id);
    job->state = summary.state;
    error_set(&job->failure, summary.failure, "%s", failure ? failure : "");
    return true;
}

bool store_load(struct store *store, uint64_t id, struct stored_job *job, struct error *error)
{
    *job = (struct stored_job){.id = id};
    if (!sql_query(store,
                   "SELECT id, open, summary, failure, content "
                   "FROM jobs LEFT JOIN checkpoints USING (id) WHERE id = ?",
                   SQL_VALUES(SQL_INTEGER(id)), read_job, job, error)) {
        snapshot_free(&job->snapshot);
        return false;
    }
    return job->snapshot.run ||
           error_set(error, ERROR_NO_SUCH_JOB, "the farm has no job %" PRIu64, id);
}

static bool read_summary(sqlite3_stmt *row, void *context, struct error *error)
{
    struct job_page *page = context;
    return decode_summary(row, &page->items[page->count++], error);
}

#define LISTING "SELECT id, open, summary FROM jobs WHERE "

bool store_list(struct store *store, const struct job_query *query, struct job_page *page,
                struct error *error)
{
    static const char *const listings[2][2] = {
        {LISTING "id > ? ORDER BY id LIMIT ?", LISTING "id < ? ORDER BY id DESC LIMIT ?"},
        {LISTING "open AND id > ? ORDER BY id LIMIT ?",
         LISTING "open AND id < ? ORDER BY id DESC LIMIT ?"},
    };
    uint64_t from = query->from_id;
    if (from > INT64_MAX || (from == 0 && query->newest_first))
        from = INT64_MAX;
    size_t rows = (size_t)query->limit + 1; /* the last one only shows that there are more */
    *page = (struct job_page){.items = malloc(rows * sizeof *page->items)};
    if (!page->items)
        return error_no_memory(error);
    if (!sql_query(store, listings[query->active_only][query->newest_first],
                   SQL_VALUES(SQL_INTEGER(from), SQL_INTEGER(rows)), read_summary, page, error)) {
        free(page->items);
        *page = (struct job_page){0};
        return false;
    }
    page->more = page->count == rows;
    page->count -= page->more;
    return true;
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
