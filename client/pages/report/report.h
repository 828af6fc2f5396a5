/* The report: a result drawn as one self-contained HTML page. */
#ifndef CLIENT_PAGES_REPORT_REPORT_H
#define CLIENT_PAGES_REPORT_REPORT_H

#include "core/run/result.h"

/* The page of a result in any state, which the caller frees. It has no script, and loads nothing.
 * Fails if memory runs out, or with the result's own failure if there was no job to report on. */
char *report_page(const struct result *result, struct error *error);

#endif
