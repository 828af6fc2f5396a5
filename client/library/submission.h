/* What a client sends to queue a job. */
#ifndef CLIENT_LIBRARY_SUBMISSION_H
#define CLIENT_LIBRARY_SUBMISSION_H

#include "client/library/compiled.h"
#include "client/library/farm.h"

/* Fills a submission, which borrows from `job` and `compiled`, and gives it a new token. */
bool submission_prepare(struct submission *submission, vf_farm *farm, const vf_job *job,
                        const struct compiled *compiled, struct error *error);

#endif
