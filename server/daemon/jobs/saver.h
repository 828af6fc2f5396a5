/* Keeps the store up with the jobs that the farmer holds. One write is out at a time, and it takes
 * jobs as they stand then, so work never waits for the disk, however quick its iterations are. */
#ifndef SERVER_DAEMON_JOBS_SAVER_H
#define SERVER_DAEMON_JOBS_SAVER_H

#include "server/daemon/jobs/open_jobs.h"

/* Jobs in one transaction. It bounds the copies in memory, and how long a read waits. */
#define MAX_SAVED_AT_ONCE 32

struct saver {
    TAILQ_HEAD(, open_job) due;
    bool writing;
};

/* Saves the job ahead of others, because it has ended or a client has changed it. `request` may be
 * NULL; otherwise it is answered once the job as it is now is durable, or that has failed. */
void saver_hurry(struct server *server, struct open_job *job, struct request *request);
/* Marks every job that has changed, or could not be saved. */
void saver_mark_changed(struct server *server);
/* Starts a write if jobs are due and none is out. */
void saver_start(struct server *server);
/* Fails if the last save of any job did. */
bool saver_check(const struct server *server, struct error *error);

#endif
