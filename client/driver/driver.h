/* The in-process driver: one job, a farmer and a pool, and under MPI further pools elsewhere. */
#ifndef CLIENT_DRIVER_DRIVER_H
#define CLIENT_DRIVER_DRIVER_H

#include "client/library/objects.h"
#include "core/sample/exchange.h"

/* Pools in other processes, which never vanish. The driver calls these on its own thread, and
 * polls with pauses that grow while nothing comes. A function that fails ends the job. */
struct remotes {
    void *self;
    size_t count;
    const uint32_t *threads; /* [count] */
    /* Must not wait for the pool. The driver frees the order afterwards. */
    bool (*send)(void *self, size_t pool, const struct order *order, struct error *error);
    /* Takes an answer if one has come, without waiting. Otherwise sets *pool to `count`. */
    bool (*receive)(void *self, size_t *pool, struct answer *answer, struct error *error);
};

/* How long either side sleeps between two polls, after a silence of that length. */
double remotes_pause_seconds(double silent_seconds);

/* vf_integrate, with `remotes` helping unless that is NULL. When it returns, answers to revoked
 * leases may still be on their way, and a job that could not start has sent no order at all. */
vf_result *driver_integrate(const vf_job *job, const struct remotes *remotes);

#endif
