/* How many calls and iterations a run gets, where its job leaves that open. */
#ifndef CORE_RUN_BUDGET_H
#define CORE_RUN_BUDGET_H

#include "core/run/run.h"

/* The most main iterations, and the most calls of the whole run. */
uint64_t budget_main_iterations(const struct job *job);
uint64_t budget_call_limit(const struct job *job);

/* Whether a tolerance, with no calls or iterations given, decides what the run spends. */
bool budget_is_open(const struct job *job);
/* Whether the run also starts small, because its integrand may be costly. */
bool budget_is_frugal(const struct job *job);
/* The calls of a look at the whole domain that counts as thorough. */
uint64_t budget_thorough_calls(const struct run *run);
/* Whether a new iteration of a frugal run saw too little to train the grid, so that the next must
 * look harder. */
bool budget_looks_again(const struct run *run, const struct iteration *iteration);

/* The calls of the next iteration, if it is of that kind, before a method fits them to its rule. */
uint64_t budget_warmup_calls(const struct run *run);
uint64_t budget_main_calls(const struct run *run, enum method method);
/* The calls that the rest of the warm-up may spend. */
uint64_t budget_warmup_left(const struct run *run);

/* The largest ratio of a component's error to its tolerance. It needs an iteration. */
double budget_shortfall(const struct run *run);
/* Whether a frugal run must go on, whatever its error, since its warm-up met something that the few
 * main points may have missed. It needs a main iteration. */
bool budget_has_doubts(const struct run *run);
/* The calls of each step of a further round of warm-up; 0 if the tolerance is too near for one. */
uint64_t budget_next_round_calls(const struct run *run);
/* Whether a frugal run that needs so many calls is sure to get the largest such round. */
bool budget_would_leap(const struct run *run, double needed);

/* Whether the job sets the calls of each step of warm-up. */
static inline bool budget_gives_warmup_calls(const struct job *job)
{
    return job_has(job, OPTION_WARMUP_CALLS) || job_has(job, OPTION_CALLS);
}

#endif
