#include "mpi/ranks.h"
#include "support/host.h"

#include <sched.h>
#include <vegasfarm/mpi.h>

/* Tells apart the sets of CPUs that a launcher binds ranks to. */
static int first_cpu(void)
{
    cpu_set_t cpus;
    if (sched_getaffinity(0, sizeof cpus, &cpus) == 0)
        for (size_t cpu = 0; cpu < CPU_SETSIZE; cpu++)
            if (CPU_ISSET(cpu, &cpus))
                return (int)cpu;
    return 0;
}

/* Collective. Without it, 32 ranks that are bound to one socket would start 32 threads each. */
static uint32_t share_of_cpus(const struct transport *transport)
{
    MPI_Comm host, sharers;
    int rank, size;
    MPI_Comm_split_type(transport->communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &host);
    MPI_Comm_split(host, first_cpu(), 0, &sharers);
    MPI_Comm_rank(sharers, &rank);
    MPI_Comm_size(sharers, &size);
    MPI_Comm_free(&sharers);
    MPI_Comm_free(&host);
    uint32_t share = (host_cpus() + (uint32_t)rank) / (uint32_t)size;
    return share > 0 ? share : 1;
}

static bool check_communicator(MPI_Comm communicator, struct error *error)
{
    int begun, ended, is_inter;
    MPI_Initialized(&begun);
    MPI_Finalized(&ended);
    if (!begun || ended)
        return error_set(error, ERROR_BAD_JOB,
                         "vf_mpi_integrate must be called between MPI_Init and MPI_Finalize");
    if (communicator == MPI_COMM_NULL ||
        MPI_Comm_test_inter(communicator, &is_inter) != MPI_SUCCESS || is_inter)
        return error_set(error, ERROR_BAD_JOB, "vf_mpi_integrate needs an intracommunicator");
    return true;
}

vf_result *vf_mpi_integrate(const vf_job *job, MPI_Comm communicator)
{
    struct error error;
    if (!check_communicator(communicator, &error))
        return result_of_failure(&error);
    struct transport transport;
    transport_open(&transport, communicator);
    uint32_t cpus = share_of_cpus(&transport);
    vf_result *result = transport.rank == ROOT ? root_integrate(&transport, job, cpus)
                                               : rank_work(&transport, job, cpus);
    transport_close(&transport);
    return result;
}
