/* A job's checkpoint, in pieces. A save writes only the pieces that differ from the stored ones.
 * The job's text comes first in a checkpoint, then the grid, the iterations and the open work, so
 * what stays the same also stays in its place. */
#include "core/base/arithmetic.h"
#include "core/base/text.h"
#include "proto/checkpoint.h"
#include "server/store/parts.h"

#include <stdlib.h>

/* Of a row this long, SQLite keeps the least that it can on the table's own pages, which are the
 * ones that a removal must journal. Pieces of any length can be read. */
#define PIECE_BYTES 65536

#define UNLESS_SAME " DO UPDATE SET content = excluded.content WHERE content != excluded.content"

static bool write_piece(struct store *store, uint64_t id, struct bytes whole, size_t piece,
                        struct error *error)
{
    size_t start = piece * PIECE_BYTES;
    const struct sql_value content =
        SQL_BLOB(whole.data + start, min(PIECE_BYTES, whole.size - start));
    if (piece == 0)
        return sql_run(store, "INSERT INTO checkpoints VALUES (?, ?) ON CONFLICT (id)" UNLESS_SAME,
                       SQL_VALUES(SQL_INTEGER(id), content), error);
    return sql_run(
        store, "INSERT INTO continuations VALUES (?, ?, ?) ON CONFLICT (job, piece)" UNLESS_SAME,
        SQL_VALUES(SQL_INTEGER(id), SQL_INTEGER(piece), content), error);
}

bool checkpoints_write(struct store *store, const struct stored_job *job, struct error *error)
{
    struct bytes whole = {0};
    bool ok = checkpoint_encode(&job->snapshot, &whole, error);
    size_t count = divide_up(whole.size, PIECE_BYTES);
    for (size_t piece = 0; ok && piece < count; piece++)
        ok = write_piece(store, job->id, whole, piece, error);
    free(whole.data);
    return ok && sql_run(store, "DELETE FROM continuations WHERE job = ? AND piece >= ?",
                         SQL_VALUES(SQL_INTEGER(job->id), SQL_INTEGER(count)), error);
}

static bool append_piece(sqlite3_stmt *row, void *context, struct error *error)
{
    struct text *whole = context;
    const void *content = sqlite3_column_blob(row, 0);
    if (content)
        text_append_bytes(whole, content, (size_t)sqlite3_column_bytes(row, 0));
    return !whole->failed || error_no_memory(error);
}

bool checkpoints_read(struct store *store, struct stored_job *job, struct error *error)
{
    const struct sql_value *id = SQL_VALUES(SQL_INTEGER(job->id));
    struct text whole = {0};
    bool ok = sql_query(store, "SELECT content FROM checkpoints WHERE id = ?", id, append_piece,
                        &whole, error) &&
              sql_query(store, "SELECT content FROM continuations WHERE job = ? ORDER BY piece", id,
                        append_piece, &whole, error) &&
              checkpoint_decode((const uint8_t *)whole.data, whole.length, &job->snapshot, error);
    text_free(&whole);
    return ok;
}
