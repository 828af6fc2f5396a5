#include "client/pages/dashboard/socket.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

/* Leaves the cause of a failure in errno. */
static int listen_at(const struct addrinfo *place, uint16_t *port)
{
    int descriptor = socket(place->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (descriptor < 0)
        return -1;
    union {
        struct sockaddr any;
        struct sockaddr_in v4;
        struct sockaddr_in6 v6;
    } bound = {.v6 = {0}};
    socklen_t size = sizeof bound;
    if (setsockopt(descriptor, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) != 0 ||
        bind(descriptor, place->ai_addr, place->ai_addrlen) != 0 ||
        listen(descriptor, SOMAXCONN) != 0 || getsockname(descriptor, &bound.any, &size) != 0) {
        int cause = errno;
        close(descriptor);
        errno = cause;
        return -1;
    }
    *port = ntohs(place->ai_family == AF_INET6 ? bound.v6.sin6_port : bound.v4.sin_port);
    return descriptor;
}

int socket_listen(struct address *address, struct error *error)
{
    char text[ADDRESS_TEXT_BYTES];
    char port[sizeof "65535"];
    snprintf(port, sizeof port, "%u", address->port);
    const struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    struct addrinfo *places;
    int status = getaddrinfo(address->host, port, &hints, &places);
    int descriptor = -1;
    for (const struct addrinfo *place = status == 0 ? places : NULL; place && descriptor < 0;
         place = place->ai_next)
        descriptor = listen_at(place, &address->port);
    if (descriptor < 0)
        error_set(error, ERROR_BAD_JOB, "cannot listen on %s: %s", address_format(address, text),
                  status == 0 ? strerror(errno) : gai_strerror(status));
    else if (strcmp(address->host, "0.0.0.0") == 0 || strcmp(address->host, "::") == 0)
        gethostname(address->host, sizeof address->host - 1);
    if (status == 0)
        freeaddrinfo(places);
    return descriptor;
}
