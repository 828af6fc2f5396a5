#include "support/address.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SPACES " \t\r\n"
#define HOST_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.-_"

static bool parse(const char *text, struct address *address)
{
    bool bracketed = *text == '[';
    text += bracketed;
    size_t length = strspn(text, bracketed ? HOST_CHARACTERS ":%" : HOST_CHARACTERS);
    if (length == 0 || length >= sizeof address->host || (bracketed && text[length] != ']'))
        return false;
    memcpy(address->host, text, length);
    address->host[length] = '\0';
    text += length + bracketed;

    if (*text == ':') {
        size_t digits = strspn(++text, "0123456789");
        unsigned long port = strtoul(text, NULL, 10);
        if (digits == 0 || port > UINT16_MAX)
            return false;
        address->port = (uint16_t)port;
        text += digits;
    }
    return text[strspn(text, SPACES)] == '\0';
}

bool address_parse(const char *text, uint16_t default_port, struct address *address,
                   struct error *error)
{
    address->port = default_port;
    return parse(text + strspn(text, SPACES), address) ||
           error_set(error, ERROR_BAD_JOB,
                     "'%s' is no address: write HOST:PORT or [IPV6]:PORT, with a port up to 65535",
                     text);
}

const char *address_format(const struct address *address, char buffer[ADDRESS_TEXT_BYTES])
{
    (void)snprintf(buffer, ADDRESS_TEXT_BYTES, strchr(address->host, ':') ? "[%s]:%u" : "%s:%u",
                   address->host, (unsigned)address->port);
    return buffer;
}
