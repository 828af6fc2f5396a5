/* The integral's axes as the figures show them. */
#ifndef CLIENT_PAGES_REPORT_AXES_H
#define CLIENT_PAGES_REPORT_AXES_H

#include "client/pages/report/figures.h"

#define AXIS_NAME_BYTES (MAX_NAME_BYTES + 16)

struct axis {
    size_t index;
    char name[AXIS_NAME_BYTES];
    /* An axis with fixed, finite limits is drawn between them. Any other is drawn from 0 to 1, and
     * its title says so. */
    char title[AXIS_NAME_BYTES + 32];
    double from, to;
    const double *edges; /* of the result's map */
    double unevenness;   /* 0 for an even grid */
};

/* All of the map's axes in their order, which the caller frees. NULL if memory ran out. */
struct axis *axes_new(const struct subject *subject);

/* Sorts the `wanted` most uneven axes to the front, in their own order. */
void axes_select(struct axis *axes, size_t count, size_t wanted);

static inline double axis_coordinate(const struct axis *axis, double unit)
{
    return (1 - unit) * axis->from + unit * axis->to;
}

#endif
