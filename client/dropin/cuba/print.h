/* What Cuba's verbosity shows, on standard output. */
#ifndef CLIENT_DROPIN_CUBA_PRINT_H
#define CLIENT_DROPIN_CUBA_PRINT_H

#include "client/dropin/cuba/call.h"

#include <vegasfarm.h>

struct cuba_printer {
    int level; /* from the flags, or CUBAVERBOSE if that is higher */
    uint64_t calls_shown;
};

/* Prints the arguments if the level asks for that. */
struct cuba_printer cuba_print_start(const struct cuba_call *call);
/* Has the job print its estimates as iterations end, if the level asks for that. */
void cuba_print_attach(struct cuba_printer *printer, vf_job *job);

#endif
