/* What the files of the store offer each other. Changes need the caller's transaction. */
#ifndef SERVER_STORE_PARTS_H
#define SERVER_STORE_PARTS_H

#include "server/store/sql.h"
#include "server/store/store.h"

/* ---- schema.c ---- */

#define APPLICATION_ID 1447444813 /* "VFAM" */

/* Makes the file of an empty store. */
bool schema_create(const char *path, struct error *error);
/* Brings a store of version 1 up to date. */
bool schema_upgrade(struct store *store, struct error *error);

/* ---- checkpoints.c ---- */

bool checkpoints_write(struct store *store, const struct stored_job *job, struct error *error);
bool checkpoints_read(struct store *store, struct stored_job *job, struct error *error);

/* ---- files.c ---- */

#define FILES_FOLDER "files"

/* Notes that a new job needs its files, which must all have arrived. */
bool files_add_job(struct store *store, uint64_t id, const struct job *job, struct error *error);
/* Deletes the files that no job needs, unless one was announced lately. Outside a transaction. */
void files_sweep(struct store *store);

/* ---- listing.c ---- */

bool listing_prepare(struct store *store, struct error *error);
/* Writes all that the list of jobs shows of a job, and is filtered by. */
bool listing_write(struct store *store, const struct stored_job *job, struct error *error);
/* Sets the job's state and failure. Fails with ERROR_NO_SUCH_JOB. */
bool listing_read(struct store *store, struct stored_job *job, struct error *error);

/* ---- removal.c ---- */

#define RESERVE_FILE STORE_FILE "-reserve"
/* A journal keeps its room up to this size, so that most commits need not allocate any. */
#define KEEP_JOURNAL "PRAGMA journal_size_limit = 4194304;"

#endif
