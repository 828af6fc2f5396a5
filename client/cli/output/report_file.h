/* The page that --report or -o names, and the table of --csv. */
#ifndef CLIENT_CLI_OUTPUT_REPORT_FILE_H
#define CLIENT_CLI_OUTPUT_REPORT_FILE_H

#include "client/cli/request.h"
#include "core/run/result.h"

/* Finds out before a long run that either could not be written, or would replace its input. */
bool report_file_check(const struct request *request, struct error *error);
bool report_file_write(const struct request *request, const struct result *result,
                       struct error *error);
bool report_file_write_scan(const struct request *request, const vf_scan *scan,
                            struct error *error);
bool report_file_write_csv(const struct request *request, const vf_scan *scan, struct error *error);

#endif
