/* Finding the farm: its state folder, its address and a key to it. */
#ifndef SUPPORT_ROUTE_H
#define SUPPORT_ROUTE_H

#include "support/address.h"

#include <limits.h>

/* Files in the state folder. */
#define ADDRESS_FILE "address"
#define CLIENT_KEY_FILE "client.key"
#define WORKER_KEY_FILE "worker.key"

/* --state, --server and --key. NULL where not given: then VEGASFARM_STATE, VEGASFARM_SERVER and
 * VEGASFARM_KEY stand in. */
struct route_options {
    const char *state, *server, *key;
};

/* Rows for a table of support/flags.h that fill a struct route_options. */
#define ROUTE_FLAGS(options)                                                                \
    {"state",                                                                               \
     "DIR",                                                                                 \
     "the server's state folder (default: $XDG_STATE_HOME/vegasfarm)",                      \
     flag_text,                                                                             \
     &(options)->state,                                                                     \
     0},                                                                                    \
        {"server",                                                                          \
         "HOST:PORT",                                                                       \
         "the server's address, instead of the one in the state folder",                    \
         flag_text,                                                                         \
         &(options)->server,                                                                \
         0},                                                                                \
    {                                                                                       \
        "key", "FILE", "the key's file, instead of the one in the state folder", flag_text, \
            &(options)->key, 0                                                              \
    }

struct route {
    struct address address;
    char key_path[PATH_MAX];
};

/* The state folder: `given`, VEGASFARM_STATE, or the default. The caller frees it. */
char *route_state_folder(const char *given, struct error *error);

/* `key_file` is CLIENT_KEY_FILE or WORKER_KEY_FILE. A server may come back on another port, so call
 * this before each attempt to connect. ERROR_UNREACHABLE means that no server has written the
 * address or the key yet, and waiting may help. Other errors are the user's to mend. */
bool route_find(const struct route_options *options, const char *key_file, struct route *route,
                struct error *error);

#endif
