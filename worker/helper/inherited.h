/* What a helper inherits from the program that started it, and users' code must not. */
#ifndef WORKER_HELPER_INHERITED_H
#define WORKER_HELPER_INHERITED_H

/* Closes all but the standard streams. */
void inherited_close_descriptors(void);

/* In a rank of an MPI job, unsets the variables by which the launcher knows that rank. Code that
 * called MPI_Init with them would claim to be the rank again, crash, and hang the launcher. Without
 * them it is an MPI job of its own. */
void inherited_leave_mpi_job(void);

#endif
