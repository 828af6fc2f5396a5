/* The jobs that the farmer holds: those that are open in the store. A job that has ended stays
 * until the store has that too, and until then clients are told that it is running. After that the
 * store alone has it. */
#ifndef SERVER_DAEMON_JOBS_OPEN_JOBS_H
#define SERVER_DAEMON_JOBS_OPEN_JOBS_H

#include "server/daemon/peer.h"
#include "server/farmer/farmer.h"

struct open_job {
    uint64_t id;
    /* The rest is the saver's. */
    uint64_t saved_version;   /* see open_job_version */
    char *save_failure;       /* why the last save failed; NULL if it did not */
    struct requests awaiting; /* the next save, to be acknowledged */
    bool due;
    TAILQ_ENTRY(open_job) entry;
};

/* Starts zeroed. */
struct open_jobs {
    struct open_job **items; /* by rising id */
    size_t count, capacity;
};

/* NULL if it is not open. */
struct open_job *open_job_find(const struct server *server, uint64_t id);
/* Gives the farmer a job that is open in the store, and takes its snapshot. If the farmer has
 * it already, it just returns that. */
struct open_job *open_job_add(struct server *server, struct stored_job *job, struct error *error);
void open_job_release(struct server *server, struct open_job *job);
/* Holds every job that is open in the store. For the start, before the store queue has work. */
bool open_jobs_resume(struct server *server, struct error *error);
void open_jobs_free(struct server *server);

/* The farmer's report. Its pointers are valid until the farmer's next event. */
struct job_report open_job_report(struct server *server, const struct open_job *job);
/* Rises whenever the job's snapshot changes. */
uint64_t open_job_version(struct server *server, const struct open_job *job);

/* What clients are told. The caller frees the result. */
struct result *open_job_result(struct server *server, const struct open_job *job,
                               struct error *error);
struct summary open_job_summary(struct server *server, const struct open_job *job);
/* Sets the page's counts of queued and running jobs. */
void open_jobs_count(struct server *server, struct job_page *page);

#endif
