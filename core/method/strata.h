/* The rule that classic and plus share: pseudo-random points in each hypercube of the strata. */
#ifndef CORE_METHOD_STRATA_H
#define CORE_METHOD_STRATA_H

#include "core/method/method.h"

extern const struct rule strata_rule;
/* Its members, for a rule that builds on it. */
uint64_t strata_check(const struct plan *plan, uint64_t strata_product);
void strata_begin(struct drawing *drawing, uint64_t fraction, uint64_t skipped_batches);
void strata_draw(struct drawing *drawing);

/* The most strata on each of `dims` axes that make at most `hypercubes`. */
uint32_t strata_per_axis(uint64_t hypercubes, size_t dims);

#endif
