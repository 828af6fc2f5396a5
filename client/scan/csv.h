/* A scan as a table for other programs. */
#ifndef CLIENT_SCAN_CSV_H
#define CLIENT_SCAN_CSV_H

#include "client/scan/scan.h"

/* A header, and a row for each point. What is not known is empty, and numbers read back to the same
 * double. The caller frees it. NULL if memory ran out. */
char *scan_csv(const vf_scan *scan);

#endif
