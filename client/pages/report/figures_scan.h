/* A scan's results against the parameter that has the most values. */
#ifndef CLIENT_PAGES_REPORT_FIGURES_SCAN_H
#define CLIENT_PAGES_REPORT_FIGURES_SCAN_H

#include "client/scan/scan.h"

/* A figure for each of so many components, with a curve for each setting of the other parameters.
 */
void figures_of_scan(struct text *html, const vf_scan *scan, size_t components);

#endif
