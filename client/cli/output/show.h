/* A result, for people. */
#ifndef CLIENT_CLI_OUTPUT_SHOW_H
#define CLIENT_CLI_OUTPUT_SHOW_H

#include "client/cli/output/terminal.h"
#include "core/run/result.h"

/* The rows of the table of iterations from `first` on, after its heading if that is 0. */
void show_iterations(const struct terminal *terminal, const struct result *result, size_t first);

/* What follows that table: histograms, correlations, the run's facts, and last the values. */
void show_result(const struct terminal *terminal, const struct result *result);

/* Only each component's value and error, one a line. */
void show_values(const struct terminal *terminal, const struct result *result);

void show_warnings(const struct terminal *terminal, const struct result *result);
/* One that begins with its code. */
void show_warning(const struct terminal *terminal, const char *line);

#endif
