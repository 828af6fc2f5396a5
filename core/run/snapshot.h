/* All that a store or a checkpoint keeps of a job: its run, and what has been delivered since. */
#ifndef CORE_RUN_SNAPSHOT_H
#define CORE_RUN_SNAPSHOT_H

#include "core/run/run.h"
#include "core/run/set_aside.h"

/* The bare values of some points of a fraction that has not been summed yet. */
struct slice {
    uint64_t fraction, first, count;
    size_t value_count; /* count times the shape's columns */
    double *values;     /* as sample_slice writes them */
};

/* What has been delivered of an iteration that is still open. */
struct partial {
    uint64_t iteration; /* what run_steps is when its turn comes */
    /* Of its plan. They tell whether an extension has changed that. */
    uint64_t calls;
    enum method method;
    size_t node_count;
    struct sums **nodes;
    size_t slice_count;
    struct slice *slices;
};

/* Plain data, and owner of it all. The farmer checks partials as it restores them, and does again
 * what does not fit, so a reader need only see that the arrays are as long as their counts. */
struct snapshot {
    struct run *run;
    size_t partial_count; /* more than one where iterations need no barrier */
    struct partial *partials;
    struct set_aside set_aside; /* only to be shown */
};

/* Frees what it owns, even if that is calloc'ed and partly filled, and zeroes it. */
void snapshot_free(struct snapshot *snapshot);

#endif
