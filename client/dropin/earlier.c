#include "client/dropin/earlier.h"

#include "client/library/objects.h"

vf_keep earlier_fit(const vf_result *last, vf_keep wanted, size_t dims, size_t components)
{
    const struct run *run = last ? last->snapshot.run : NULL;
    if (!run || run->shape.dims != dims)
        return VF_KEEP_NOTHING;
    return wanted == VF_KEEP_RESULTS && run->shape.components != components ? VF_KEEP_GRID : wanted;
}

void earlier_start(vf_job *job, const vf_result *last, vf_keep keep)
{
    if (vf_job_start_from(job, last, keep) != VF_OK || keep != VF_KEEP_RESULTS)
        return;
    /* The earlier run is made to look as if it had been this job all along. */
    struct run *run = job->earlier.run;
    job_free(&run->job);
    job_copy(&run->job, &job->job, &job->error);
}
