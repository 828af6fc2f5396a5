/* Results and jobs as JSON text. Each string ends with a newline, and the caller frees it. NULL
 * means that memory ran out. */
#ifndef CLIENT_JSON_RESULT_JSON_H
#define CLIENT_JSON_RESULT_JSON_H

#include "core/run/result.h"

#include <jansson.h>

/* Takes a result in any state, even one that is zeroed apart from its state and failure. */
char *result_json(const struct result *result);

/* A job file that gives the same job again. */
char *job_json(const struct job *job);

/* Members of a result that the list of jobs has too, as values of client/json/document.h. */
json_t *method_value(enum method method);
json_t *convergence_value(enum convergence convergence);
json_t *progress_value(enum job_state state, const struct progress *progress);

#endif
