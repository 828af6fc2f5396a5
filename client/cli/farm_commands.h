/* The commands that talk to a farm. */
#ifndef CLIENT_CLI_FARM_COMMANDS_H
#define CLIENT_CLI_FARM_COMMANDS_H

#include "client/cli/output/terminal.h"
#include "client/cli/request.h"

#include <vegasfarm.h>

/* Each does what was asked, prints the outcome, and returns the exit status. */
typedef int farm_command(const struct request *request, vf_farm *farm);

farm_command command_submit, command_wait, command_status, command_workers, command_extend,
    command_cancel, command_remove, command_export;

/* Ends a line with the command that follows those jobs on the same farm, ready to be pasted. */
void print_wait_command(const struct terminal *terminal, const struct request *request,
                        const char *jobs);

#endif
