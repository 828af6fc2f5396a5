/* Building and printing JSON. Each function gives NULL once memory runs out, takes NULL as that
 * sign, and takes over the values passed to it. So one check at the end is enough. */
#ifndef CLIENT_JSON_DOCUMENT_H
#define CLIENT_JSON_DOCUMENT_H

#include <jansson.h>
#include <stdint.h>

/* null unless it is finite. */
json_t *document_number(double number);
json_t *document_count(uint64_t count);
/* Takes any bytes. */
json_t *document_text(const char *string);
/* null if it is empty. */
json_t *document_optional_text(const char *string);

/* Each returns its first argument. */
json_t *document_append(json_t *array, json_t *item);
json_t *document_put(json_t *object, const char *key, json_t *value);

/* The value in ASCII, with a newline at the end. The caller frees it. */
char *document_print(json_t *value);

#endif
