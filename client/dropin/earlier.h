/* Going on from a drop-in's last call, under looser rules than those of vf_job_start_from. */
#ifndef CLIENT_DROPIN_EARLIER_H
#define CLIENT_DROPIN_EARLIER_H

#include <vegasfarm.h>

/* As much of `wanted` as a job of that shape can keep of `last`, which may be NULL. */
vf_keep earlier_fit(const vf_result *last, vf_keep wanted, size_t dims, size_t components);

/* Like vf_job_start_from, but results are kept even if the limits, calls or seed have changed, as
 * other libraries allow. The job must be complete. */
void earlier_start(vf_job *job, const vf_result *last, vf_keep keep);

#endif
