/* Pre-shared keys. A key file holds 64 hexadecimal digits and a line break. */
#ifndef PROTO_LINK_KEY_H
#define PROTO_LINK_KEY_H

#include "core/base/error.h"

#include <stddef.h>
#include <stdint.h>

#define KEY_BYTES 32

struct key {
    uint8_t bytes[KEY_BYTES];
};

/* Unguessable bytes, for a key or a token. */
bool random_bytes(void *bytes, size_t count, struct error *error);

/* Fails with ERROR_UNREACHABLE if there is no such file, as before a server's first start, or if
 * reading it may work later. Fails with ERROR_REFUSED if it is not ours to read or holds no key. No
 * message shows its content. */
bool key_read(const char *path, struct key *key, struct error *error);
/* Makes the file first if there is none: durably, and with mode 0600. */
bool key_read_or_create(const char *path, struct key *key, struct error *error);

#endif
