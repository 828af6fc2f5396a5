/* One call of any of Cuba's routines, in any of its forms. */
#ifndef CLIENT_DROPIN_CUBA_CALL_H
#define CLIENT_DROPIN_CUBA_CALL_H

#include <stdbool.h>
#include <stddef.h>

#pragma GCC visibility push(default)
#include <vegasfarm/cuba/cuba.h>
#pragma GCC visibility pop

enum cuba_flag {
    CUBA_VERBOSITY = 3,
    CUBA_KEEP_FILE = 16,
    CUBA_GRID_ONLY = 32
};

enum cuba_fail {
    CUBA_MET = 0,
    CUBA_MISSED = 1,
    CUBA_BAD_NDIM = -1,
    CUBA_BAD_NCOMP = -2,
    CUBA_FAILED = -3,
    CUBA_ABORTED = -99
};

/* A count as a user's function takes it, by pointer: `wide` in the ll forms. */
union cuba_count {
    int narrow;
    long long wide;
};

/* The members have the names of Cuba's arguments. Those that a routine lacks are 0. */
struct cuba_call {
    const char *routine;
    bool long_counts;
    bool gives_weights; /* and the iteration; otherwise the integrand gets the phase */
    int ndim, ncomp;
    integrand_t integrand;
    void *userdata;
    long long nvec;
    double epsrel, epsabs;
    int flags, seed;
    long long mineval, maxeval;
    const char *statefile; /* NULL or "" for none */
    double *integral, *error, *prob;

    long long nstart;
    int gridno;

    double border;
    long long ngiven, nextra;
    int ldxgiven;
    const double *xgiven;
    peakfinder_t peakfinder;
};

static inline union cuba_count cuba_count(const struct cuba_call *call, long long count)
{
    return call->long_counts ? (union cuba_count){.wide = count}
                             : (union cuba_count){.narrow = (int)count};
}

/* Fills the call's three arrays and *neval. After a failure the integrals and errors are NaN. */
enum cuba_fail cuba_integrate(const struct cuba_call *call, long long *neval);

#endif
