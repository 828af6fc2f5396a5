/* The farmer's invariants, checked on its inner state, and the bits that a job must end with. */
#ifndef TESTS_FARMER_AUDIT_H
#define TESTS_FARMER_AUDIT_H

#include "tests/core/fixture.h"
#include "tests/farmer/world.h"

/* The first invariant that does not hold, or NULL. The main one: every call of an open iteration
 * is in exactly one place, be it merged, delivered as a value, leased or in stock. */
const char *audit(const struct world *world);

/* Whether the job is done, with the bits that `start` leads to without any farmer. */
bool has_undisturbed_bits(struct world *world, uint64_t id, const struct run *start,
                          struct problem *problem);

/* The same in two steps: the run to its end with no farmer, which the caller frees, and whether the
 * job is done and has all that is stored of that run, apart from its seconds and priority. */
struct run *run_undisturbed(const struct run *start, const struct evaluator *evaluator);
bool has_bits_of(struct world *world, uint64_t id, const struct run *reference);

#endif
