#include "client/library/saver.h"

#include "proto/checkpoint.h"
#include "support/clock.h"
#include "support/file.h"

#include <math.h>
#include <stdlib.h>
#include <unistd.h>

bool saver_read(const char *path, struct snapshot *snapshot, struct error *error)
{
    size_t size = 0;
    char *content = file_read(path, MAX_CHECKPOINT_BYTES, &size, error);
    if (content == NULL)
        return false;
    const bool decoded = checkpoint_decode((const uint8_t *)content, size, snapshot, error);
    free(content);
    return decoded || error_prefix(error, "%s", path);
}

static bool save(const struct saver *saver, const struct snapshot *snapshot, struct error *error)
{
    struct bytes bytes = {0};
    const bool saved = checkpoint_encode(snapshot, &bytes, error) &&
                       file_write(saver->path, bytes.data, bytes.size, 0666, error);
    free(bytes.data);
    return saved;
}

bool saver_start(struct saver *saver, const char *path, const struct snapshot *snapshot,
                 struct error *error)
{
    *saver = (struct saver){.path = path, .due = INFINITY};
    if (path == NULL)
        return true;
    saver->made_file = !file_exists(path);
    saver->due = clock_seconds() + SAVE_INTERVAL_SECONDS;
    return save(saver, snapshot, error);
}

bool saver_update(struct saver *saver, struct farmer *farmer, uint64_t job_id, struct error *error)
{
    if (saver->path == NULL)
        return true;
    const double start = clock_seconds();
    struct job_report report;
    bool saved = farmer_report_job(farmer, start, job_id, &report, error);
    if (saved && (report.run_version != saver->run_version ||
                  report.partials_version != saver->partials_version)) {
        saver->run_version = report.run_version;
        saver->partials_version = report.partials_version;
        struct snapshot snapshot = {0};
        saved = farmer_snapshot(farmer, start, job_id, &snapshot, error) &&
                save(saver, &snapshot, error);
        snapshot_free(&snapshot);
    }
    saver->due =
        start + fmax(SAVE_INTERVAL_SECONDS, (clock_seconds() - start) / SAVE_SHARE_OF_TIME);
    return saved;
}

bool saver_finish(struct saver *saver, const struct snapshot *snapshot, enum job_state state,
                  struct error *error)
{
    if (saver->path == NULL)
        return true;
    const bool has_nothing =
        snapshot->run->iteration_count == 0 && snapshot->run->seconds < SAVE_INTERVAL_SECONDS;
    if (state == JOB_FAILED && saver->made_file && has_nothing && unlink(saver->path) == 0)
        return true;
    return save(saver, snapshot, error);
}
