/* The rule that classic and plus share: pseudo-random points in each hypercube of the strata. */
#ifndef CORE_METHOD_STRATA_H
#define CORE_METHOD_STRATA_H

#include "core/method/method.h"

extern const struct rule strata_rule;

/* The most strata on each of `dims` axes that make at most `hypercubes`. */
uint32_t strata_per_axis(uint64_t hypercubes, size_t dims);

#endif
