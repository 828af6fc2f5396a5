/* Statements and transactions on the store's file, with SQLite's failures put into words. */
#ifndef SERVER_STORE_SQL_H
#define SERVER_STORE_SQL_H

#include "core/base/error.h"

#include <sqlite3.h>
#include <stddef.h>
#include <stdint.h>

struct store {
    sqlite3 *db;
    char *path;
    int folder_lock; /* a descriptor, or -1 */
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

/* Runs one statement, and gives each row to `read`. `values` and `read` may be NULL. */
bool sql_query(struct store *store, const char *sql, const struct sql_value *values,
               sql_reader *read, void *context, struct error *error);
bool sql_run(struct store *store, const char *sql, const struct sql_value *values,
             struct error *error);
/* A reader that writes the first column to a uint64_t. */
bool sql_read_number(sqlite3_stmt *row, void *number, struct error *error);

bool sql_begin(struct store *store, struct error *error);
/* Commits if `succeeded`. Otherwise, or if that fails, rolls back and returns false. */
bool sql_end(struct store *store, bool succeeded, struct error *error);

/* Returns false, and explains the connection's last failure. */
bool sql_fail(const struct store *store, struct error *error);

#endif
