/* Real jobs for the scenarios, which between them use all that plans, sums and runs can hold. Each
 * is compiled once, and run once with no farmer. They live as long as the program. */
#ifndef TESTS_FARMER_EXAMPLES_H
#define TESTS_FARMER_EXAMPLES_H

#include "core/run/run.h"
#include "core/sample/evaluator.h"

struct example {
    const struct run *start, *end;
    struct evaluator evaluator;
};

size_t example_count(void);
const struct example *example_at(size_t index);

#endif
