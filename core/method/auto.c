#include "core/method/auto.h"

#include "core/base/arithmetic.h"
#include "core/base/statistics.h"
#include "core/method/table.h"

/* Sobol's error falls faster with the calls, so it is chosen unless it starts this much larger. */
#define SOBOL_HANDICAP 1.3
/* It does not where single points dominate, and there plus gains by going on adapting. */
#define HEAVY_HANDICAP 0.3

const struct method_info auto_policy = {
    .name = "auto", .released = METHOD_AUTO, .density = {.trainer = METHOD_PLUS}};

enum method auto_first_choice(const struct job *job)
{
    bool needs_strata = job->method == METHOD_AUTO && job_has(job, OPTION_PARALLEL_DIMS);
    return needs_strata ? METHOD_PLUS : job->method;
}

bool auto_has_tried(const struct run *run)
{
    return run_last(run) && run_last(run)->method == METHOD_SOBOL;
}

/* A map that still needs tempering has far to go, and only plus goes on training it. */
void auto_try(const struct run *run, struct step *step, bool is_last)
{
    if (is_last && run->choices.method == METHOD_AUTO && run_last(run) && step->tempering <= 1)
        step->method = METHOD_SOBOL;
}

/* Each method's error for the calls of one warm-up iteration. False if there was no trial. */
static bool read_trial(const struct run *run, double *plus_error, double *sobol_error)
{
    size_t warmups = run_warmups(run);
    if (warmups < 2 || run->iterations[warmups - 1].method != METHOD_SOBOL)
        return false;
    const struct iteration *sobol = &run->iterations[warmups - 1];
    const struct iteration *plus = sobol - 1;
    *plus_error = plus->error * sqrt((double)plus->calls / (double)sobol->calls);
    *sobol_error = sobol->error;
    return true;
}

/* The trial's points count for nothing in the result, so the choice cannot bias it. */
enum method auto_choose(const struct run *run)
{
    double plus_error = 0;
    double sobol_error = 0;
    if (run->choices.method != METHOD_AUTO)
        return run->choices.method;
    if (!read_trial(run, &plus_error, &sobol_error))
        return METHOD_PLUS;
    const struct iteration *trial = &run->iterations[run_warmups(run) - 1];
    double largest = trial->largest_share / trial->effective_points;
    bool heavy = tail_is_heavy(largest, 1 / trial->effective_points, (double)trial->calls,
                               square(trial->error / trial->magnitude));
    return sobol_error <= (heavy ? HEAVY_HANDICAP : SOBOL_HANDICAP) * plus_error ? METHOD_SOBOL
                                                                                 : METHOD_PLUS;
}

void auto_explain(const struct run *run, struct text *text)
{
    if (run->job.method != METHOD_AUTO || run->choices.method == METHOD_AUTO)
        return;
    double plus_error = 0;
    double sobol_error = 0;
    text_printf(text, "auto chose %s: ", method_name(run->choices.method));
    if (read_trial(run, &plus_error, &sobol_error))
        text_printf(text,
                    "in warm-up, equal calls gave errors of %.2g with plus and %.2g with sobol",
                    plus_error, sobol_error);
    else if (job_has(&run->job, OPTION_PARALLEL_DIMS))
        text_append(text, "parallel_dims rules out sobol");
    else
        text_append(text, "the warm-up ended without a trained grid to try sobol on");
}
