/* Doing one lease, on a pool's thread or in a helper process. */
#ifndef WORKER_POOL_LEASE_H
#define WORKER_POOL_LEASE_H

#include "core/sample/exchange.h"
#include "core/sample/sampler.h"
#include "worker/pool/lookahead.h"

/* What a thread samples with. */
struct sampling {
    struct sampler *sampler;
    const struct shape *shape; /* of the integrand */
    struct evaluator evaluator;
    const atomic_bool *revoked;  /* looked at before each batch */
    struct lookahead *lookahead; /* that stands behind the evaluator; or NULL */
};

/* Whether a lease from outside lies inside its plan. Fails with ERROR_PROTOCOL. */
bool lease_check(const struct plan *plan, const struct lease *lease, struct error *error);

/* Checks the lease and does it. The thread must be in the standard floating-point mode. */
struct answer lease_do(const struct sampling *sampling, const struct plan *plan,
                       const struct lease *lease);

/* An answer of a kind that carries an error. Without memory for a copy it has none, and the farmer
 * gives the pool up. */
struct answer lease_fault(uint64_t lease_id, enum answer_kind kind, const struct error *error);
/* The same, with the kind that suits the error's code. */
struct answer lease_error(uint64_t lease_id, const struct error *error);
struct answer lease_returned(uint64_t lease_id);

#endif
