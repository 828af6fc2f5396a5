/* Reading JSON that people have typed: Jansson parses it, and this finds places and causes. */
#ifndef CLIENT_JSON_SYNTAX_H
#define CLIENT_JSON_SYNTAX_H

#include "core/base/error.h"

#include <jansson.h>

/* Several times what the largest job has. It bounds the memory that parsing takes. */
#define MAX_JSON_VALUES 20000

/* The value that `text` holds. Fails with ERROR_BAD_FILE, and a message with the line, the likely
 * cause and a caret under the place. */
json_t *syntax_parse(const char *text, struct error *error);

/* The line on which an object's member begins, counting members from 0. `text` must have parsed. */
size_t syntax_member_line(const char *text, size_t member);

#endif
