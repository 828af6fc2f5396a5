/* A Cuba integrand as a batch callback. */
#ifndef CLIENT_DROPIN_CUBA_INTEGRAND_H
#define CLIENT_DROPIN_CUBA_INTEGRAND_H

#include "client/dropin/cuba/call.h"

#include <stdatomic.h>
#include <vegasfarm.h>

/* What all processes of an integral see. */
struct cuba_shared {
    atomic_llong calls;
    atomic_size_t iterations_done;
    atomic_bool aborted;
};

/* Each process has its own copy, and one thread that uses it. */
struct cuba_integrand {
    const struct cuba_call *call;
    struct cuba_shared *shared;
    size_t most_points; /* in one call of the user's function */
    double *x, *f;      /* as that lays them out */
};

/* False if memory ran out. It must be closed either way. */
bool cuba_integrand_open(struct cuba_integrand *integrand, const struct cuba_call *call);
void cuba_integrand_close(struct cuba_integrand *integrand);

/* Makes it the job's callback, in as many processes as the program has asked for. */
void cuba_integrand_attach(struct cuba_integrand *integrand, vf_job *job);

#endif
