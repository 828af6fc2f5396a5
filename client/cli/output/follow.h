/* Following a job as it runs: a row for each iteration, and on a terminal a progress bar below. */
#ifndef CLIENT_CLI_OUTPUT_FOLLOW_H
#define CLIENT_CLI_OUTPUT_FOLLOW_H

#include "client/cli/output/terminal.h"
#include "client/cli/request.h"
#include "core/run/result.h"

#include <vegasfarm.h>

struct follower {
    struct terminal terminal; /* standard output, or with --json standard error */
    bool quiet;
    uint32_t threads; /* of this process, if it works: shown unless others help */
    size_t shown_iterations;
    bool has_bar;
    uint64_t drawn_ms;
    char waiting[NOTE_BYTES]; /* the last reason why it cannot proceed */
    uint64_t waiting_ms;      /* when that came; 0 once it is shown */

    const vf_scan *scan; /* in place of one job */
    uint64_t started_ms;
    size_t shown_tenths;
};

struct follower follow_start(const struct request *request);

/* A vf_progress_function whose data is a follower. It asks to stop after a signal of
 * client/cli/interrupt.h, or once nobody reads standard output. */
int follow_progress(const vf_result *so_far, void *data);

/* Removes the bar, and completes the table. */
void follow_end(struct follower *follower, const struct result *result);

/* The same for a scan, which gets one bar, or in a log a line for each tenth. */
struct follower follow_scan_start(const struct request *request, const vf_scan *scan);
vf_scan_function follow_scan;
void follow_scan_end(struct follower *follower);

#endif
