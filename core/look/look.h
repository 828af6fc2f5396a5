/* The first look: before the first iteration, a few rounds of chosen points find where on each axis
 * the integrand lives and what it does at the ends. They give the scaling. Their values count for
 * nothing in any estimate. docs/ranges.md tells how it goes. */
#ifndef CORE_LOOK_LOOK_H
#define CORE_LOOK_LOOK_H

#include "core/look/line.h"
#include "core/scaling/probes.h"

struct job;
struct map;

/* The numbers are stored, so they never change. */
enum look_stage {
    LOOK_OVER = 0,
    LOOK_GLANCE = 1,        /* two points near each limit of ordinary ranges */
    LOOK_SECOND_GLANCE = 2, /* the same, from a base where the integrand is not 0 */
    LOOK_NEAR = 3,          /* diagonals through the ordinary scales */
    LOOK_FAR = 4,           /* and through all others */
    LOOK_FINE = 5,          /* many more points, since those saw nothing */
    LOOK_SWEEP = 6,         /* lines through the base */
    LOOK_MOVE = 7,          /* points on the way from the base to its target */
    LOOK_RAYS = 8,          /* several axes at once, into corners and far out */
    LOOK_DEEP_RAYS = 9,     /* and much farther, since one of them fell slowly */
    LOOK_STAGE_COUNT
};

/* Plain data, and owner of it all. */
struct look {
    /* Rounds of probes so far, and those of their calls that no iteration has taken over. */
    uint64_t rounds, calls;
    enum look_stage stage;
    /* The rest is 0 once the look is over. */
    uint64_t most_calls;
    uint32_t sweeps;
    bool keeps_transform; /* a grid was trained under it */
    struct line *lines;   /* [dims] */
};

static inline bool look_is_open(const struct look *look)
{
    return look->stage != LOOK_OVER;
}

/* Begins one in a zeroed look, unless `most_calls` are too few or a range is empty. */
bool look_begin(struct look *look, struct scaling *scaling, const struct job *job,
                uint64_t most_calls, bool keeps_transform, struct error *error);
bool look_copy(struct look *copy, const struct look *look, size_t dims, struct error *error);
void look_free(struct look *look);
/* For a look from outside, whose lines are NULL or one for each axis of the valid scaling. */
bool look_is_valid(const struct look *look, const struct scaling *scaling);

/* The next round of an open look, which the caller frees. NULL if memory ran out. */
struct probes *look_probes(const struct look *look, const struct scaling *scaling);
/* Takes that round's values, and improves the scaling; and the map too, unless that is NULL. */
bool look_record(struct look *look, struct scaling *scaling, struct map *map, const struct job *job,
                 const struct probes *probes, const double *values, struct error *error);

#endif
