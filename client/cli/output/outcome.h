/* How a command ends: what it prints, for people or as JSON, and its exit status. */
#ifndef CLIENT_CLI_OUTPUT_OUTCOME_H
#define CLIENT_CLI_OUTPUT_OUTCOME_H

#include "client/cli/request.h"
#include "core/run/result.h"
#include "support/exit_status.h"

#include <jansson.h>

#define EXIT_STATUS_HELP                      \
    "Exit status:\n"                          \
    "  0  done\n"                             \
    "  1  the job failed or was cancelled\n"  \
    "  2  bad input\n"                        \
    "  3  done, but short of the tolerance\n" \
    "  4  the farm is unreachable, or refuses the key\n"

/* Each of these prints, and returns the exit status. */

int outcome_of_error(const struct request *request, const struct error *error);
/* These two write the request's report and table too. */
int outcome_of_scan(const struct request *request, const vf_scan *scan);
int outcome_of_result(const struct request *request, const struct result *result);
/* Takes over a value of client/json/document.h. */
int outcome_of_document(const struct request *request, json_t *document);
/* Takes over a document's text, which is NULL if memory ran out. */
int outcome_of_json(const struct request *request, char *json);

/* The parts of an outcome, for a command that does several things. */
void outcome_print_error(const struct request *request, const struct error *error);
void outcome_list_failures(const struct request *request, const vf_scan *scan);
int outcome_status_of(enum error_code code);

/* Returns `status`, or EXIT_FAILED if standard output could not be written. */
int outcome_flush(const struct request *request, int status);

#endif
