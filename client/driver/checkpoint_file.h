/* Checkpoint files: reading one, and keeping one up to date while its job runs. */
#ifndef CLIENT_DRIVER_CHECKPOINT_FILE_H
#define CLIENT_DRIVER_CHECKPOINT_FILE_H

#include "server/farmer/farmer.h"

/* A running job is saved this often, or less often where saving would take more than this share
 * of the time. */
#define SAVE_INTERVAL_SECONDS 1.0
#define SAVE_SHARE_OF_TIME 0.02

/* Errors name the file. */
bool checkpoint_file_read(const char *path, struct snapshot *snapshot, struct error *error);

/* With no path, each function below does nothing, and `due` is INFINITY. */
struct checkpoint_file {
    const char *path; /* borrowed */
    bool made_file;   /* there was none before */
    double due;       /* when to call checkpoint_file_update, on clock_seconds */
    uint64_t run_version, partials_version;
};

/* Writes the file at once, so that a path that cannot be written is found before any work. */
bool checkpoint_file_start(struct checkpoint_file *file, const char *path,
                           const struct snapshot *snapshot, struct error *error);
/* Writes it if the job has moved on. */
bool checkpoint_file_update(struct checkpoint_file *file, struct farmer *farmer, uint64_t job_id,
                            struct error *error);
/* Writes it for the last time. A job that failed at once leaves no new file, which would only
 * stand in the way of the mended job. */
bool checkpoint_file_finish(struct checkpoint_file *file, const struct snapshot *snapshot,
                            enum job_state state, struct error *error);

#endif
