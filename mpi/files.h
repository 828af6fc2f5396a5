/* A job's files, for ranks that don't have them. Such a rank asks the root for piece after piece.
 */
#ifndef MPI_FILES_H
#define MPI_FILES_H

#include "mpi/transport.h"
#include "worker/pool/job_folder.h"
#include "worker/pool/pool.h"

/* Starts zeroed. */
struct rank_files {
    struct job job;
    size_t next; /* the file that is on its way */
    struct job_folder received;
};

/* Before the pool is given the job. */
bool rank_files_expect(struct rank_files *files, const struct job *job, struct error *error);
/* Then with no piece, and with each that comes. Provides the pool with the files as they are found.
 */
bool rank_files_advance(struct rank_files *files, const struct file_piece *piece,
                        struct transport *transport, struct pool *pool, struct error *error);
void rank_files_free(struct rank_files *files);

/* On the root: answers a rank's request for a piece of one of the job's files. */
bool root_send_piece(struct transport *transport, int rank, const struct job *job,
                     const struct file_piece *wanted, struct error *error);

#endif
