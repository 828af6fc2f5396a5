/* Statements and transactions on the store's file, with SQLite's failures put into words. */
#ifndef SERVER_STORE_SQL_H
#define SERVER_STORE_SQL_H

#include "core/base/error.h"

#include <sqlite3.h>
#include <stddef.h>
#include <stdint.h>

#define MAX_KEPT_STATEMENTS 48

struct store {
    sqlite3 *db;
    char *path, *reserve_path, *files_path;
    int folder_lock; /* a descriptor, or -1 */
    size_t statement_count;
    struct kept_statement {
        const char *sql;
        sqlite3_stmt *statement;
    } statements[MAX_KEPT_STATEMENTS];
};

/* For a statement's next `?`. It borrows its bytes. */
struct sql_value {
    int type; /* such as SQLITE_TEXT; 0 ends a list */
    uint64_t number;
    const void *bytes;
};

#define SQL_INTEGER(value) ((struct sql_value){SQLITE_INTEGER, (value), NULL})
#define SQL_TEXT(string) ((struct sql_value){SQLITE_TEXT, 0, (string)})
#define SQL_BLOB(data, size) ((struct sql_value){SQLITE_BLOB, (size), (data)})
#define SQL_VALUES(...) ((const struct sql_value[]){__VA_ARGS__, {0, 0, NULL}})

typedef bool sql_reader(sqlite3_stmt *row, void *context, struct error *error);

/* Runs one statement, and gives each row to `read`. `values` and `read` may be NULL. It is
 * compiled once and then known by its address, so `sql` must be a constant. */
bool sql_query(struct store *store, const char *sql, const struct sql_value *values,
               sql_reader *read, void *context, struct error *error);
bool sql_run(struct store *store, const char *sql, const struct sql_value *values,
             struct error *error);
/* Runs several statements, and keeps none. */
bool sql_script(struct store *store, const char *sql, struct error *error);
/* A reader that writes the first column to a uint64_t. */
bool sql_read_number(sqlite3_stmt *row, void *number, struct error *error);

/* Closes the file. */
void sql_close(struct store *store);

bool sql_begin(struct store *store, struct error *error);
/* Commits if `succeeded`. Otherwise, or if that fails, rolls back and returns false. */
bool sql_end(struct store *store, bool succeeded, struct error *error);

/* Returns false, and explains the connection's last failure. */
bool sql_fail(const struct store *store, struct error *error);
/* Returns false. Turns a decoder's ERROR_BAD_FILE into a failure of the store, and leaves other
 * errors as they are. */
bool sql_fail_damaged(const struct store *store, struct error *error);

#endif
