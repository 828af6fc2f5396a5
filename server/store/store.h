/* The server's jobs on disk, in SQLite. Each function blocks. A change is durable once it returns
 * true; after false it has been made wholly or not at all, and the store can still be used. Faults
 * of the disk give ERROR_STORAGE, and name the file. One thread at a time. */
#ifndef SERVER_STORE_STORE_H
#define SERVER_STORE_STORE_H

#include "core/run/snapshot.h"
#include "proto/message.h"

#define STORE_FILE "store.db"
/* Rises with any change of the schema. */
#define STORE_VERSION 2
#define MAX_OPEN_JOBS 20000 /* queued or running */

struct store;

/* Owns its snapshot. */
struct stored_job {
    uint64_t id;
    enum job_state state;
    struct error failure; /* ERROR_NONE unless it failed */
    struct snapshot snapshot;
};

static inline bool state_is_open(enum job_state state)
{
    return state == JOB_QUEUED || state == JOB_RUNNING;
}

/* Opens the store in an existing folder, or makes one, and locks it. It reads all of it, and
 * refuses one that is damaged, newer or in use, without changing the folder. It brings one of an
 * earlier version up to date, in one transaction. */
struct store *store_open(const char *folder, struct error *error);
void store_close(struct store *store); /* takes NULL */

/* It borrows everything. */
struct new_job {
    struct stored_job *job;
    const struct submission *submission; /* for its token, submitter and plugin */
    bool repeated;                       /* set by store_add */
};

/* Adds jobs in one transaction, and sets each job->id to a number never used before. Where the
 * token is known, it only sets that job's id, and `repeated`. */
bool store_add(struct store *store, struct new_job *jobs, size_t count, struct error *error);
/* Replaces what is stored of these jobs, in one transaction. */
bool store_save(struct store *store, const struct stored_job *jobs, size_t count,
                struct error *error);
/* Deletes jobs that have ended, in one transaction, and the plugins and files that no other job
 * needs. Then it shrinks the store's file. It works on a full disk. */
bool store_remove(struct store *store, const uint64_t *ids, size_t count, struct error *error);

/* The room on the disk that is kept for store_remove, as far as there is any. The second returns
 * whether there was a reserve to give up. */
void store_keep_reserve(struct store *store);
bool store_release_reserve(struct store *store);

/* After a failure, such as ERROR_NO_SUCH_JOB, these three leave nothing to free. */
bool store_load(struct store *store, uint64_t id, struct stored_job *job, struct error *error);
/* A filter for either of queued and running jobs gives both. */
bool store_list(struct store *store, const struct job_query *query, struct job_page *page,
                struct error *error);
/* The content is empty if there is no such plugin. */
bool store_load_plugin(struct store *store, const char *hash, struct bytes *content,
                       struct error *error);

/* Pieces of the files that travel with jobs: see support/file_piece.h. One further thread may call
 * these two. A piece without content announces a file that a job will need. */
bool store_keep_piece(const struct store *store, const struct file_piece *piece, uint64_t *next,
                      struct error *error);
bool store_read_piece(const struct store *store, struct file_piece *piece, struct error *error);

/* What users are told about the job. The caller frees it. */
struct result *stored_job_result(const struct stored_job *job, struct error *error);

#endif
