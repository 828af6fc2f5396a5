#include "support/hash.h"

#include <openssl/sha.h>

static const char digits[] = "0123456789abcdef";

bool hash_text(const void *bytes, size_t size, char hash[HASH_TEXT_BYTES], struct error *error)
{
    unsigned char digest[SHA256_DIGEST_LENGTH];
    if (!SHA256(bytes, size, digest))
        return error_set(error, ERROR_RESOURCES, "OpenSSL could not compute a SHA-256 hash");
    for (size_t i = 0; i < sizeof digest; i++) {
        hash[2 * i] = digits[digest[i] >> 4];
        hash[2 * i + 1] = digits[digest[i] & 15];
    }
    hash[HASH_TEXT_BYTES - 1] = '\0';
    return true;
}
