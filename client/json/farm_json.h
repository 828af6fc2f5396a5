/* A farm's jobs and workers, as values of client/json/document.h. */
#ifndef CLIENT_JSON_FARM_JSON_H
#define CLIENT_JSON_FARM_JSON_H

#include "core/base/text.h"
#include "proto/message.h"

#include <jansson.h>

/* {"jobs": [...]} */
json_t *workers_value(const struct worker_list *workers);

/* The list of jobs may be long, so it is written as it comes, to a text that starts zeroed. The
 * second function ends it as document_print does, and takes it over. */
void jobs_json_add(struct text *json, const struct summary *job);
char *jobs_json_finish(struct text *json);

#endif
