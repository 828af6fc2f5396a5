/* Calls a caller's progress function, here and while following a farm. */
#ifndef CLIENT_DRIVER_REPORTER_H
#define CLIENT_DRIVER_REPORTER_H

#include "client/library/objects.h"
#include "integrand/float_mode.h"

#define REPORT_INTERVAL_SECONDS 0.1

struct reporter {
    vf_progress_function *function; /* may be NULL: then no report is ever due */
    void *data;
    femode_t callers_mode;
    double due; /* on clock_seconds */
};

struct reporter reporter_new(vf_progress_function *function, void *data, femode_t callers_mode);
/* Makes a report due now. */
void reporter_make_due(struct reporter *reporter);
/* Returns whether to go on. */
bool reporter_call(struct reporter *reporter, struct result *so_far);

#endif
