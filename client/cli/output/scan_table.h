/* A scan's results, for people. */
#ifndef CLIENT_CLI_OUTPUT_SCAN_TABLE_H
#define CLIENT_CLI_OUTPUT_SCAN_TABLE_H

#include "client/cli/output/terminal.h"
#include "client/scan/scan.h"

/* A row for each point. A `bare` table has no heading, and only the values and the results. */
void show_scan(const struct terminal *terminal, const vf_scan *scan, bool bare);
/* Each kind of warning once, with the points that have it. */
void show_scan_warnings(const struct terminal *terminal, const vf_scan *scan);
/* Appends what tells a point from the others: "m=1.5", or else "job 7". */
void name_scan_point(const vf_scan *scan, size_t point, struct text *text);

#endif
