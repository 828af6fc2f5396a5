/* Names for contents. */
#ifndef SUPPORT_HASH_H
#define SUPPORT_HASH_H

#include "core/job.h"

/* SHA-256 in lower-case hexadecimal. */
bool hash_text(const void *bytes, size_t size, char hash[HASH_TEXT_BYTES], struct error *error);
/* Whether `text` has that form, and so is safe as a file's name. */
bool hash_is_valid(const char *text);

#endif
