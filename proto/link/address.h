/* Addresses as users write them: "farm.example:8342", "10.0.0.1:8342" or "[::1]:8342". */
#ifndef PROTO_LINK_ADDRESS_H
#define PROTO_LINK_ADDRESS_H

#include "core/error.h"

#include <stdint.h>

#define DEFAULT_PORT 8342
#define HOST_BYTES 256
#define ADDRESS_TEXT_BYTES (HOST_BYTES + 8)

struct address {
    char host[HOST_BYTES]; /* without brackets */
    uint16_t port;
};

/* Without a port, it is DEFAULT_PORT. Space around it is ignored. Fails with ERROR_BAD_JOB, the
 * code for bad input. */
bool address_parse(const char *text, struct address *address, struct error *error);
/* Returns `text`. */
const char *address_format(const struct address *address, char text[ADDRESS_TEXT_BYTES]);

#endif
