#include "core/scaling/probes.h"

#include "core/base/arithmetic.h"

#include <stdlib.h>

void probes_free(struct probes *probes)
{
    if (!probes)
        return;
    free(probes->wholes);
    free(probes->axes);
    free(probes->places);
    free(probes);
}

static bool is_allowed(const struct probes *probes, double place)
{
    return probes->is_unit ? place > 0 && place < 1 : isfinite(place);
}

bool probes_are_valid(const struct probes *probes, uint32_t dims, uint32_t components)
{
    bool valid = probes->watched >= 1 && probes->watched <= components &&
                 probes->whole_count >= 1 && probes->whole_count <= MAX_PROBE_NUMBERS / dims &&
                 probes_count(probes) <= MAX_PROBE_NUMBERS / probes->watched;
    for (size_t i = 0; valid && i < probes->whole_count * dims; i++)
        valid = is_allowed(probes, probes->wholes[i]);
    for (size_t i = 0; valid && i < probes->moved_count; i++)
        valid = probes->axes[i] < dims && is_allowed(probes, probes->places[i]);
    return valid;
}

void probes_draw(const struct probes *probes, size_t dims, size_t first, size_t count, double *rows,
                 size_t stride)
{
    for (size_t i = 0; i < count; i++) {
        size_t point = min(first + i, probes_count(probes) - 1);
        bool is_whole = point < probes->whole_count;
        const double *whole = probes->wholes + (is_whole ? point * dims : 0);
        for (size_t axis = 0; axis < dims; axis++)
            rows[axis * stride + i] = whole[axis];
        if (!is_whole) {
            point -= probes->whole_count;
            rows[probes->axes[point] * stride + i] = probes->places[point];
        }
    }
}
