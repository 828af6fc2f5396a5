/* Who may join, and who may say what. For proto/link/ alone. */
#ifndef PROTO_LINK_ETIQUETTE_H
#define PROTO_LINK_ETIQUETTE_H

#include "proto/message.h"

/* Whether the server accepts a peer that has the key of `key_role`. The refusal is worded for the
 * peer's user and for the server's log alike. */
bool etiquette_admit(const struct hello *peer, enum role key_role, struct error *refusal);

/* Whether an open link of that role carries such a message in that direction. */
bool etiquette_allows(enum role role, bool from_server, enum message_kind kind);

#endif
