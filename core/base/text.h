/* Strings: building them, checking them and showing users' text safely. */
#ifndef CORE_BASE_TEXT_H
#define CORE_BASE_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A growing string, which starts zeroed. Once memory runs out, `failed` is set and appending does
 * nothing, so one check at the end is enough. */
struct text {
    char *data; /* ends with NUL; NULL while empty */
    size_t length, capacity;
    bool failed;
};

void text_append(struct text *text, const char *string);
void text_append_bytes(struct text *text, const void *bytes, size_t count);
/* printf in the C locale, whatever the program has set. */
void text_printf(struct text *text, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Appends users' text for a terminal or log: control characters and bad UTF-8 become escapes. */
void text_append_printable(struct text *text, const char *string);
/* Hands the string to the caller, who frees it, and zeroes `text`. NULL if memory ran out. */
char *text_take(struct text *text);
void text_free(struct text *text);

/* Reads one UTF-8 character and returns its length: 0, leaving `character` alone, if it is bad. */
size_t text_decode(const char *bytes, size_t count, uint32_t *character);
bool text_is_utf8(const char *bytes, size_t count);
/* The length of the longest start of `string`, within `limit` bytes, that splits no character. */
size_t text_prefix(const char *string, size_t limit);
/* The edits that turn one word into the other, ignoring case: for "did you mean". */
size_t text_distance(const char *a, const char *b);

#endif
