/* What a run starts from: nothing, a grid, earlier results or a checkpoint. */
#ifndef CLIENT_DRIVER_ORIGIN_H
#define CLIENT_DRIVER_ORIGIN_H

#include "client/library/compiled.h"

/* Copies as much of a snapshot as `keep` needs. */
bool origin_copy(struct snapshot *copy, const struct snapshot *snapshot, vf_keep keep,
                 struct error *error);

/* A run with no iterations, on the job's earlier grid if it keeps one. */
struct run *origin_new_run(const vf_job *job, const struct compiled *compiled, struct error *error);

/* Where vf_integrate begins. The caller frees the snapshot, also after a failure. */
bool origin_find(const vf_job *job, const struct compiled *compiled, struct snapshot *snapshot,
                 struct error *error);

#endif
