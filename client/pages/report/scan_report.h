/* The report of a scan: its results drawn against a parameter, and as a table. */
#ifndef CLIENT_PAGES_REPORT_SCAN_REPORT_H
#define CLIENT_PAGES_REPORT_SCAN_REPORT_H

#include "client/scan/scan.h"

#define MAX_PLOTTED_COMPONENTS 8
#define MAX_TABLE_POINTS 1000

/* As report_page. It fails too if no point has a job. */
char *scan_report_page(const vf_scan *scan, struct error *error);

#endif
