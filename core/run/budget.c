#include "core/run/budget.h"

#include "core/base/arithmetic.h"

#define OPEN_WARMUP_CALLS 50000
#define OPEN_CALLS 65536
#define OPEN_ITERATIONS 8
#define ITERATIONS_OF_GIVEN_CALLS 10
#define OPEN_MAX_CALLS 1000000000
#define LOOK_HARDER 4    /* the factor on the calls after an iteration that saw almost nothing */
#define HARDEST_LOOK 64  /* and the most that these factors come to */
#define ALMOST_NOTHING 4 /* effective points */

uint64_t budget_main_iterations(const struct job *job)
{
    if (job_has(job, OPTION_ITERATIONS))
        return job->iterations;
    if (job_has_tolerance(job))
        return MAX_ITERATIONS;
    return job_has(job, OPTION_CALLS) ? ITERATIONS_OF_GIVEN_CALLS : OPEN_ITERATIONS;
}

uint64_t budget_call_limit(const struct job *job)
{
    if (job_has(job, OPTION_MAX_CALLS))
        return job->max_calls;
    bool bounded = !job_has_tolerance(job) || job_has(job, OPTION_MAX_SECONDS) ||
                   (job_has(job, OPTION_ITERATIONS) && job_has(job, OPTION_CALLS));
    return bounded ? UINT64_MAX : max(OPEN_MAX_CALLS, 100 * max(job->calls, job->warmup_calls));
}

uint64_t budget_warmup_calls(const struct run *run)
{
    const struct job *job = &run->job;
    if (job_has(job, OPTION_WARMUP_CALLS))
        return job->warmup_calls;
    if (job_has(job, OPTION_CALLS))
        return job->calls;
    uint64_t usual = OPEN_WARMUP_CALLS;
    uint64_t calls = usual;
    for (size_t i = 0; i < run->iteration_count; i++) {
        if (run->iterations[i].effective_points < ALMOST_NOTHING)
            calls = min(calls * LOOK_HARDER, usual * HARDEST_LOOK);
        else
            calls = max(calls / LOOK_HARDER, usual);
    }
    return max(min(calls, budget_call_limit(job) / 16), MIN_CALLS);
}

/* Toward a tolerance, open iterations grow with the run: by half, and then by a third. */
uint64_t budget_main_calls(const struct run *run, size_t warmups)
{
    const struct job *job = &run->job;
    if (job_has(job, OPTION_CALLS))
        return job->calls;
    size_t done = run->iteration_count - warmups;
    if (done == 0) {
        uint64_t left = budget_call_limit(job) - min(budget_call_limit(job), run_calls(run));
        return max(min(OPEN_CALLS, left / OPEN_ITERATIONS), MIN_CALLS);
    }
    uint64_t first = run->iterations[warmups].calls;
    if (method_info(job->method)->lowers_calls)
        first = max(first, min(OPEN_CALLS, budget_call_limit(job) / 16));
    if (!job_has_tolerance(job) || done < OPEN_ITERATIONS)
        return first;
    size_t doublings = min((done - OPEN_ITERATIONS) / 2, 26);
    return first * OPEN_ITERATIONS / 2 << doublings;
}
