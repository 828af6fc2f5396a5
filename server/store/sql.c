#include "server/store/sql.h"

#include <string.h>

bool sql_fail_damaged(const struct store *store, struct error *error)
{
    if (error->code != ERROR_BAD_FILE && error->code != ERROR_PROTOCOL)
        return false;
    error->code = ERROR_STORAGE;
    return error_prefix(error, "the store %s is damaged", store->path);
}

bool sql_fail(const struct store *store, struct error *error)
{
    int code = sqlite3_errcode(store->db);
    int cause = sqlite3_system_errno(store->db);
    const char *message = sqlite3_errmsg(store->db);
    switch (code) {
    case SQLITE_NOMEM:
        return error_no_memory(error);
    case SQLITE_BUSY:
        return error_set(error, ERROR_STORAGE,
                         "the store %s is in use by another server, or another program",
                         store->path);
    case SQLITE_CORRUPT:
    case SQLITE_NOTADB:
    case SQLITE_ERROR: /* our statements are sound, so the schema is not ours */
        error_set(error, ERROR_BAD_FILE, "%s", message);
        return sql_fail_damaged(store, error);
    case SQLITE_FULL:
        message = "the disk is full";
        break;
    case SQLITE_IOERR:
    case SQLITE_CANTOPEN:
        message = cause ? strerror(cause) : message;
        break;
    default:
        break;
    }
    return error_set(error, ERROR_STORAGE, "the store %s failed: %s", store->path, message);
}

static int bind(sqlite3_stmt *statement, int place, const struct sql_value *value)
{
    if (value->type == SQLITE_INTEGER)
        return sqlite3_bind_int64(statement, place, (sqlite3_int64)value->number);
    if (value->type == SQLITE_TEXT)
        return sqlite3_bind_text(statement, place, value->bytes, -1, SQLITE_STATIC);
    return sqlite3_bind_blob64(statement, place, value->bytes, value->number, SQLITE_STATIC);
}

/* Where the statement is kept, or NULL if there is no room for it. */
static struct kept_statement *find_kept(struct store *store, const char *sql)
{
    for (size_t i = 0; i < store->statement_count; i++) {
        if (store->statements[i].sql == sql)
            return &store->statements[i];
    }
    if (store->statement_count == MAX_KEPT_STATEMENTS)
        return NULL;
    store->statements[store->statement_count].sql = sql;
    return &store->statements[store->statement_count++];
}

void sql_close(struct store *store)
{
    for (size_t i = 0; i < store->statement_count; i++)
        sqlite3_finalize(store->statements[i].statement);
    sqlite3_close(store->db);
}

bool sql_script(struct store *store, const char *sql, struct error *error)
{
    return sqlite3_exec(store->db, sql, NULL, NULL, NULL) == SQLITE_OK || sql_fail(store, error);
}

bool sql_query(struct store *store, const char *sql, const struct sql_value *values,
               sql_reader *read, void *context, struct error *error)
{
    struct kept_statement *kept = find_kept(store, sql);
    sqlite3_stmt *statement = kept ? kept->statement : NULL;
    int status = statement ? SQLITE_OK : sqlite3_prepare_v2(store->db, sql, -1, &statement, NULL);
    for (int i = 0; status == SQLITE_OK && values && values[i].type; i++)
        status = bind(statement, i + 1, &values[i]);
    bool ok = status == SQLITE_OK || sql_fail(store, error);
    while (ok && (status = sqlite3_step(statement)) != SQLITE_DONE) {
        if (status != SQLITE_ROW)
            ok = sql_fail(store, error);
        else if (read)
            ok = read(statement, context, error) || sql_fail_damaged(store, error);
    }
    if (kept && statement) {
        sqlite3_reset(statement);
        sqlite3_clear_bindings(statement);
        kept->statement = statement;
    } else {
        sqlite3_finalize(statement);
    }
    return ok;
}

bool sql_run(struct store *store, const char *sql, const struct sql_value *values,
             struct error *error)
{
    return sql_query(store, sql, values, NULL, NULL, error);
}

bool sql_read_number(sqlite3_stmt *row, void *number, struct error *error)
{
    (void)error;
    *(uint64_t *)number = (uint64_t)sqlite3_column_int64(row, 0);
    return true;
}

bool sql_begin(struct store *store, struct error *error)
{
    return sql_run(store, "BEGIN EXCLUSIVE", NULL, error);
}

bool sql_end(struct store *store, bool succeeded, struct error *error)
{
    if (succeeded && sql_run(store, "COMMIT", NULL, error))
        return true;
    /* If the disk fails here too, SQLite rolls back from the journal before its next read. */
    if (!sqlite3_get_autocommit(store->db))
        sqlite3_exec(store->db, "ROLLBACK", NULL, NULL, NULL);
    return false;
}
