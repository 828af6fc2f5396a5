/* The plan of one iteration: where its points lie, and how they are cut into fractions. */
#ifndef CORE_SAMPLE_PLAN_H
#define CORE_SAMPLE_PLAN_H

#include "core/grid/map.h"
#include "core/job/job.h"
#include "core/job/shape.h"
#include "core/scaling/probes.h"
#include "core/scaling/scaling.h"

#include <stdatomic.h>

/* What the training sums hold. The numbers are sent, so they never change. */
enum training {
    TRAINING_NONE = 0,       /* the map is frozen */
    TRAINING_IMPORTANCE = 1, /* each point's squared value */
    TRAINING_STRATIFIED = 2, /* each hypercube's variance */
    TRAINING_COUNT
};

#define MAX_TEMPERING 2
#define MAX_SHIFT_BINS 0.4

/* The part of an uneven plan that a run of fractions needs. For an even plan it is the run alone.
 */
struct portion {
    uint64_t first_fraction, fraction_count;
    uint64_t first_hypercube, hypercube_count; /* those that the run touches */
    uint64_t *starts;    /* [hypercube_count + 1]: each one's first point in the iteration */
    uint64_t *cuts;      /* [fraction_count + 1]: each fraction's, under parallel_dims only */
    struct plan *lender; /* a reference to their plan if both are borrowed; NULL if owned */
};

/* Points are numbered hypercube by hypercube, the last axis fastest. Under sobol each sequence
 * takes the place of a hypercube. Once complete, a plan is read-only and any thread may use it. */
struct plan {
    /* The snapshot, which workers get. */
    enum method method; /* never auto */
    enum training training;
    uint32_t tempering; /* square roots taken of each squared value before it trains the map */
    bool zero_non_finite;
    bool uneven;           /* each hypercube has its own count, and reports its spread */
    uint64_t seed, stream; /* with a fraction's index, the key of its generator */
    struct shape shape;
    struct map map;
    struct scaling *scaling; /* owned, or NULL */
    struct probes *probes;   /* owned, or NULL. They take the place of the method's points */
    double *needs;    /* [components], owned; NULL if the first component alone is the guide */
    double shift;     /* the most bins by which each replica moves the map's edges */
    uint32_t *strata; /* [dims]; all 1 under sobol; owned */
    uint64_t calls, grain, fractions;
    uint32_t parallel_dims;
    uint32_t sequences;              /* under sobol; otherwise 0 */
    uint64_t sequence_offset;        /* the points of each sequence that earlier iterations took */
    struct interpolant *interpolant; /* solved, that values are taken from; owned, or NULL */
    struct mixture *mixture; /* that the points go through, with the grid's map; owned, or NULL */
    uint32_t kept_points;    /* the most that the sums keep */

    /* Derived by plan_complete. */
    uint64_t hypercubes;
    struct mixer *mixer; /* of the mixture; owned, or NULL */

    /* The farmer's alone: all fractions as one portion. */
    struct portion whole;
    atomic_uint references;
};

/* A zeroed plan with one reference, to be filled from a snapshot. NULL if memory ran out. */
struct plan *plan_new(void);
/* Checks a snapshot, however hostile, and derives the rest. Fails with ERROR_PROTOCOL. */
bool plan_complete(struct plan *plan, struct error *error);
struct plan *plan_retain(struct plan *plan);
void plan_release(struct plan *plan); /* takes NULL */

/* The first point of a fraction in the portion, or of the one just past it. */
uint64_t plan_fraction_start(const struct plan *plan, const struct portion *portion,
                             uint64_t fraction);

/* The hypercube that holds a point of the portion, and the first point of a hypercube. */
uint64_t plan_hypercube_at(const struct plan *plan, const struct portion *portion, uint64_t point);
uint64_t plan_hypercube_start(const struct plan *plan, const struct portion *portion,
                              uint64_t hypercube);

/* For the farmer's own plan, whose `whole.starts` is set if it is uneven: cuts it into fractions,
 * and completes it. */
bool plan_cut(struct plan *plan, struct error *error);

/* A run of the fractions of plan->whole, or of a checked portion that will outlive it. It borrows,
 * since a copy would take as long as the planning did. */
struct portion portion_of(struct plan *plan, const struct portion *from, uint64_t first_fraction,
                          uint64_t fraction_count);
/* Checks a portion from outside, whose arrays are NULL or as long as its counts say. */
bool portion_check(const struct portion *portion, const struct plan *plan, struct error *error);
void portion_free(struct portion *portion);

#endif
