/* vegasfarm sample. */
#ifndef CLIENT_CLI_SAMPLE_H
#define CLIENT_CLI_SAMPLE_H

#include "client/cli/request.h"

int command_sample(const struct request *request, const void *context);

#endif
