/* What clients and workers read from the state folder: the keys and the address. */
#ifndef SERVER_DAEMON_PUBLISH_H
#define SERVER_DAEMON_PUBLISH_H

#include "proto/link/link.h"

/* Reads each role's key, after making it if there is none. */
bool publish_keys(const char *folder, struct key keys[ROLE_COUNT], struct error *error);
/* Writes the address file. A wildcard such as 0.0.0.0 becomes something that other hosts can use.
 * It blocks to look up this host's name. */
bool publish_address(const char *folder, const struct address *listening, struct error *error);

#endif
