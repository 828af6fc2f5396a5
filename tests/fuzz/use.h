/* What the programs do with an input once it is decoded, cut short so that it is always quick. */
#ifndef TESTS_FUZZ_USE_H
#define TESTS_FUZZ_USE_H

#include "core/run/snapshot.h"
#include "proto/message.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* A finding that no sanitizer would see. */
#define MUST(condition) ((condition) ? (void)0 : finding(#condition, __FILE__, __LINE__))
_Noreturn void finding(const char *condition, const char *file, int line);

/* Does a lease as a worker would, with an integrand of its own. A long one is returned. */
struct answer use_lease(const struct plan *plan, const struct lease *lease);
/* Has a farmer resume the snapshot for some leases. It must accept their sums, and what it has
 * then must be saved and read back. Takes over the snapshot. */
void use_snapshot(struct snapshot *snapshot);
/* Compiles a job, and if that works, starts it likewise. `grid` may be NULL. */
void use_job(const struct job *job, const struct grid *grid);
/* Writes it as JSON and as a page. */
void use_result(const struct result *result);

#endif
