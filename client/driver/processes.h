/* Forked processes that run a caller's callback, one for each thread of a pool. The threads draw
 * and sum as ever, so a process only evaluates. */
#ifndef CLIENT_DRIVER_PROCESSES_H
#define CLIENT_DRIVER_PROCESSES_H

#include "client/library/objects.h"

struct processes;

/* Forks job->processes copies, which evaluate `callback`. They die with the calling thread. Each of
 * `natives` then stands for one of them. */
struct processes *processes_start(const vf_job *job, const struct integrand *integrand,
                                  const struct native *callback, struct native *natives,
                                  struct error *error);
/* Makes evaluations fail at once, and has idle processes end. Both take NULL. */
void processes_hang_up(struct processes *processes);
/* Once no thread uses them: waits until all have ended. */
void processes_free(struct processes *processes);

#endif
