/* How many calls and iterations a run gets, where its job leaves that open. */
#ifndef CORE_RUN_BUDGET_H
#define CORE_RUN_BUDGET_H

#include "core/run/run.h"

/* The most main iterations, and the most calls of the whole run. */
uint64_t budget_main_iterations(const struct job *job);
uint64_t budget_call_limit(const struct job *job);

/* The calls of the next iteration, if it is of that kind, before a method fits them to its rule. */
uint64_t budget_warmup_calls(const struct run *run);
uint64_t budget_main_calls(const struct run *run, size_t warmups);

#endif
