/* The table of jobs, which holds all that a list shows, so that a list reads no checkpoint. */
#include "server/store/parts.h"
#include "support/clock.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

/* A page of the list ends early once it is this large, as a job may have many parameters. */
#define FULL_PAGE_BYTES (4U << 20)

#define SELECT_ROWS \
    "SELECT id, open, summary, submitter, submitted, ended, failure FROM jobs WHERE "

enum column {
    COLUMN_ID,
    COLUMN_OPEN,
    COLUMN_SUMMARY,
    COLUMN_SUBMITTER,
    COLUMN_SUBMITTED,
    COLUMN_ENDED,
    COLUMN_FAILURE
};

static void call_matches(sqlite3_context *call, int count, sqlite3_value **arguments)
{
    (void)count;
    const char *pattern = (const char *)sqlite3_value_text(arguments[0]);
    const char *text = (const char *)sqlite3_value_text(arguments[1]);
    sqlite3_result_int(call, pattern && text && pattern_matches(pattern, text));
}

bool listing_prepare(struct store *store, struct error *error)
{
    return sqlite3_create_function(store->db, "matches", 2, SQLITE_UTF8, NULL, call_matches, NULL,
                                   NULL) == SQLITE_OK ||
           sql_fail(store, error);
}

static bool summarise(const struct stored_job *job, struct summary *summary, struct error *error)
{
    struct result *result = stored_job_result(job, error);
    if (!result)
        return false;
    summary_of_result(summary, result);
    bool ok = listing_of_result(&summary->listing, result, error);
    result_free(result);
    return ok;
}

bool listing_write(struct store *store, const struct stored_job *job, struct error *error)
{
    struct message message = {.kind = MESSAGE_UPDATE, .update.iteration_count = 0};
    struct summary *summary = &message.update.summary;
    struct bytes bytes = {0};
    bool open = state_is_open(job->state);
    bool ok = summarise(job, summary, error) && message_encode(&message, &bytes, error) &&
              sql_run(store,
                      "UPDATE jobs SET open = ?, state = ?, ended = ?, label = ?, failure = ?, "
                      "summary = ? WHERE id = ?",
                      SQL_VALUES(SQL_INTEGER(open), SQL_INTEGER(job->state),
                                 SQL_INTEGER(open ? 0 : clock_date_ms()),
                                 SQL_TEXT(summary_label(summary)), SQL_TEXT(job->failure.message),
                                 SQL_BLOB(bytes.data, bytes.size), SQL_INTEGER(job->id)),
                      error);
    listing_free(&summary->listing);
    free(bytes.data);
    return ok;
}

static const char *text_of(sqlite3_stmt *row, enum column column)
{
    const char *text = (const char *)sqlite3_column_text(row, (int)column);
    return text ? text : "";
}

/* The caller frees the summary's listing, unless this fails. */
static bool decode_row(sqlite3_stmt *row, struct summary *summary, struct error *error)
{
    const uint8_t *data = sqlite3_column_blob(row, COLUMN_SUMMARY);
    uint64_t id = (uint64_t)sqlite3_column_int64(row, COLUMN_ID);
    struct message message;
    if (!message_decode(data, (size_t)sqlite3_column_bytes(row, COLUMN_SUMMARY), &message, error))
        return error_prefix(error, "job %" PRIu64, id);
    struct summary *found = &message.update.summary;
    bool matches = message.kind == MESSAGE_UPDATE && found->id == id &&
                   state_is_open(found->state) == (sqlite3_column_int(row, COLUMN_OPEN) != 0);
    if (matches) {
        *summary = *found;
        found->listing = (struct listing){0};
        struct listing *listing = &summary->listing;
        sqlite3_snprintf(SUBMITTER_BYTES, listing->submitter, "%s", text_of(row, COLUMN_SUBMITTER));
        listing->submitted_ms = (uint64_t)sqlite3_column_int64(row, COLUMN_SUBMITTED);
        listing->ended_ms = (uint64_t)sqlite3_column_int64(row, COLUMN_ENDED);
    }
    message_free(&message);
    return matches ||
           error_set(error, ERROR_BAD_FILE, "job %" PRIu64 ": its summary does not match it", id);
}

static bool read_state(sqlite3_stmt *row, void *context, struct error *error)
{
    struct stored_job *job = context;
    struct summary summary = {0};
    if (!decode_row(row, &summary, error))
        return false;
    listing_free(&summary.listing);
    job->state = summary.state;
    error_set(&job->failure, summary.failure, "%s", text_of(row, COLUMN_FAILURE));
    return true;
}

bool listing_read(struct store *store, struct stored_job *job, struct error *error)
{
    job->state = JOB_STATE_COUNT;
    return sql_query(store, SELECT_ROWS "id = ?", SQL_VALUES(SQL_INTEGER(job->id)), read_state, job,
                     error) &&
           (job->state != JOB_STATE_COUNT ||
            error_set(error, ERROR_NO_SUCH_JOB, "the farm has no job %" PRIu64, job->id));
}

struct page_reader {
    struct job_page *page;
    size_t limit, bytes;
};

static bool read_summary(sqlite3_stmt *row, void *context, struct error *error)
{
    struct page_reader *reader = context;
    struct job_page *page = reader->page;
    page->more = page->count == reader->limit || reader->bytes >= FULL_PAGE_BYTES;
    if (page->more)
        return true;
    if (!decode_row(row, &page->items[page->count], error))
        return false;
    page->count++;
    reader->bytes += (size_t)sqlite3_column_bytes(row, COLUMN_SUMMARY);
    return true;
}

#define MATCHING                                                                           \
    "id > ?1 AND id < ?2 AND (?3 = 0 OR ?3 >> state & 1) AND (?4 = '' OR submitter = ?4) " \
    "AND (?5 = 0 OR ended BETWEEN 1 AND ?5) AND (?6 = '' OR matches(?6, label)) ORDER BY id "

/* SQLite's numbers are signed. */
static uint64_t signed_range(uint64_t number)
{
    return number < INT64_MAX ? number : INT64_MAX - 1;
}

static bool read_page(struct store *store, const struct job_query *query, struct job_page *page,
                      struct error *error)
{
    static const char *const listings[2][2] = {
        {SELECT_ROWS MATCHING "LIMIT ?7", SELECT_ROWS MATCHING "DESC LIMIT ?7"},
        {SELECT_ROWS "open AND " MATCHING "LIMIT ?7",
         SELECT_ROWS "open AND " MATCHING "DESC LIMIT ?7"},
    };
    const struct filter *filter = &query->filter;
    uint64_t from = signed_range(query->from_id);
    uint64_t above = filter->first_id ? signed_range(filter->first_id) - 1 : 0;
    uint64_t below = filter->last_id ? signed_range(filter->last_id) + 1 : INT64_MAX;
    if (!query->newest_first && from > above)
        above = from;
    if (query->newest_first && from > 0 && from < below)
        below = from;
    /* A job that is stored as queued may be running by now. */
    unsigned states = filter->states | (filter->states & OPEN_STATES ? OPEN_STATES : 0);
    bool open_only = query->active_only || states == OPEN_STATES;
    return sql_query(store, listings[open_only][query->newest_first],
                     SQL_VALUES(SQL_INTEGER(above), SQL_INTEGER(below), SQL_INTEGER(states),
                                SQL_TEXT(filter->submitter),
                                SQL_INTEGER(signed_range(filter->ended_before_ms)),
                                SQL_TEXT(filter->name), SQL_INTEGER(query->limit + 1U)),
                     read_summary, &(struct page_reader){page, query->limit, 0}, error);
}

bool store_list(struct store *store, const struct job_query *query, struct job_page *page,
                struct error *error)
{
    *page = (struct job_page){.items = malloc((query->limit + 1U) * sizeof *page->items)};
    if (!page->items)
        return error_no_memory(error);
    if (read_page(store, query, page, error) &&
        (!query->wants_counts || sql_query(store, "SELECT count(*) FROM jobs", NULL,
                                           sql_read_number, &page->stored_count, error)))
        return true;
    job_page_free(page);
    return false;
}
