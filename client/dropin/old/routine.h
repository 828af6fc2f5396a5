/* What the old vegas() routines share: a run that lasts from call to call. */
#ifndef CLIENT_DROPIN_OLD_ROUTINE_H
#define CLIENT_DROPIN_OLD_ROUTINE_H

#include <stdbool.h>
#include <vegasfarm.h>

/* What goes to standard output. */
struct printing {
    bool input, result, further_components;
    unsigned grid_step; /* every so many lines of the grid; 0 for none */
};

/* One call of vegas(). */
struct call {
    int dims, components;
    const double *limits; /* [dims] lower ones, then [dims] upper ones */
    vf_batch_function *function;
    void *data;
    int init;
    unsigned long calls;
    int iterations;
    int parallel_dims;  /* 0 for the default cut */
    unsigned threads;   /* as vf_job_set_threads takes them */
    uint64_t seed;      /* for a cold start */
    bool seed_advances; /* by one at each cold start, so that those are independent */
    struct printing printing;
};

/* Fills value, error and chi2_dof, each [components]. The old signatures have no way to report a
 * failure, so then they are NaN and the cause goes to standard error. `limits` is not read unless
 * `dims` is within MAX_DIMS. */
void routine_call(const struct call *call, double *value, double *error, double *chi2_dof);

#endif
