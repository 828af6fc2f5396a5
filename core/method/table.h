/* The rows of the table in method.c. Each stands in its method's own file. */
#ifndef CORE_METHOD_TABLE_H
#define CORE_METHOD_TABLE_H

#include "core/method/method.h"

extern const struct method_info auto_policy, classic_method, plus_method, sobol_method,
    lattice_method, cross_method;

/* What sobol shares with other rules whose replicas grow by powers of two. */
void sequences_fit_step(const struct run *run, struct step *step);
bool sequences_lay_out(struct plan *plan, const struct run *run, const struct step *step,
                       uint32_t *bins, struct error *error);
uint64_t sequences_check(const struct plan *plan, uint64_t strata_product);

/* Candidates of auto. */
extern const struct candidate cross_candidate, lattice_candidate;
bool lattice_suits(const struct run *run);

#endif
