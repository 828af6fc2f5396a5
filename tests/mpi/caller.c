/* A program that uses <vegasfarm/mpi.h>. Each rank checks its own results, and exits with 1 if one
 * is wrong. It needs three ranks or more. */
#include <vegasfarm/mpi.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int rank, failures;

#define CHECK(condition) check((condition), #condition, __LINE__)

static void check(int holds, const char *condition, int line)
{
    if (!holds)
        fprintf(stderr, "rank %d, line %d: %s\n", rank, line, condition);
    failures += !holds;
}

static double product(const double *x, void *calls)
{
    ++*(unsigned long *)calls;
    return x[0] * x[1];
}

static int fails_on_rank_2(size_t count, const double *x, const double *weight, double *f,
                           void *data)
{
    (void)weight;
    (void)data;
    memcpy(f, x, count * sizeof *f);
    return rank == 2 ? 42 : 0;
}

static vf_job *new_job(const char *iterations, unsigned long *calls)
{
    vf_job *job = vf_job_new();
    vf_job_set(job, "variables", "x[2]=0:1");
    vf_job_set(job, "method", "plus");
    vf_job_set(job, "calls", "20000");
    vf_job_set(job, "iterations", iterations);
    vf_job_set_function(job, product, calls);
    return job;
}

static void check_same_as_alone(const vf_result *shared, const char *iterations)
{
    unsigned long calls = 0;
    vf_job *job = new_job(iterations, &calls);
    vf_result *alone = vf_integrate(job);
    CHECK(vf_result_status(shared) == VF_OK);
    CHECK(vf_result_value(shared, 0) == vf_result_value(alone, 0));
    CHECK(vf_result_error(shared, 0) == vf_result_error(alone, 0));
    vf_result_free(alone);
    vf_job_free(job);
}

static void check_result_on_every_rank(MPI_Comm communicator)
{
    unsigned long calls = 0, all_calls;
    vf_job *job = new_job("3", &calls);
    vf_result *first = vf_mpi_integrate(job, communicator);
    check_same_as_alone(first, "3");
    MPI_Allreduce(&calls, &all_calls, 1, MPI_UNSIGNED_LONG, MPI_SUM, communicator);
    CHECK(calls > 0);
    CHECK(all_calls == vf_result_calls(first));

    vf_job_set(job, "iterations", "5");
    CHECK(vf_job_start_from(job, first, VF_KEEP_RESULTS) == VF_OK);
    vf_result *second = vf_mpi_integrate(job, communicator);
    check_same_as_alone(second, "5");
    vf_result_free(second);
    vf_result_free(first);
    vf_job_free(job);
}

static void check_failure(vf_job *job, vf_status status, const char *words)
{
    vf_result *result = vf_mpi_integrate(job, MPI_COMM_WORLD);
    CHECK(vf_result_status(result) == status);
    check(strstr(vf_result_message(result), words) != NULL, vf_result_message(result), __LINE__);
    vf_result_free(result);
    vf_job_free(job);
}

static void check_one_rank_fails_all(void)
{
    unsigned long calls = 0;
    vf_job *job = new_job("3", &calls);
    vf_job_set_batch_function(job, fails_on_rank_2, NULL);
    check_failure(job, VF_INTEGRAND, "returned 42");
    check_failure(new_job(rank == 1 ? "many" : "3", &calls), VF_BAD_JOB, "rank 1: ");
    check_failure(new_job(rank == 0 ? "many" : "3", &calls), VF_BAD_JOB, "many");
    check_failure(rank == 2 ? vf_job_new() : new_job("3", &calls), VF_BAD_JOB, "has none");
}

int main(void)
{
    check_failure(vf_job_new(), VF_BAD_JOB, "MPI_Init");
    int provided;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);

    /* A receive of the caller's own must not catch any message of the library's. */
    int own = -1;
    MPI_Request request;
    MPI_Irecv(&own, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &request);

    check_one_rank_fails_all();
    check_result_on_every_rank(MPI_COMM_WORLD);
    MPI_Comm half;
    MPI_Comm_split(MPI_COMM_WORLD, rank % 2, 0, &half);
    check_result_on_every_rank(half);
    MPI_Comm_free(&half);

    MPI_Send(&rank, 1, MPI_INT, rank, 0, MPI_COMM_WORLD);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    CHECK(own == rank);
    MPI_Finalize();
    return failures == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
