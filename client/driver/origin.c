#include "client/driver/origin.h"

#include "client/driver/checkpoint_file.h"
#include "proto/checkpoint.h"
#include "support/file.h"

#include <stdlib.h>
#include <string.h>

bool origin_copy(struct snapshot *copy, const struct snapshot *snapshot, vf_keep keep,
                 struct error *error)
{
    if (keep == VF_KEEP_GRID || snapshot->partial_count == 0) {
        *copy = (struct snapshot){.run = run_copy(snapshot->run, error)};
        return copy->run != NULL;
    }
    /* Sums can be copied only with their plan, or through their encoding. */
    struct bytes bytes = {0};
    const bool copied = snapshot_encode(snapshot, &bytes, error) &&
                        snapshot_decode(bytes.data, bytes.size, copy, error);
    free(bytes.data);
    return copied;
}

struct run *origin_new_run(const vf_job *job, const struct compiled *compiled, struct error *error)
{
    const struct grid *grid = job->keep == VF_KEEP_GRID ? &job->earlier.run->grid : NULL;
    struct run *run = integrand_new_run(compiled->integrand, &compiled->job, grid, error);
    if (run && grid && !grid_hash(grid, run->grid_hash, error)) {
        run_free(run);
        return NULL;
    }
    return run;
}

static bool is_same_job(const struct run *run, const struct compiled *compiled, struct error *error)
{
    return job_continues(&run->job, &compiled->job, error) &&
           (shape_equal(&run->shape, integrand_shape(compiled->integrand)) ||
            error_set(error, ERROR_BAD_JOB, "its dimensions, components or histograms differ"));
}

static bool has_same_grid(const struct run *run, const vf_job *job, struct error *error)
{
    char hash[HASH_TEXT_BYTES];
    if (job->keep != VF_KEEP_GRID)
        return true;
    return grid_hash(&job->earlier.run->grid, hash, error) &&
           (strcmp(hash, run->grid_hash) == 0 ||
            error_set(error, ERROR_BAD_JOB,
                      "it is another job, which did not start from this grid"));
}

static bool continue_checkpoint(const vf_job *job, const struct compiled *compiled,
                                struct snapshot *snapshot, struct error *error)
{
    if (!checkpoint_file_read(job->checkpoint, snapshot, error))
        return false;
    if (!is_same_job(snapshot->run, compiled, error) || !has_same_grid(snapshot->run, job, error)) {
        error->code = ERROR_BAD_FILE;
        return error_prefix(error, "cannot go on from %s", job->checkpoint);
    }
    return run_extend(snapshot->run, &compiled->job, error);
}

static bool continue_earlier(const vf_job *job, const struct compiled *compiled,
                             struct snapshot *snapshot, struct error *error)
{
    if (!is_same_job(job->earlier.run, compiled, error))
        return error_prefix(error, "cannot go on from the earlier result");
    return origin_copy(snapshot, &job->earlier, VF_KEEP_RESULTS, error) &&
           run_extend(snapshot->run, &compiled->job, error);
}

bool origin_find(const vf_job *job, const struct compiled *compiled, struct snapshot *snapshot,
                 struct error *error)
{
    *snapshot = (struct snapshot){0};
    if (job->checkpoint && file_exists(job->checkpoint))
        return continue_checkpoint(job, compiled, snapshot, error);
    if (job->keep == VF_KEEP_RESULTS)
        return continue_earlier(job, compiled, snapshot, error);
    snapshot->run = origin_new_run(job, compiled, error);
    return snapshot->run != NULL;
}
