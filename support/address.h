/* Network addresses as users write them: HOST:PORT, [IPV6]:PORT, or a host alone. */
#ifndef SUPPORT_ADDRESS_H
#define SUPPORT_ADDRESS_H

#include "core/base/error.h"

#include <stdint.h>

#define SERVER_PORT 8342
#define ADDRESS_HOST_BYTES 256
#define ADDRESS_TEXT_BYTES (ADDRESS_HOST_BYTES + sizeof "[]:65535")

struct address {
    char host[ADDRESS_HOST_BYTES]; /* a name or a number, without brackets */
    uint16_t port;
};

/* Spaces and line ends around `text` are ignored. Fails with ERROR_BAD_JOB. */
bool address_parse(const char *text, uint16_t default_port, struct address *address,
                   struct error *error);
/* Returns `buffer`. */
const char *address_format(const struct address *address, char buffer[ADDRESS_TEXT_BYTES]);

#endif
