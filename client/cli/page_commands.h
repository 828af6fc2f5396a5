/* The commands that make pages. Each is the `act` of a struct command, and needs no context. */
#ifndef CLIENT_CLI_PAGE_COMMANDS_H
#define CLIENT_CLI_PAGE_COMMANDS_H

#include "client/cli/request.h"

int command_report(const struct request *request, vf_farm *farm);
int command_dashboard(const struct request *request, const void *context);

#endif
