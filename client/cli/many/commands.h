/* The commands of farm_commands.h, where they are given a scan or several jobs. */
#ifndef CLIENT_CLI_MANY_COMMANDS_H
#define CLIENT_CLI_MANY_COMMANDS_H

#include "client/cli/farm_commands.h"

farm_command many_submit, many_wait, many_status, many_extend, many_cancel, many_remove;

#endif
