/* Points that a plan lists one by one. Their bare values come back in the totals of its sums, as
 * [point * watched + component]. */
#ifndef CORE_SCALING_PROBES_H
#define CORE_SCALING_PROBES_H

#include "core/base/error.h"

#include <stddef.h>
#include <stdint.h>

/* The most coordinates that a round's points are given by, and the most values that it returns. */
#define MAX_PROBE_NUMBERS (1U << 19)

/* First come whole points. Each later one is the first of those, moved along one axis. */
struct probes {
    uint32_t watched; /* the first so many components */
    /* The points lie in the unit cube, like any others. Otherwise they are coordinates, which pass
     * no scaling: then values lack its Jacobian, may be NaN or infinite, and may be logarithms. */
    bool is_unit;
    size_t whole_count, moved_count;
    double *wholes; /* [whole_count * dims] */
    uint32_t *axes; /* [moved_count] */
    double *places; /* [moved_count] */
};

static inline size_t probes_count(const struct probes *probes)
{
    return probes->whole_count + probes->moved_count;
}

void probes_free(struct probes *probes); /* takes NULL */
/* For probes from outside, whose arrays are as long as their counts say. */
bool probes_are_valid(const struct probes *probes, uint32_t dims, uint32_t components);

/* Writes `count` points from `first` on to rows[axis * stride + i]. Past the last it repeats that.
 */
void probes_draw(const struct probes *probes, size_t dims, size_t first, size_t count, double *rows,
                 size_t stride);

#endif
