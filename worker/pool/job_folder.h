/* The temporary folder in which the plugin or command of a job with files runs. These functions
 * wait for the disk. */
#ifndef WORKER_POOL_JOB_FOLDER_H
#define WORKER_POOL_JOB_FOLDER_H

#include "core/job/job.h"

/* Starts zeroed. */
struct job_folder {
    char *path; /* absolute; NULL while there is none */
    int lock;   /* a descriptor of it, which shows other processes that it is in use */
};

/* Makes an empty one, and deletes those that killed processes have left behind. */
bool job_folder_open(struct job_folder *folder, struct error *error);
/* Puts the job's files in it from sources[file], each checked against its hash. If they
 * `are_cached`, they have been checked and are ours, so they are linked where that works. */
bool job_folder_fill(const struct job_folder *folder, const struct job *job, char *const *sources,
                     bool are_cached, struct error *error);
/* Deletes it with all that it holds, if there is one. */
void job_folder_close(struct job_folder *folder);

#endif
