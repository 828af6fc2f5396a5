/* What the farmer and a pool say to each other, whichever driver carries it: the farmer gives
 * orders, and the pool answers each lease exactly once. Both arrive in the order they were sent. */
#ifndef CORE_SAMPLE_EXCHANGE_H
#define CORE_SAMPLE_EXCHANGE_H

#include "core/sample/sums.h"

/* The most jobs that a pool holds at a time. The farmer lets further ones take turns. */
#define MAX_ACTIVE_JOBS 32

enum order_kind {
    ORDER_JOB,       /* `job`: before a job's first plan */
    ORDER_PLAN,      /* `plan`: before a plan's first lease */
    ORDER_LEASE,     /* `lease`: work */
    ORDER_REVOKE,    /* lease.id: no longer wanted. It is still answered, as returned or as done */
    ORDER_DROP_PLAN, /* no more leases of it will come */
    ORDER_DROP_JOB   /* likewise, and its open leases are revoked and its processes ended */
};

/* A node of the merge tree, or a slice of one fraction. */
struct lease {
    uint64_t id;
    struct portion portion;
    uint64_t slice_first, slice_count; /* points of the portion's one fraction; 0 for a node */
    uint32_t width; /* the most threads that share it, for a pool that splits leases; 0 means 1 */
};

/* The parts of a lease, one for each thread: smaller nodes of one size, or even slices. */
uint32_t lease_part_count(const struct lease *lease);
/* One of those, of a lease that has been checked. It borrows from the lease. */
struct lease lease_part(struct plan *plan, const struct lease *lease, uint32_t index);

/* Owns what its kind uses: the job, a reference to the plan, the portion. The rest is zeroed. */
struct order {
    enum order_kind kind;
    uint64_t job_id, plan_id;
    struct job *job;
    struct plan *plan;
    struct lease lease;
};

enum answer_kind {
    ANSWER_SUMS,     /* `sums` of a node */
    ANSWER_VALUES,   /* `values` of a slice, as sample_slice writes them */
    ANSWER_RETURNED, /* not done: revoked, or handed back by a pool that is stopping */
    ANSWER_FAILED,   /* `error`, which would be the same anywhere: the job fails */
    ANSWER_CRASHED,  /* `error`: the integrand's process died, so the work may be tried again */
    ANSWER_UNABLE    /* `error`: this host cannot run the job, say for a missing library */
};

/* Owns its sums, values and error. */
struct answer {
    enum answer_kind kind;
    uint64_t lease_id;
    double seconds; /* that its threads spent on it, less any start-up of the integrand */
    struct sums *sums;
    size_t value_count;
    double *values;
    struct error *error;
};

/* Free what they own, and zero them. */
void order_free(struct order *order);
void answer_free(struct answer *answer);

#endif
