/* Cuba's arguments as a job's keys. */
#ifndef CLIENT_DROPIN_CUBA_DESCRIBE_H
#define CLIENT_DROPIN_CUBA_DESCRIBE_H

#include "client/dropin/cuba/call.h"

#include <vegasfarm.h>

/* Sets the keys that stay the same for a whole run. It may call the program's peak finder. */
void cuba_describe(const struct cuba_call *call, vf_job *job);

/* The most calls that the run may take. */
uint64_t cuba_most_calls(const struct cuba_call *call);

#endif
