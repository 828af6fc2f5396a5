#include "core/run/budget.h"

#include "core/base/arithmetic.h"
#include "core/run/tally.h"

#define OPEN_WARMUP_CALLS 50000
#define OPEN_CALLS 65536
#define OPEN_ITERATIONS 8
#define ITERATIONS_OF_GIVEN_CALLS 10
#define OPEN_MAX_CALLS 1000000000
#define LOOK_HARDER 4    /* the factor on the calls after an iteration that saw almost nothing */
#define HARDEST_LOOK 64  /* and the most that these factors come to */
#define ALMOST_NOTHING 4 /* effective points */

#define FRUGAL_CALLS 1024
#define FRUGAL_CALLS_PER_AXIS 96
#define FRUGAL_ITERATIONS 4 /* of one size, before they grow */
/* A first look is a sign of structure if fewer than one of so many points carry it. */
#define STRUCTURE 48
#define THOROUGH_CALLS_OF_A_PLANE 4096
/* What one step of warm-up met, main iterations of so many times its calls meet too. */
#define DOUBTING_STEPS 16
#define DOUBTFUL_ERRORS 3.5

/* A round's steps are at least so many times those of the last, */
#define ROUND_GROWTH 4
/* and at most this share of the calls that seem to be needed, or this multiple of those spent. */
#define ROUND_SHARE 16
#define ROUND_LEAP 8
#define LARGEST_ROUND_CALLS (UINT64_C(1) << 22)
/* After a thorough warm-up, main iterations first get this multiple of its steps. */
#define THOROUGH_PATIENCE 32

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

static uint64_t less(uint64_t calls, uint64_t spent)
{
    return calls - min(calls, spent);
}

static uint64_t calls_left(const struct run *run, uint64_t limit)
{
    return less(limit, run_calls(run));
}

bool budget_is_open(const struct job *job)
{
    return job_has_tolerance(job) && !job_has(job, OPTION_CALLS) &&
           !job_has(job, OPTION_ITERATIONS) && !job_has(job, OPTION_WARMUP_CALLS) &&
           !job_has(job, OPTION_WARMUP_ITERATIONS);
}

bool budget_is_frugal(const struct job *job)
{
    return budget_is_open(job) && !job->formula && !job->thorough &&
           !method_info(job->method)->density.is_original;
}

uint64_t budget_thorough_calls(const struct run *run)
{
    if (!budget_is_frugal(&run->job))
        return OPEN_WARMUP_CALLS;
    uint64_t doublings = min(max(run->shape.dims, 2) - 2, 8);
    return min((uint64_t)THOROUGH_CALLS_OF_A_PLANE << doublings, OPEN_WARMUP_CALLS);
}

static uint64_t within_limit(const struct job *job, uint64_t calls)
{
    return max(min(calls, budget_call_limit(job) / 16), MIN_CALLS);
}

bool budget_looks_again(const struct run *run, const struct iteration *iteration)
{
    return budget_is_frugal(&run->job) && iteration->warmup && iteration->role == ROLE_TRAIN &&
           !run_last_training(run) && run->grid.map.bins == 1 &&
           iteration->calls < within_limit(&run->job, budget_thorough_calls(run)) &&
           iteration->effective_points * STRUCTURE < (double)iteration->calls;
}

static uint64_t frugal_calls(const struct run *run)
{
    return max(FRUGAL_CALLS, (uint64_t)FRUGAL_CALLS_PER_AXIS * run->shape.dims);
}

/* A later round keeps the size of its first step. */
static uint64_t usual_calls(const struct run *run)
{
    size_t start = run_round_start(run);
    if (start > 0 && start < run->iteration_count)
        return run->iterations[start].calls;
    return budget_is_frugal(&run->job) ? frugal_calls(run) : OPEN_WARMUP_CALLS;
}

uint64_t budget_warmup_calls(const struct run *run)
{
    const struct job *job = &run->job;
    if (job_has(job, OPTION_WARMUP_CALLS))
        return job->warmup_calls;
    if (job_has(job, OPTION_CALLS))
        return job->calls;
    uint64_t usual = usual_calls(run);
    uint64_t calls = usual;
    for (size_t i = run_round_start(run); i < run->iteration_count; i++) {
        const struct iteration *iteration = &run->iterations[i];
        if (iteration->role == ROLE_GLIMPSE)
            calls = max(calls, budget_thorough_calls(run));
        else if (iteration->role != ROLE_TRAIN)
            continue;
        else if (iteration->effective_points < ALMOST_NOTHING)
            calls = min(calls * LOOK_HARDER, (uint64_t)OPEN_WARMUP_CALLS * HARDEST_LOOK);
        else
            calls = max(calls / LOOK_HARDER, usual);
    }
    return within_limit(job, calls);
}

uint64_t budget_warmup_left(const struct run *run)
{
    const struct job *job = &run->job;
    uint64_t limit = budget_call_limit(job);
    if (!job_has(job, OPTION_WARMUP_ITERATIONS))
        return calls_left(run, limit / 2);
    uint64_t calls = budget_warmup_calls(run);
    uint64_t left = calls_left(run, limit - MIN_CALLS);
    /* The first step will take over the calls of the first look. */
    uint64_t spent = run->iteration_count > 0 ? run_calls(run) : 0;
    if (budget_gives_warmup_calls(job))
        return min(left, less(job->warmup_iterations * calls, spent));
    /* Training steps vary in size, so they count as one each. */
    uint64_t steps = less(job->warmup_iterations, run_trainings(run));
    uint64_t others = spent;
    for (size_t i = 0; i < run->iteration_count; i++)
        others -= run->iterations[i].role == ROLE_TRAIN ? run->iterations[i].calls : 0;
    return min(left, less(steps * calls, others));
}

/* Toward a tolerance, open iterations grow with the run: by half, and then by a third. */
uint64_t budget_main_calls(const struct run *run, enum method method)
{
    const struct job *job = &run->job;
    if (job_has(job, OPTION_CALLS))
        return job->calls;
    size_t warmups = run_warmups(run);
    size_t done = run->iteration_count - warmups;
    bool frugal = budget_is_frugal(job);
    if (done == 0) {
        uint64_t calls = frugal ? power_of_two_in(usual_calls(run)) / 2 : OPEN_CALLS;
        uint64_t left = calls_left(run, budget_call_limit(job));
        return max(min(calls, left / OPEN_ITERATIONS), MIN_CALLS);
    }
    uint64_t first = run->iterations[warmups].calls;
    if (method_info(method)->lowers_calls)
        first = max(first, min(OPEN_CALLS, budget_call_limit(job) / 16));
    size_t even = frugal ? FRUGAL_ITERATIONS : OPEN_ITERATIONS;
    if (!job_has_tolerance(job) || done < even)
        return first;
    return min(first * even / 2 << min((done - even) / 2, 26), MAX_CALLS);
}

double budget_shortfall(const struct run *run)
{
    double worst = 0;
    for (size_t i = 0; i < run->shape.components; i++) {
        if (tally_can_improve(run, i))
            worst = max_real(worst, tally_shortfall(run, i));
    }
    return worst;
}

static bool raises_doubt(const struct iteration *step, struct estimate result)
{
    if (step->role == ROLE_PROBE)
        return step->non_zero > 0; /* random points have refuted an interpolant */
    /* A step with the smaller error, or with few points that count, may itself have missed it. */
    return step->error > result.error && step->effective_points * STRUCTURE > (double)step->calls &&
           fabs(step->value - result.value) >
               DOUBTFUL_ERRORS * reproducible_hypot(step->error, result.error);
}

bool budget_has_doubts(const struct run *run)
{
    size_t warmups = run_warmups(run);
    if (!budget_is_frugal(&run->job) ||
        run_calls_from(run, warmups) >= DOUBTING_STEPS * frugal_calls(run))
        return false;
    struct estimate result = tally_estimate(run, 0);
    bool has_doubts = false;
    for (size_t i = 0; i < warmups; i++)
        has_doubts = has_doubts || raises_doubt(&run->iterations[i], result);
    return has_doubts;
}

static uint64_t most_round_calls(const struct run *run)
{
    return min(calls_left(run, budget_call_limit(&run->job) / 2) / 8, LARGEST_ROUND_CALLS);
}

bool budget_would_leap(const struct run *run, double needed)
{
    uint64_t calls = ROUND_LEAP * usual_calls(run);
    return budget_is_frugal(&run->job) && !job_has(&run->job, OPTION_MAX_SECONDS) &&
           needed / ROUND_SHARE > (double)calls && most_round_calls(run) > calls;
}

uint64_t budget_next_round_calls(const struct run *run)
{
    const struct job *job = &run->job;
    size_t warmups = run_warmups(run);
    uint64_t usual = usual_calls(run);
    uint64_t main_calls = run_calls_from(run, warmups);
    if (!budget_is_open(job) || run->iteration_count < warmups + FEWEST_TO_CONVERGE ||
        (!budget_is_frugal(job) && main_calls < THOROUGH_PATIENCE * usual))
        return 0;
    double shortfall = budget_shortfall(run);
    const struct method_info *method = method_info(run->choices.method);
    double needed = (double)main_calls * reproducible_pow(shortfall, 1 / method->usual_rate);
    uint64_t most = min(ROUND_LEAP * usual, most_round_calls(run));
    uint64_t calls = (uint64_t)min_real(needed / ROUND_SHARE, (double)most);
    /* The calls so far are given up, so a round must promise to be worth more. */
    bool pays = calls >= ROUND_GROWTH * usual && needed > ROUND_GROWTH * (double)main_calls;
    return pays ? power_of_two_in(calls) : 0;
}
