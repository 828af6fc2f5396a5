/* vegasfarm over MPI: one job on all ranks of a communicator, with the bits of vf_integrate.
 *
 *     vf_job *job = vf_job_new();
 *     vf_job_set(job, "variables", "x[2]=0:1");
 *     vf_job_set_function(job, f, NULL);
 *     vf_result *result = vf_mpi_integrate(job, MPI_COMM_WORLD);
 *
 * libvegasfarm-mpi holds all of <vegasfarm.h> too. */
#ifndef VEGASFARM_MPI_H
#define VEGASFARM_MPI_H

/* MPI's obsolete C++ bindings need a library of their own. Include <mpi.h> first to have them. */
#ifndef OMPI_SKIP_MPICXX
#define OMPI_SKIP_MPICXX 1
#endif
#ifndef MPICH_SKIP_MPICXX
#define MPICH_SKIP_MPICXX 1
#endif

#include <mpi.h>
#include <vegasfarm.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Collective: every rank of the intracommunicator calls it, and each gets the result, to free.
 *
 * Rank 0's job is the one that runs, and only that rank reports progress and writes checkpoints.
 * Of another rank's job, only the callback and the threads count; without threads of its own it
 * follows rank 0. Where the CPUs decide the threads, ranks that share CPUs divide them.
 *
 * Only the calling thread uses MPI, on a copy of the communicator, so MPI_THREAD_FUNNELED is
 * enough. With more than one rank a callback runs on other threads, one at a time unless more are
 * asked for.
 *
 * A failure on any rank gives all ranks the same failed result. A failure of MPI itself, or a lack
 * of memory for its messages, aborts the program. */
VF_API vf_result *vf_mpi_integrate(const vf_job *job, MPI_Comm communicator);

#ifdef __cplusplus
}
#endif

#endif
