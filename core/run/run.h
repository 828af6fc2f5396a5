/* A job's progress through its iterations: all that is stored, and all that decides what is next.
 */
#ifndef CORE_RUN_RUN_H
#define CORE_RUN_RUN_H

#include "core/grid/grid.h"
#include "core/look/look.h"
#include "core/sample/sums.h"

/* Rises whenever a job's bits change. */
#define ENGINE_NUMBER 2

/* Main iterations before a tolerance may stop the run, so that they can be seen to agree. */
#define FEWEST_TO_CONVERGE 2

/* What a step of warm-up is for. The numbers are stored, so they never change. */
enum step_role {
    ROLE_TRAIN = 0,   /* it trains the grid; main iterations have this role too */
    ROLE_GLIMPSE = 1, /* it was to train the grid, but saw too little for its few calls */
    ROLE_SEARCH = 2,  /* it looks for channels */
    ROLE_PROBE = 3,   /* it evaluates chosen points for an interpolant, or has refuted one */
    ROLE_TRIAL = 4,   /* it measures a candidate of auto */
    ROLE_FORMER = 5,  /* a main iteration, until a further round of warm-up began */
    ROLE_MEASURE = 6, /* it measures the components, so that all can train the grid */
    STEP_ROLE_COUNT
};

/* A finished iteration. */
struct iteration {
    bool warmup;
    enum step_role role;
    enum method method;
    uint32_t channels; /* that its points went through */
    uint64_t calls, fractions, non_finite, non_zero;
    double value, error; /* of the first component; with replicas, the estimate so far */
    double combined_value, combined_error; /* the result as it stood after this iteration */
    double magnitude;                      /* its estimate of the integral of |f| */
    double weight;                         /* in the result, relative to the others' */
    double effective_points;               /* how many points carried the value */
    double largest_share; /* of its points' squared contributions, in the largest */
    double gain; /* the share of the variance that refining the map was expected to remove */
    /* Where several components shape the sampling, the root of the sum of their squared relative
     * errors. Otherwise 0. */
    double joint_error;
    double level; /* its values, errors and magnitude are in units of e^level */
};

static inline double effective_share(const struct iteration *iteration)
{
    return iteration->effective_points / (double)iteration->calls;
}

/* The main iterations, combined. Scales and arrays are as in struct sums. */
struct tally {
    double weight;
    int32_t *scales; /* [components] */
    size_t total_count, variance_count, agreement_count;
    double *total, *variance;
    double *agreement; /* three numbers for each component, which give its chi-squared */
    struct evidence
        *evidence; /* [components], with the points weighted as the result weights them */
};

/* What was chosen where the job left it open. Once set, each stays. */
struct choices {
    enum method method; /* of the main iterations; auto until warm-up ends */
    uint32_t sequences; /* of a method with replicas */
    uint64_t sequence_stream;
};

#define UNUSED_PARAMS_BYTES 200

/* Plain data, and owner of it all. One thread at a time. */
struct run {
    uint32_t engine; /* that made the last iteration */
    struct job job;
    struct shape shape;
    char grid_hash[HASH_TEXT_BYTES]; /* of the grid that it began from; empty after a cold start */
    char unused_params[UNUSED_PARAMS_BYTES]; /* that its formula never reads, as in "m, n" */
    struct grid grid;
    struct look look;
    struct choices choices;
    struct tally tally;
    struct tally waiting;            /* see doublings.h; empty if nothing waits */
    struct interpolant *interpolant; /* for cross; NULL where that is not tried */
    size_t iteration_count;
    struct iteration *iterations;
    double seconds; /* spent so far: the driver adds to it, and only max_seconds reads it */
};

/* Copies its arguments. `grid` is NULL for a cold start. Fails with ERROR_BAD_JOB. */
struct run *run_new(const struct job *job, const struct shape *shape, const struct grid *grid,
                    struct error *error);
/* Tells a new run what the limits are, and begins its first look. Without this it has none. */
bool run_set_ranges(struct run *run, const struct range *ranges, struct error *error);
struct run *run_copy(const struct run *run, struct error *error);
void run_free(struct run *run); /* takes NULL, and a calloc'ed run that is partly filled */
/* Checks a run that was read from outside, so that the rest is safe. Fails with ERROR_BAD_FILE. */
bool run_check(const struct run *run, struct error *error);

/* Goes on as `job`, which job_continues must allow, with no fewer iterations than are done. The
 * next plan may change under a new max_calls: see run_plan. */
bool run_extend(struct run *run, const struct job *job, struct error *error);

/* Whether the budget is spent or the tolerance is met. */
bool run_is_finished(const struct run *run);

/* Whether the iteration `ahead` after the next is sure to run, with a plan that no pending sums can
 * change. Then it needs no barrier. With 0, whether the run is not finished. */
bool run_can_plan(const struct run *run, uint32_t ahead);
/* That iteration's plan, with one reference: a pure function of the run. Of the options that
 * run_extend may change, only the budget and tolerances can change a plan, and then also its
 * `calls` or `method`. */
struct plan *run_plan(const struct run *run, uint32_t ahead, struct error *error);

/* For events: a plan of more points than anyone will take, independent of each other and of the
 * run's own, with the density that the run has learnt. `shape` has the columns of events. Its
 * fractions all have `grain` points. */
struct plan *run_event_plan(const struct run *run, const struct shape *shape, uint64_t seed,
                            struct error *error);

/* Records the next iteration from the root of its tree, and refines the grid. */
bool run_record(struct run *run, const struct plan *plan, const struct sums *sums,
                struct error *error);

/* Counts all that run_record has taken: rounds of probes too, which are no iterations. */
static inline uint64_t run_steps(const struct run *run)
{
    return run->iteration_count + run->look.rounds;
}

/* The latest iteration; NULL before the first. */
struct iteration *run_last(const struct run *run);
/* The iterations of warm-up, which come before all others. */
size_t run_warmups(const struct run *run);
/* The latest iteration that trains the grid or may do so, and the one before another; or NULL. */
const struct iteration *run_last_training(const struct run *run);
const struct iteration *run_training_before(const struct run *run,
                                            const struct iteration *iteration);
/* Where the latest round of warm-up begins, and how many of its steps have trained the grid. */
size_t run_round_start(const struct run *run);
size_t run_trainings(const struct run *run);
uint64_t run_calls(const struct run *run);
uint64_t run_calls_from(const struct run *run, size_t first_iteration);
/* A guess at the calls of the whole run, for progress bars. */
uint64_t run_expected_calls(const struct run *run);

#endif
