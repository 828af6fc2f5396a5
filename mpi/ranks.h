/* The two parts that ranks play. What passes between the root and each other rank:
 *
 *     root                                  other
 *     HELLO (threads it asks for)     ->
 *                                     <-    HELLO (threads it has), or FAILURE
 *     ORDER...                        <->   ANSWER..., and at most one FAILURE
 *     FILE...                         <->   FETCH_FILE..., among those
 *     [CHECKPOINT] RESULT, or FAILURE ->
 *                                     <-    DRAIN
 *
 * The root may skip to its last line at any point, and drops all that comes before the DRAIN. */
#ifndef MPI_RANKS_H
#define MPI_RANKS_H

#include "client/library/objects.h"
#include "mpi/transport.h"

/* `cpus` is this rank's share of them. Each returns the result of the job. */

/* Runs the farmer, and a pool of its own. */
vf_result *root_integrate(struct transport *transport, const vf_job *job, uint32_t cpus);
/* Runs a pool for the root. */
vf_result *rank_work(struct transport *transport, const vf_job *job, uint32_t cpus);

/* The threads of a rank. `asked` is what the root's job says, or 0 if it leaves them to the CPUs.
 */
bool rank_threads(const vf_job *job, uint32_t asked, uint32_t cpus, uint32_t *threads,
                  struct error *error);

#endif
