#include "support/hash.h"

#include <openssl/sha.h>

static const char digits[] = "0123456789abcdef";

void hash_format(const unsigned char *digest, char hash[HASH_TEXT_BYTES])
{
    for (size_t i = 0; i < SHA256_DIGEST_LENGTH; i++) {
        hash[2 * i] = digits[digest[i] >> 4];
        hash[2 * i + 1] = digits[digest[i] & 15];
    }
    hash[HASH_TEXT_BYTES - 1] = '\0';
}

bool hash_text(const void *bytes, size_t size, char hash[HASH_TEXT_BYTES], struct error *error)
{
    unsigned char digest[SHA256_DIGEST_LENGTH];
    if (!SHA256(bytes, size, digest))
        return error_set(error, ERROR_RESOURCES, "OpenSSL could not compute a SHA-256 hash");
    hash_format(digest, hash);
    return true;
}
