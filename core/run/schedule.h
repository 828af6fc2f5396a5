/* Decides a run's next iteration from the job and the iterations so far, and from nothing else. */
#ifndef CORE_RUN_SCHEDULE_H
#define CORE_RUN_SCHEDULE_H

#include "core/run/run.h"

/* An iteration with fewer effective points than this saw only a glimpse of the integrand. */
#define FEW_POINTS 10.0
/* With fewer calls than this, a grid that grew from such a glimpse may well have lost a peak. */
#define THOROUGH_CALLS 50000

/* Main iterations before a tolerance may stop the run, so that they can be seen to agree. */
#define FEWEST_TO_CONVERGE 2

struct step {
    bool warmup;
    enum method method; /* never auto */
    bool trains;
    uint32_t tempering;
    uint64_t calls;
    uint32_t sequences; /* under sobol */
};

/* The step `ahead` after the next. False if the run ends first, or if that depends on pending sums.
 */
bool schedule_step(const struct run *run, uint32_t ahead, struct step *step);

/* The iterations of warm-up, which come before all others. */
size_t schedule_warmups(const struct run *run);
bool schedule_has_tolerance(const struct job *job);
/* Whether the job has a tolerance, and main iterations have brought every component within it. */
bool schedule_is_converged(const struct run *run);

/* What auto measured: each method's error for the calls of one warm-up iteration. False if it made
 * no comparison. */
bool schedule_trial(const struct run *run, double *plus_error, double *sobol_error);

#endif
