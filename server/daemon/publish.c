#include "server/daemon/publish.h"

#include "support/file.h"
#include "support/log.h"
#include "support/route.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool publish_keys(const char *folder, struct key keys[ROLE_COUNT], struct error *error)
{
    static const char *const names[ROLE_COUNT] = {
        [ROLE_CLIENT] = CLIENT_KEY_FILE,
        [ROLE_WORKER] = WORKER_KEY_FILE,
    };
    bool ok = true;
    for (size_t role = 0; ok && role < ROLE_COUNT; role++) {
        char *path = file_join(folder, names[role], error);
        ok = path && key_read_or_create(path, &keys[role], error);
        free(path);
    }
    if (ok && memcmp(&keys[ROLE_CLIENT], &keys[ROLE_WORKER], sizeof keys[0]) == 0)
        return error_set(error, ERROR_BAD_FILE,
                         "%s and %s in %s are the same, so any worker could submit: delete one",
                         CLIENT_KEY_FILE, WORKER_KEY_FILE, folder);
    return ok;
}

/* AF_INET or AF_INET6 if the host stands for every address of that family; otherwise AF_UNSPEC. */
static int wildcard_family(const char *host)
{
    struct in_addr four;
    struct in6_addr six;
    if (inet_pton(AF_INET, host, &four) == 1 && four.s_addr == htonl(INADDR_ANY))
        return AF_INET;
    if (inet_pton(AF_INET6, host, &six) == 1 && IN6_IS_ADDR_UNSPECIFIED(&six))
        return AF_INET6;
    return AF_UNSPEC;
}

static bool find_host_name(int family, char host[ADDRESS_HOST_BYTES])
{
    /* The IPv6 wildcard takes IPv4 connections too. */
    struct addrinfo hints = {.ai_family = family == AF_INET ? AF_INET : AF_UNSPEC};
    struct addrinfo *found = NULL;
    if (gethostname(host, ADDRESS_HOST_BYTES) != 0 || strcmp(host, "localhost") == 0 ||
        getaddrinfo(host, NULL, &hints, &found) != 0)
        return false;
    freeaddrinfo(found);
    return true;
}

static bool find_interface(char host[ADDRESS_HOST_BYTES])
{
    uv_interface_address_t *interfaces = NULL;
    int count = 0;
    if (uv_interface_addresses(&interfaces, &count) != 0)
        return false;
    bool found = false;
    for (int i = 0; !found && i < count; i++) {
        const struct sockaddr_in *address = &interfaces[i].address.address4;
        found = !interfaces[i].is_internal && address->sin_family == AF_INET &&
                uv_ip4_name(address, host, ADDRESS_HOST_BYTES) == 0;
    }
    uv_free_interface_addresses(interfaces, count);
    return found;
}

bool publish_address(const char *folder, const struct address *listening, struct error *error)
{
    struct address address = *listening;
    int family = wildcard_family(address.host);
    if (family != AF_UNSPEC && !find_host_name(family, address.host) &&
        !find_interface(address.host))
        (void)snprintf(address.host, sizeof address.host, family == AF_INET ? "127.0.0.1" : "::1");

    char text[ADDRESS_TEXT_BYTES];
    char line[ADDRESS_TEXT_BYTES + 1];
    int length = snprintf(line, sizeof line, "%s\n", address_format(&address, text));
    char *path = file_join(folder, ADDRESS_FILE, error);
    /* If it is right already, a server can start on a full disk, and jobs can be removed. */
    char *old = path ? file_read(path, sizeof line, NULL, error) : NULL;
    bool ok = (old && strcmp(old, line) == 0) ||
              (path && file_write(path, line, (size_t)length, 0644, error));
    if (ok)
        log_line("%s says %s", path, text);
    free(old);
    free(path);
    return ok;
}
