/* What a call of a batch function costs however few its points. Leases that are sized by the time
 * a point seems to take would never grow if that alone filled them. */
#ifndef CORE_SAMPLE_OVERHEAD_H
#define CORE_SAMPLE_OVERHEAD_H

#include "core/base/arithmetic.h"

/* A lease lasts at least so many overheads. */
#define OVERHEADS_A_LEASE 4.0
/* So many leases have two points rather than one, to tell an overhead from a slow point. */
#define OVERHEAD_TRIALS 3

/* Zeroed, it knows of none. */
struct overhead {
    double fewest_points; /* that the next lease should have */
    uint64_t leases, leases_of_several;
    double least_seconds, least_seconds_of_several;
};

static inline void overhead_note(struct overhead *seen, uint64_t points, double seconds)
{
    if (seen->leases++ == 0 || seconds < seen->least_seconds)
        seen->least_seconds = seconds;
    if (points > 1 && (seen->leases_of_several++ == 0 || seconds < seen->least_seconds_of_several))
        seen->least_seconds_of_several = seconds;
    double each =
        seen->leases_of_several > 0 ? 2 * seen->least_seconds - seen->least_seconds_of_several : 0;
    double fewest = each > 0 ? (double)points * OVERHEADS_A_LEASE * each / seconds : 0;
    if (fewest > (double)points) /* it may only have been the rest of an iteration */
        fewest = max_real(fewest, seen->fewest_points);
    seen->fewest_points = max_real(fewest, seen->leases_of_several < OVERHEAD_TRIALS ? 2 : 1);
}

#endif
