/* A farm's jobs and workers, as values of client/json/document.h. */
#ifndef CLIENT_JSON_FARM_JSON_H
#define CLIENT_JSON_FARM_JSON_H

#include "proto/message.h"

#include <jansson.h>

/* {"jobs": [...]} */
json_t *jobs_value(const struct job_page *jobs);
/* {"workers": [...]} */
json_t *workers_value(const struct worker_list *workers);

#endif
