/* The report: a result drawn as one self-contained HTML page. */
#ifndef CLIENT_PAGES_REPORT_REPORT_H
#define CLIENT_PAGES_REPORT_REPORT_H

#include "core/base/text.h"
#include "core/run/result.h"

/* The page of a result in any state, which the caller frees. It has no script, and loads nothing.
 * Fails if memory runs out, or with the result's own failure if there was no job to report on. */
char *report_page(const struct result *result, struct error *error);

/* What the report of a scan shares: the slots of the template that depend on no result, and the
 * line that says what is integrated. */
void report_fill_frame(struct text *html, const char *slot);
void report_append_integral(struct text *html, const struct job *job);

#endif
