/* vegasfarm-mpi: rank 0 is `vegasfarm run`, and the others work for it in silence. */
#include "client/cli/interrupt.h"
#include "client/cli/run.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
#include <vegasfarm/mpi.h>

#define POLL_MICROSECONDS 200

static const char opening[] =
    "Examples:\n"
    "  mpirun -n 64 vegasfarm-mpi --job peak.json\n"
    "  mpirun -n 4 --bind-to none vegasfarm-mpi --job peak.json --threads 16\n"
    "  srun vegasfarm-mpi --plugin ./libamplitude.so 'x[8]=0:1' --checkpoint a.vf\n"
    "\n"
    "Usage:\n"
    "  vegasfarm-mpi FORMULA NAME=LOW:HIGH... [FLAGS]\n"
    "  vegasfarm-mpi --job FILE [FLAGS]\n"
    "\n"
    "Integrates on all ranks of an MPI job, with the arguments and the digits of\n"
    "vegasfarm run. Rank 0 reads the job, writes the checkpoint and prints. --threads\n"
    "is for each rank; by default, ranks that share CPUs divide them. A plugin or\n"
    "command must be at the same path on every host.\n";

/* Collective. Rank 0 tells the others whether a job follows: a scan has many, and a command line
 * that is refused has none. */
static bool another_job(bool follows)
{
    int flag = follows;
    int is_complete = 0;
    MPI_Request request;
    MPI_Ibcast(&flag, 1, MPI_INT, 0, MPI_COMM_WORLD, &request);
    while (MPI_Test(&request, &is_complete, MPI_STATUS_IGNORE) == MPI_SUCCESS && !is_complete)
        usleep(POLL_MICROSECONDS);
    return flag != 0;
}

static vf_result *integrate(const vf_job *job, void *context)
{
    (void)context;
    another_job(true);
    return vf_mpi_integrate(job, MPI_COMM_WORLD);
}

static void help_with_jobs(void)
{
    interrupt_catch(); /* and go on until rank 0, which gets the signal too, has saved */
    vf_job *empty = vf_job_new();
    while (another_job(false))
        vf_result_free(vf_mpi_integrate(empty, MPI_COMM_WORLD));
    vf_job_free(empty);
}

int main(int argc, char **argv)
{
    const struct runner runner = {"vegasfarm-mpi", opening, integrate, NULL};
    if (run_only_answers(argc, argv))
        return run_main(&runner, argc, argv);

    /* mpirun gives each rank a terminal of its own making, even when it writes to a batch log. */
    if (isatty(STDOUT_FILENO) && tcgetpgrp(STDOUT_FILENO) < 0)
        (void)setenv("TERM", "dumb", 1);

    int rank, provided, status = EXIT_SUCCESS;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    /* The others exit with 0 in any case, so that the launcher passes on the status of rank 0. */
    if (rank == 0) {
        status = run_main(&runner, argc, argv);
        another_job(false);
    } else {
        help_with_jobs();
    }
    (void)fflush(stdout);
    MPI_Finalize();
    return status;
}
