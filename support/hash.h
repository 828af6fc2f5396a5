/* Names for contents. */
#ifndef SUPPORT_HASH_H
#define SUPPORT_HASH_H

#include "core/job/job.h"

#include <string.h>

/* SHA-256 in lower-case hexadecimal. */
bool hash_text(const void *bytes, size_t size, char hash[HASH_TEXT_BYTES], struct error *error);
/* The same from the 32 bytes of a digest. */
void hash_format(const unsigned char *digest, char hash[HASH_TEXT_BYTES]);
/* Whether `text` has that form, and so is safe as a file's name. */
static inline bool hash_is_valid(const char *text)
{
    return strspn(text, "0123456789abcdef") == HASH_TEXT_BYTES - 1 &&
           text[HASH_TEXT_BYTES - 1] == '\0';
}

#endif
