/* The jobs that the farmer holds: those that are open in the store. A job that has ended stays
 * until the store has that too, and until then clients are told that it is running. After that the
 * store alone has it. */
#ifndef SERVER_DAEMON_HELD_H
#define SERVER_DAEMON_HELD_H

#include "server/daemon/peer.h"
#include "server/farmer/farmer.h"

struct held_job {
    uint64_t id;
    /* The rest is the saver's. */
    uint64_t saved_version;   /* see held_version */
    char *save_failure;       /* why the last save failed; NULL if it did not */
    struct requests awaiting; /* the next save, to be acknowledged */
    bool due;
    TAILQ_ENTRY(held_job) entry;
};

/* Starts zeroed. */
struct held_jobs {
    struct held_job **items; /* by rising id */
    size_t count, capacity;
};

/* NULL if it is not held. */
struct held_job *held_find(const struct server *server, uint64_t id);
/* Gives the farmer a job that is open in the store, and takes its snapshot. If the job is held
 * already, it just returns that. */
struct held_job *held_add(struct server *server, struct stored_job *job, struct error *error);
void held_release(struct server *server, struct held_job *job);
/* Holds every job that is open in the store. For the start, before the store lane has work. */
bool held_resume(struct server *server, struct error *error);
void held_free(struct server *server);

/* The farmer's report. Its pointers are valid until the farmer's next event. */
struct job_report held_report(struct server *server, const struct held_job *job);
/* Rises whenever the job's snapshot changes. */
uint64_t held_version(struct server *server, const struct held_job *job);

/* What clients are told. The caller frees the result. */
struct result *held_result(struct server *server, const struct held_job *job, struct error *error);
struct summary held_summary(struct server *server, const struct held_job *job);

#endif
