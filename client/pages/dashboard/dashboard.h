/* The dashboard: a read-only client of the farm that serves a live page and /metrics over HTTP. */
#ifndef CLIENT_PAGES_DASHBOARD_DASHBOARD_H
#define CLIENT_PAGES_DASHBOARD_DASHBOARD_H

#include "core/base/error.h"

#define DASHBOARD_DEFAULT_LISTEN "127.0.0.1:8343"

/* Each may be NULL, for its default. */
struct dashboard_settings {
    const char *listen;               /* HOST:PORT; if the default's port is taken, any other */
    const char *state, *server, *key; /* where the farm is, as the flags of those names say */
    const char *token_file; /* keeps the token across restarts: read, or made if it is missing */
};

struct dashboard;

/* Starts to serve, on threads of its own that inherit the caller's signal mask. The settings must
 * outlive it. A farmer that is away is no failure: the page says so. A key that it refuses is. */
struct dashboard *dashboard_start(const struct dashboard_settings *settings, struct error *error);
/* The address to open, token included. */
const char *dashboard_url(const struct dashboard *dashboard);
void dashboard_stop(struct dashboard *dashboard); /* takes NULL */

#endif
