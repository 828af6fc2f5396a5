/* Who may join, and who may say what. For proto/link/ alone. */
#ifndef PROTO_LINK_ADMISSION_H
#define PROTO_LINK_ADMISSION_H

#include "proto/message.h"

/* Whether the server accepts a peer that has the key of `key_role`. The refusal is worded for the
 * peer's user and for the server's log alike. `arithmetic` is the server's fingerprint. */
bool admission_check(const struct hello *peer, enum role key_role, uint64_t arithmetic,
                     struct error *refusal);

/* Whether an open link of that role carries such a message in that direction. */
bool role_allows(enum role role, bool from_server, enum message_kind kind);

#endif
