#include "proto/link/admission.h"

bool admission_check(const struct hello *peer, enum role key_role, uint64_t arithmetic,
                     struct error *refusal)
{
    if (peer->protocol != PROTOCOL_VERSION)
        return error_set(refusal, ERROR_REFUSED,
                         "the %s is vegasfarm %s with protocol %u, and the server is vegasfarm %s "
                         "with protocol %u; install the same version on both",
                         role_name(key_role), peer->version, peer->protocol, VEGASFARM_VERSION,
                         PROTOCOL_VERSION);
    if (peer->role != key_role)
        return error_set(refusal, ERROR_REFUSED, "a %s needs %s.key, and this is the %s key",
                         role_name(peer->role), role_name(peer->role), role_name(key_role));
    if (key_role == ROLE_WORKER && peer->engine != ENGINE_NUMBER)
        return error_set(refusal, ERROR_REFUSED,
                         "the worker is vegasfarm %s with engine %u, and the server is vegasfarm "
                         "%s with engine %u, so they would give other bits; install the same "
                         "version on both",
                         peer->version, peer->engine, VEGASFARM_VERSION, ENGINE_NUMBER);
    if (key_role == ROLE_WORKER && peer->arithmetic != 0 && peer->arithmetic != arithmetic)
        return error_set(refusal, ERROR_REFUSED,
                         "the worker's arithmetic gives other bits than the server's; install the "
                         "same versions of SLEEF and vegasfarm on both");
    return true;
}

bool role_allows(enum role role, bool from_server, enum message_kind kind)
{
    switch (kind) {
    case MESSAGE_HEARTBEAT:
        return true;
    case MESSAGE_FAILURE:
        return from_server;
    case MESSAGE_FILE:
        return from_server == (role == ROLE_WORKER);
    case MESSAGE_FETCH_FILE:
        return from_server == (role == ROLE_CLIENT);
    case MESSAGE_ORDER:
    case MESSAGE_PLUGIN:
        return role == ROLE_WORKER && from_server;
    case MESSAGE_ANSWER:
    case MESSAGE_DRAIN:
    case MESSAGE_FETCH_PLUGIN:
        return role == ROLE_WORKER && !from_server;
    case MESSAGE_SUBMIT:
    case MESSAGE_EXTEND:
    case MESSAGE_CANCEL:
    case MESSAGE_REMOVE:
    case MESSAGE_STATUS:
    case MESSAGE_WATCH:
    case MESSAGE_EXPORT:
    case MESSAGE_LIST_JOBS:
    case MESSAGE_LIST_WORKERS:
        return role == ROLE_CLIENT && !from_server;
    case MESSAGE_ACCEPTED:
    case MESSAGE_RESULT:
    case MESSAGE_UPDATE:
    case MESSAGE_CHECKPOINT:
    case MESSAGE_JOBS:
    case MESSAGE_WORKERS:
        return role == ROLE_CLIENT && from_server;
    default:
        return false;
    }
}
