/* A farm's jobs and workers, as tables for people. */
#ifndef CLIENT_CLI_OUTPUT_LISTS_H
#define CLIENT_CLI_OUTPUT_LISTS_H

#include "client/cli/output/terminal.h"
#include "proto/message.h"

/* With `more`, it says that older jobs are left out: how many, if the page has a stored_count. */
void list_jobs(const struct terminal *terminal, const struct job_page *jobs, bool is_filtered);
void list_workers(const struct terminal *terminal, const struct worker_list *workers);

#endif
