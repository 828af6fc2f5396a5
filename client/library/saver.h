/* Checkpoint files: reading one, and keeping one up to date while its job runs. */
#ifndef CLIENT_LIBRARY_SAVER_H
#define CLIENT_LIBRARY_SAVER_H

#include "server/farmer/farmer.h"

/* A running job is saved this often, or less often where saving would take more than this share
 * of the time. */
#define SAVE_INTERVAL_SECONDS 1.0
#define SAVE_SHARE_OF_TIME 0.02

/* Errors name the file. */
bool saver_read(const char *path, struct snapshot *snapshot, struct error *error);

/* With no path, each function below does nothing, and `due` is INFINITY. */
struct saver {
    const char *path; /* borrowed */
    bool made_file;   /* there was none before */
    double due;       /* when to call saver_update, on clock_seconds */
    uint64_t run_version, partials_version;
};

/* Writes the file at once, so that a path that cannot be written is found before any work. */
bool saver_start(struct saver *saver, const char *path, const struct snapshot *snapshot,
                 struct error *error);
/* Writes it if the job has moved on. */
bool saver_update(struct saver *saver, struct farmer *farmer, uint64_t job_id, struct error *error);
/* Writes it for the last time. A job that failed at once leaves no new file, which would only
 * stand in the way of the mended job. */
bool saver_finish(struct saver *saver, const struct snapshot *snapshot, enum job_state state,
                  struct error *error);

#endif
