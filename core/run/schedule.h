/* Decides a run's next iteration from the job and the iterations so far, and from nothing else. */
#ifndef CORE_RUN_SCHEDULE_H
#define CORE_RUN_SCHEDULE_H

#include "core/run/run.h"

struct step {
    uint32_t ahead; /* iterations before it that are still open */
    bool warmup;
    enum step_role role;
    enum method method; /* never auto */
    bool has_channels;  /* its points go through the grid's mixture */
    bool trains;
    uint32_t tempering; /* if it trains */
    uint64_t calls;
    uint32_t sequences; /* of a method with replicas */
};

/* The step `ahead` after the next. False if the run ends first, or if that depends on pending sums.
 */
bool schedule_step(const struct run *run, uint32_t ahead, struct step *step);

#endif
