/* Large batches for native code whose every call is costly, such as Python's.
 *
 * The engine sums batches of at most MAX_BATCH points, and their size decides the bits. So a second
 * sampler draws a lease's points ahead of it. They are evaluated many at a time, and the engine is
 * handed their values when it comes to them. One thread at a time. */
#ifndef WORKER_POOL_LOOKAHEAD_H
#define WORKER_POOL_LOOKAHEAD_H

#include "core/sample/exchange.h"
#include "integrand/integrand.h"

/* The coordinates and values of one batch, which take 32 MiB. */
#define MAX_LOOKAHEAD_NUMBERS (1U << 22)

struct lookahead;

/* The most points that native code is given at a time when it asks for `wanted`, where 0 stands
 * for no lookahead. */
size_t lookahead_points(const struct integrand *integrand, size_t wanted);

/* `native` is copied, and `integrand` must outlive the result. */
struct lookahead *lookahead_new(const struct integrand *integrand, enum simd simd,
                                const struct native *native, size_t wanted, struct error *error);
void lookahead_free(struct lookahead *lookahead); /* takes NULL */

/* What the engine's evaluator calls in the place of the native code. */
struct native lookahead_native(struct lookahead *lookahead);
/* Comes before each lease, which has been checked. The arguments must last until that is done. */
void lookahead_begin(struct lookahead *lookahead, const struct plan *plan,
                     const struct lease *lease);

#endif
