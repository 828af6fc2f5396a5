/* The dashboard's listening socket. It is not left to libmicrohttpd, which resolves no names and
 * does not say why it failed. */
#ifndef CLIENT_PAGES_DASHBOARD_SOCKET_H
#define CLIENT_PAGES_DASHBOARD_SOCKET_H

#include "support/address.h"

/* Returns the descriptor, or -1. Changes `address` to one that a browser can open: with the port
 * that was picked, and with this host's name in place of "any address". */
int socket_listen(struct address *address, struct error *error);

#endif
