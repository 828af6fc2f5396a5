/* Puts the answers to a lease's parts together, into the bits that one thread would have given. */
#ifndef WORKER_POOL_ASSEMBLY_H
#define WORKER_POOL_ASSEMBLY_H

#include "core/sample/exchange.h"
#include "core/sample/tree.h"

/* Starts zeroed, apart from the first two, which must outlive it. */
struct assembly {
    const struct plan *plan;
    const struct lease *lease;
    struct tree tree;
    double *values;
    double seconds;
    bool incomplete;
    struct answer failure; /* if so: the first error, or else that a part was returned */
};

/* Takes over the answer. Returns whether it makes the other parts useless with an error. */
bool assembly_add(struct assembly *assembly, const struct lease *part, struct answer answer);
/* The answer to the whole lease, once all parts are in. Frees the rest. */
struct answer assembly_finish(struct assembly *assembly);

#endif
