#include "proto/link/key.h"

#include "support/file.h"

#include <errno.h>
#include <openssl/crypto.h>
#include <openssl/rand.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define KEY_DIGITS (2 * KEY_BYTES)
#define MAX_KEY_FILE_BYTES 4096
#define SPACES " \t\r\n"

bool random_bytes(void *bytes, size_t count, struct error *error)
{
    return RAND_bytes_ex(NULL, bytes, count, 0) == 1 ||
           error_set(error, ERROR_RESOURCES, "OpenSSL has no source of random numbers");
}

static bool parse_key(const char *text, struct key *key)
{
    text += strspn(text, SPACES);
    if (strspn(text, "0123456789abcdefABCDEF") != KEY_DIGITS)
        return false;
    for (size_t i = 0; i < KEY_BYTES; i++, text += 2) {
        key->bytes[i] = (uint8_t)(16 * OPENSSL_hexchar2int((unsigned char)text[0]) +
                                  OPENSSL_hexchar2int((unsigned char)text[1]));
    }
    return text[strspn(text, SPACES)] == '\0';
}

/* As against a trouble that may pass, such as a network file system's or a lack of descriptors. */
static bool can_never_be_read(const char *path)
{
    struct stat file;
    if (stat(path, &file) != 0 || access(path, R_OK) != 0)
        return errno == EACCES;
    return !S_ISREG(file.st_mode) || file.st_size > MAX_KEY_FILE_BYTES;
}

bool key_read(const char *path, struct key *key, struct error *error)
{
    if (!file_exists(path))
        return error_set(error, ERROR_UNREACHABLE, "there is no key file %s", path);
    size_t size = 0;
    char *text = file_read(path, MAX_KEY_FILE_BYTES, &size, error);
    if (!text) {
        if (error->code == ERROR_BAD_FILE)
            error->code = can_never_be_read(path) ? ERROR_REFUSED : ERROR_UNREACHABLE;
        return false;
    }
    bool parsed = parse_key(text, key);
    OPENSSL_cleanse(text, size);
    free(text);
    return parsed || error_set(error, ERROR_REFUSED,
                               "%s holds no key: a key file has %d hexadecimal digits, as "
                               "client.key and worker.key in the server's state folder do",
                               path, KEY_DIGITS);
}

bool key_read_or_create(const char *path, struct key *key, struct error *error)
{
    if (file_exists(path))
        return key_read(path, key, error);
    if (!random_bytes(key->bytes, KEY_BYTES, error))
        return false;
    char text[KEY_DIGITS + 1];
    for (size_t i = 0; i < KEY_BYTES; i++)
        (void)snprintf(text + 2 * i, 3, "%02x", key->bytes[i]);
    text[KEY_DIGITS] = '\n';
    bool written = file_write(path, text, sizeof text, 0600, error);
    OPENSSL_cleanse(text, sizeof text);
    return written;
}
