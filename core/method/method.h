/* The table of methods. A method combines three separate things:
 *
 *   the density    where points go: the grid, and how it is refined
 *   the rule       which points of the unit cube, with which weights
 *   the estimate   how sums become a value and an error
 *
 * Code outside this folder asks the table for a property, and never compares a method's name.
 */
#ifndef CORE_METHOD_METHOD_H
#define CORE_METHOD_METHOD_H

#include "core/base/error.h"

#include <stddef.h>
#include <stdint.h>

struct candidate;
struct drawing;
struct grid;
struct job;
struct plan;
struct run;
struct shape;
struct step;
struct sums;

/* The numbers are stored and sent, so they never change. */
enum method {
    METHOD_AUTO = 0, /* no method, but the policy of auto.h that chooses one */
    METHOD_CLASSIC = 1,
    METHOD_PLUS = 2,
    METHOD_SOBOL = 3,
    METHOD_LATTICE = 4,
    METHOD_CROSS = 5,
    METHOD_COUNT
};

/* For the table of options. */
#define METHOD_ARGUMENT "auto|classic|plus|sobol|lattice|cross"
#define METHOD_HELP                                                                            \
    "auto measures the others and chooses (default); classic is the VEGAS of 1978, plus adds " \
    "adaptive strata, and the last three converge faster on smooth integrands"

/* Which main iterations refine the grid. Those of warm-up all do. */
enum adaptation {
    ADAPTS_NEVER, /* so its iterations need no barrier between them */
    ADAPTS_UNTIL_SETTLED,
    ADAPTS_ALWAYS
};

struct density {
    enum adaptation adaptation;
    enum method trainer;    /* the method of its warm-up */
    uint32_t fixed_warmups; /* where the job leaves them open; 0 for until the grid has settled */
    /* It refines as VEGAS did in 1978: by damped steps on the bare sums, and with no floor. */
    bool is_original;
    /* Keeps what an iteration's sums show beside the bins. NULL if that is nothing. */
    bool (*learn)(struct grid *grid, const struct plan *plan, const struct sums *sums,
                  struct error *error);
};

struct rule {
    bool has_strata; /* along which parallel_dims can cut */
    /* Checks the members of a hostile plan that belong to the rule, given the product of its
     * strata. Returns the plan's hypercubes, or 0 if it is not valid. */
    uint64_t (*check)(const struct plan *plan, uint64_t strata_product);
    /* The size of drawing->scratch. NULL if it needs none. */
    size_t (*scratch_bytes)(const struct plan *plan);
    /* Gets ready to draw a fraction, as if so many of its whole batches had been drawn. */
    void (*begin)(struct drawing *drawing, uint64_t fraction, uint64_t skipped_batches);
    /* Draws up to workspace.count points from the cursor on. Sets that count, and moves on. */
    void (*draw)(struct drawing *drawing);
    /* Changes a component's values in a batch that has just been evaluated. May be NULL. */
    void (*adjust)(const struct drawing *drawing, double *values);
};

enum error_source {
    ERROR_FROM_HYPERCUBES, /* the variance inside each; iterations are independent */
    ERROR_FROM_REPLICAS    /* the scatter of whole sequences, which each iteration lengthens */
};

/* An iteration's weight in the result. */
enum weighting {
    WEIGHT_BY_CALLS,
    WEIGHT_BY_EARLIER_ERRORS,
    WEIGHT_BY_OWN_ERROR /* which is biased */
};

struct method_info {
    const char *name;
    enum method released; /* the nearest method that clients of protocol 1 know */
    struct density density;
    const struct rule *rule;
    enum error_source error_source;
    enum weighting weighting;
    /* Lowers a step's calls to what suits the rule, and sets its sequences. May be NULL. */
    void (*fit_step)(const struct run *run, struct step *step);
    /* Sets what belongs to the rule, in a plan that has its shape, calls and room for strata. It
     * may change `bins`, which the plan's map will have, or make that map itself. */
    bool (*lay_out)(struct plan *plan, const struct run *run, const struct step *step,
                    uint32_t *bins, struct error *error);
    bool lowers_calls; /* lay_out may leave the plan with far fewer calls than its step has */
    double usual_rate; /* the power of the calls by which its error falls, as a rule */
    /* Where a few terms make up a replica's error, replicas agree by accident more often than
     * Student's factor allows for. A result's error is widened by this over their number; a
     * trial's is not, so that it compares fairly. */
    double lumpiness;
    bool outreaches_grid;     /* it follows the integrand to where the grid never got */
    bool counts_by_doublings; /* its result is that of the last power of two of its main calls */
    /* Each of these may be NULL. Why it cannot do a job, or NULL if it can; what takes the end of
     * the warm-up when it is chosen by name; the error that its sums cannot show. */
    const char *(*refusal)(const struct job *job, const struct shape *shape);
    const struct candidate *preparation;
    double (*least_error)(const struct run *run, double sampled);
};

extern const struct method_info *const method_table[METHOD_COUNT];

/* Of a number below METHOD_COUNT. Auto has its name, the density of its warm-up, and no rule. */
static inline const struct method_info *method_info(enum method method)
{
    return method_table[method];
}

/* Of any number. */
const char *method_name(enum method method);
/* Whether a plan can have it: false for auto, and for a number that is not in the table. */
bool method_can_sample(enum method method);

static inline bool method_has_replicas(enum method method)
{
    return method_info(method)->error_source == ERROR_FROM_REPLICAS;
}

#endif
