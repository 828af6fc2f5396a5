/* Results and jobs as JSON text. Each string ends with a newline, and the caller frees it. NULL
 * means that memory ran out. */
#ifndef CLIENT_JSON_RESULT_JSON_H
#define CLIENT_JSON_RESULT_JSON_H

#include "core/result.h"

/* Takes a result in any state, even one that is zeroed apart from its state and failure. */
char *result_json(const struct result *result);

/* A job file that gives the same job again. */
char *job_json(const struct job *job);

#endif
