/* The report's words and tables. Each function appends HTML, or nothing if it has nothing to say.
 */
#ifndef CLIENT_PAGES_REPORT_TABLES_H
#define CLIENT_PAGES_REPORT_TABLES_H

#include "core/base/text.h"
#include "core/run/result.h"

#define MAX_TABLE_ITERATIONS 1000
#define MAX_TABLE_CORRELATIONS 12
#define MAX_SHOWN_JOB_BYTES 20000

/* The result rounded to its error, and how it came about. */
void table_of_result(struct text *html, const struct result *result);
/* The failure, the warnings, and why the job waits. */
void table_of_warnings(struct text *html, const struct result *result);
/* Every component and the correlations, if there are several. */
void table_of_components(struct text *html, const struct result *result);
void table_of_iterations(struct text *html, const struct result *result);
/* The job file, and how to run it. */
void table_of_job(struct text *html, const struct result *result);

#endif
