#include "client/driver/reporter.h"

#include "support/clock.h"

#include <math.h>

struct reporter reporter_new(vf_progress_function *function, void *data, femode_t callers_mode)
{
    return (struct reporter){
        .function = function,
        .data = data,
        .callers_mode = callers_mode,
        .due = !function ? INFINITY : clock_seconds() + REPORT_INTERVAL_SECONDS,
    };
}

void reporter_make_due(struct reporter *reporter)
{
    if (reporter->function)
        reporter->due = -INFINITY;
}

bool reporter_call(struct reporter *reporter, struct result *so_far)
{
    if (!reporter->function)
        return true;
    const vf_result view = {.result = so_far};
    float_mode_restore(reporter->callers_mode);
    const int verdict = reporter->function(&view, reporter->data);
    float_mode_standard();
    reporter->due = clock_seconds() + REPORT_INTERVAL_SECONDS;
    return verdict == 0;
}
