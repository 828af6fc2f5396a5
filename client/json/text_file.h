/* Text as editors on any system save it. */
#ifndef CLIENT_JSON_TEXT_FILE_H
#define CLIENT_JSON_TEXT_FILE_H

#include "core/base/error.h"
#include "core/base/limits.h"

#include <stddef.h>

/* A job file or a formula file. It leaves room for the largest job in UTF-16. */
#define MAX_TEXT_FILE_BYTES (2 * (size_t)MAX_JOB_BYTES)

/* Turns UTF-8, UTF-16 or UTF-32, with a byte-order mark or without and with any line ends, into
 * UTF-8 with "\n". The caller frees it. Fails with ERROR_BAD_FILE. */
char *text_file_decode(const char *bytes, size_t count, struct error *error);

/* The same from a file, or from standard input if `path` is "-". Errors name the file. */
char *text_file_read(const char *path, struct error *error);

/* What messages call the file at `path`. */
const char *text_file_name(const char *path);

/* The line, from 1, on which text[offset] stands. */
size_t text_file_line(const char *text, size_t offset);

#endif
