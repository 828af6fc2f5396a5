#include "client/driver/checkpoint_file.h"

#include "proto/checkpoint.h"
#include "support/clock.h"
#include "support/file.h"

#include <math.h>
#include <stdlib.h>
#include <unistd.h>

bool checkpoint_file_read(const char *path, struct snapshot *snapshot, struct error *error)
{
    size_t size = 0;
    char *content = file_read(path, MAX_CHECKPOINT_BYTES, &size, error);
    if (!content)
        return false;
    const bool decoded = checkpoint_decode((const uint8_t *)content, size, snapshot, error);
    free(content);
    return decoded || error_prefix(error, "%s", path);
}

static bool save(const struct checkpoint_file *file, const struct snapshot *snapshot,
                 struct error *error)
{
    struct bytes bytes = {0};
    const bool saved = checkpoint_encode(snapshot, &bytes, error) &&
                       file_write(file->path, bytes.data, bytes.size, 0666, error);
    free(bytes.data);
    return saved;
}

bool checkpoint_file_start(struct checkpoint_file *file, const char *path,
                           const struct snapshot *snapshot, struct error *error)
{
    *file = (struct checkpoint_file){.path = path, .due = INFINITY};
    if (!path)
        return true;
    file->made_file = !file_exists(path);
    file->due = clock_seconds() + SAVE_INTERVAL_SECONDS;
    return save(file, snapshot, error);
}

bool checkpoint_file_update(struct checkpoint_file *file, struct farmer *farmer, uint64_t job_id,
                            struct error *error)
{
    if (!file->path)
        return true;
    const double start = clock_seconds();
    struct job_report report;
    bool saved = farmer_report_job(farmer, start, job_id, &report, error);
    if (saved && (report.run_version != file->run_version ||
                  report.partials_version != file->partials_version)) {
        file->run_version = report.run_version;
        file->partials_version = report.partials_version;
        struct snapshot snapshot = {0};
        saved = farmer_snapshot(farmer, start, job_id, &snapshot, error) &&
                save(file, &snapshot, error);
        snapshot_free(&snapshot);
    }
    file->due = start + fmax(SAVE_INTERVAL_SECONDS, (clock_seconds() - start) / SAVE_SHARE_OF_TIME);
    return saved;
}

bool checkpoint_file_finish(struct checkpoint_file *file, const struct snapshot *snapshot,
                            enum job_state state, struct error *error)
{
    if (!file->path)
        return true;
    const bool has_nothing =
        snapshot->run->iteration_count == 0 && snapshot->run->seconds < SAVE_INTERVAL_SECONDS;
    if (state == JOB_FAILED && file->made_file && has_nothing && unlink(file->path) == 0)
        return true;
    return save(file, snapshot, error);
}
