/* The values that a scan gives to one parameter. */
#ifndef CLIENT_SCAN_AXIS_H
#define CLIENT_SCAN_AXIS_H

#include "core/base/error.h"

#include <stddef.h>

#define MAX_SCAN_POINTS 20000

/* Owns both arrays. */
struct scan_axis {
    char *name;
    size_t count;
    double *values;
};

/* Reads "m=1,2,5", "m=1:3:5" or "m=1:1000:4:log". Call scan_axis_free either way. */
bool scan_axis_parse(struct scan_axis *axis, const char *text, struct error *error);
void scan_axis_free(struct scan_axis *axis);

#endif
