#include "core/run/schedule.h"

#include "core/base/arithmetic.h"
#include "core/base/statistics.h"
#include "core/run/tally.h"

/* Where the job leaves the budget open. */
#define OPEN_WARMUP_CALLS 50000
#define OPEN_CALLS 65536
#define OPEN_ITERATIONS 8
#define ITERATIONS_OF_GIVEN_CALLS 10
#define OPEN_MAX_CALLS 1000000000
#define MOST_WARMUPS 16
#define LOOK_HARDER 4    /* the factor on the calls after an iteration that saw almost nothing */
#define HARDEST_LOOK 64  /* and the most that these factors come to */
#define ALMOST_NOTHING 4 /* effective points */

/* The map has settled when refining it would remove less than this share of the variance. */
#define SETTLED_GAIN 0.05
#define SETTLED_CHANGE 0.08
#define STEADY_SHARE 0.005 /* with one point above this share, an unchanged error may be chance */
#define FEWEST_SEQUENCES 8
/* Sobol's error falls faster with the calls, so it is chosen unless it starts this much larger. */
#define SOBOL_HANDICAP 1.3
/* It does not where single points dominate, and there plus gains by going on adapting. */
#define HEAVY_HANDICAP 0.3

/* Temperings: what trains the map in place of the squared value. */
enum {
    VALUE_ITSELF = 1,
    ROOT_OF_VALUE = 2
};

static const struct iteration *last_of(const struct run *run)
{
    return run->iteration_count > 0 ? &run->iterations[run->iteration_count - 1] : NULL;
}

size_t schedule_warmups(const struct run *run)
{
    size_t count = 0;
    while (count < run->iteration_count && run->iterations[count].warmup)
        count++;
    return count;
}

bool schedule_has_tolerance(const struct job *job)
{
    return job_has(job, OPTION_RTOL) || job_has(job, OPTION_ATOL);
}

static uint64_t main_iterations(const struct job *job)
{
    if (job_has(job, OPTION_ITERATIONS))
        return job->iterations;
    if (schedule_has_tolerance(job))
        return MAX_ITERATIONS;
    return job_has(job, OPTION_CALLS) ? ITERATIONS_OF_GIVEN_CALLS : OPEN_ITERATIONS;
}

static uint64_t call_limit(const struct job *job)
{
    if (job_has(job, OPTION_MAX_CALLS))
        return job->max_calls;
    bool bounded = !schedule_has_tolerance(job) || job_has(job, OPTION_MAX_SECONDS) ||
                   (job_has(job, OPTION_ITERATIONS) && job_has(job, OPTION_CALLS));
    return bounded ? UINT64_MAX : max(OPEN_MAX_CALLS, 100 * max(job->calls, job->warmup_calls));
}

bool schedule_is_converged(const struct run *run)
{
    const struct job *job = &run->job;
    if (!schedule_has_tolerance(job) || !last_of(run) || last_of(run)->warmup)
        return false;
    for (size_t i = 0; i < run->shape.components; i++) {
        struct estimate estimate = tally_estimate(run, i);
        if (!(estimate.error <= max_real(job->atol, job->rtol * fabs(estimate.value))))
            return false;
    }
    return true;
}

static double error_per_call(const struct iteration *iteration)
{
    return iteration->error * sqrt((double)iteration->calls);
}

/* Whether an iteration showed that the map has little more to learn. The floor under the density
 * keeps part of the expected gain out of reach, so a refinement that changed nothing counts too. */
static bool is_settled(const struct run *run, const struct iteration *iteration)
{
    if (iteration->non_zero == 0 || iteration->gain < SETTLED_GAIN)
        return iteration->non_zero > 0;
    if (iteration == run->iterations || iteration->gain == 1 || iteration[-1].gain == 1 ||
        iteration->largest_share > STEADY_SHARE)
        return false;
    return fabs(error_per_call(iteration) / error_per_call(iteration - 1) - 1) < SETTLED_CHANGE;
}

static bool adapts(const struct job *job)
{
    return !job_has(job, OPTION_ALPHA) || job->alpha > 0;
}

/* With few points behind the sums, their squares would point at one lucky point and nothing else.
 */
static uint32_t tempering_for(const struct run *run)
{
    if (run->job.method == METHOD_CLASSIC || job_has(&run->job, OPTION_ALPHA))
        return 0;
    const struct iteration *last = last_of(run);
    if (!last)
        return run->grid.stream > 0 ? 0 : ROOT_OF_VALUE;
    if (last->effective_points >= min_real(FEW_POINTS, 0.25 * (double)last->calls))
        return 0;
    /* Steps on roots find a peak fastest, but repeated they let one peak starve another. A small
     * run is warned of that; a thorough one takes the slower steps. */
    return last->calls < THOROUGH_CALLS || last->non_zero == 0 ? ROOT_OF_VALUE : VALUE_ITSELF;
}

/* Runs of a power of two are the most even, so each sequence gets such a run. */
static void choose_sequences(struct step *step)
{
    uint64_t length = power_of_two_in((step->calls - 1) / FEWEST_SEQUENCES);
    step->sequences = (uint32_t)(step->calls / length);
    step->calls = length * step->sequences;
}

static uint64_t warmup_calls(const struct run *run)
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
    return max(min(calls, call_limit(job) / 16), MIN_CALLS);
}

/* Whether the next iteration is one of warm-up, and whether it is the last of those. */
static bool warms_up(const struct run *run, uint64_t calls, bool *is_last)
{
    const struct job *job = &run->job;
    const struct iteration *last = last_of(run);
    size_t done = run->iteration_count;
    uint64_t after = run_calls(run) + calls;
    if (last && (!last->warmup || last->method == METHOD_SOBOL))
        return false;
    if (job_has(job, OPTION_WARMUP_ITERATIONS)) {
        *is_last = done + 1 == job->warmup_iterations;
        return done < job->warmup_iterations && after + MIN_CALLS <= call_limit(job);
    }
    if (after > call_limit(job) / 2 || done >= MOST_WARMUPS)
        return false;
    if (job->method == METHOD_CLASSIC)
        return done < MOST_WARMUPS / 3;
    /* Nothing but zeros: stop once the hardest look has been taken. */
    if (done >= 4 && last->non_zero == 0)
        return false;
    *is_last = (last && is_settled(run, last)) || done + 1 == MOST_WARMUPS ||
               after + calls > call_limit(job) / 2;
    return !(done >= 2 && is_settled(run, last - 1));
}

bool schedule_trial(const struct run *run, double *plus_error, double *sobol_error)
{
    size_t warmups = schedule_warmups(run);
    if (warmups < 2 || run->iterations[warmups - 1].method != METHOD_SOBOL)
        return false;
    const struct iteration *sobol = &run->iterations[warmups - 1];
    const struct iteration *plus = sobol - 1;
    *plus_error = plus->error * sqrt((double)plus->calls / (double)sobol->calls);
    *sobol_error = sobol->error;
    return true;
}

/* The trial's points count for nothing in the result, so the choice cannot bias it. */
static enum method main_method(const struct run *run)
{
    double plus_error = 0;
    double sobol_error = 0;
    if (run->choices.method != METHOD_AUTO)
        return run->choices.method;
    if (!schedule_trial(run, &plus_error, &sobol_error))
        return METHOD_PLUS;
    const struct iteration *trial = &run->iterations[schedule_warmups(run) - 1];
    double largest = trial->largest_share / trial->effective_points;
    bool heavy = tail_is_heavy(largest, 1 / trial->effective_points, (double)trial->calls,
                               square(trial->error / trial->magnitude));
    return sobol_error <= (heavy ? HEAVY_HANDICAP : SOBOL_HANDICAP) * plus_error ? METHOD_SOBOL
                                                                                 : METHOD_PLUS;
}

static bool warmup_step(const struct run *run, struct step *step)
{
    const struct job *job = &run->job;
    bool is_last = false;
    *step = (struct step){.warmup = true, .calls = warmup_calls(run)};
    if (!warms_up(run, step->calls, &is_last))
        return false;
    step->method = job->method == METHOD_CLASSIC ? METHOD_CLASSIC : METHOD_PLUS;
    step->trains = adapts(job);
    step->tempering = tempering_for(run);
    /* A map that still needs tempering has far to go, and only plus goes on training it. */
    if (is_last && run->choices.method == METHOD_AUTO && last_of(run) && step->tempering <= 1) {
        step->method = METHOD_SOBOL;
        choose_sequences(step);
    }
    return true;
}

/* Toward a tolerance, open iterations grow with the run: by half, and then by a third. */
static uint64_t main_calls(const struct run *run, size_t warmups)
{
    const struct job *job = &run->job;
    if (job_has(job, OPTION_CALLS))
        return job->calls;
    size_t done = run->iteration_count - warmups;
    if (done == 0) {
        uint64_t left = call_limit(job) - min(call_limit(job), run_calls(run));
        return max(min(OPEN_CALLS, left / OPEN_ITERATIONS), MIN_CALLS);
    }
    uint64_t first = run->iterations[warmups].calls;
    if (job->method == METHOD_CLASSIC)
        first = max(first, min(OPEN_CALLS, call_limit(job) / 16));
    if (!schedule_has_tolerance(job) || done < OPEN_ITERATIONS)
        return first;
    size_t doublings = min((done - OPEN_ITERATIONS) / 2, 26);
    return first * OPEN_ITERATIONS / 2 << doublings;
}

static bool main_step(const struct run *run, uint32_t ahead, struct step *step)
{
    const struct job *job = &run->job;
    size_t warmups = schedule_warmups(run);
    size_t done = run->iteration_count - warmups;
    uint64_t left = call_limit(job) - min(call_limit(job), run_calls(run));
    *step = (struct step){.method = main_method(run), .calls = main_calls(run, warmups)};
    if (done == 0)
        step->calls = min(step->calls, left);
    if (step->calls < MIN_CALLS || done + ahead >= main_iterations(job) ||
        (done >= FEWEST_TO_CONVERGE && schedule_is_converged(run)))
        return false;
    if (step->method != METHOD_SOBOL) {
        step->tempering = tempering_for(run);
        step->trains =
            adapts(job) && (step->method == METHOD_CLASSIC || !last_of(run) ||
                            job_has(job, OPTION_ALPHA) || !is_settled(run, last_of(run)));
    } else if (done == 0) {
        choose_sequences(step);
    } else {
        step->sequences = run->choices.sequences;
        step->calls = power_of_two_in(step->calls / step->sequences) * step->sequences;
    }
    if (ahead > 0 && (step->method != METHOD_SOBOL || schedule_has_tolerance(job)))
        return false;
    return step->calls <= left / (ahead + UINT64_C(1));
}

bool schedule_step(const struct run *run, uint32_t ahead, struct step *step)
{
    return warmup_step(run, step) ? ahead == 0 : main_step(run, ahead, step);
}

uint64_t run_calls(const struct run *run)
{
    uint64_t calls = 0;
    for (size_t i = 0; i < run->iteration_count; i++)
        calls += run->iterations[i].calls;
    return calls;
}

/* The main calls that would meet the tolerance if the error fell as their root. */
static double calls_to_tolerance(const struct run *run, uint64_t spent)
{
    struct estimate estimate = tally_estimate(run, 0);
    double wanted = max_real(run->job.atol, run->job.rtol * fabs(estimate.value));
    return estimate.error > 0 ? (double)spent * square(estimate.error / wanted) : 0;
}

uint64_t run_expected_calls(const struct run *run)
{
    const struct job *job = &run->job;
    struct step step;
    uint64_t spent = run_calls(run);
    if (!schedule_step(run, 0, &step))
        return spent;
    size_t warmups = schedule_warmups(run);
    size_t done = run->iteration_count - warmups;
    double calls = (double)(step.warmup ? main_calls(run, warmups) : step.calls);
    double rest = calls * (double)(main_iterations(job) - done);
    if (schedule_has_tolerance(job)) {
        uint64_t main_spent = spent;
        for (size_t i = 0; i < warmups; i++)
            main_spent -= run->iterations[i].calls;
        double needed = done > 0 ? calls_to_tolerance(run, main_spent) - (double)main_spent : 0;
        needed = max_real(needed, done == 0 ? 2 * calls : calls);
        rest = job_has(job, OPTION_CALLS) ? min_real(rest, needed) : needed;
    }
    if (step.warmup) {
        bool given = job_has(job, OPTION_WARMUP_ITERATIONS);
        rest += (double)step.calls * (given ? (double)(job->warmup_iterations - warmups) : 2);
    }
    return min(spent + (uint64_t)min_real(rest, 0x1p62), call_limit(job));
}
