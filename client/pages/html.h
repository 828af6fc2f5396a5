/* Writing HTML and SVG, in which users' text stays text. */
#ifndef CLIENT_PAGES_HTML_H
#define CLIENT_PAGES_HTML_H

#include "core/base/text.h"

/* Each is safe in an element and in a quoted attribute. */

/* One line: control characters and bad UTF-8 show as escapes, as they do on the terminal. */
void html_append_line(struct text *html, const char *string);
/* The same, but line breaks stay, and "…" stands for what is past `limit` bytes. */
void html_append_lines(struct text *html, const char *string, size_t limit);
/* Unchanged, for text that will be copied from the page. */
void html_append_exactly(struct text *html, const char *string);

/* A link that saves `content` as a file. The other arguments are trusted. */
void html_append_download(struct text *html, const char *label, const char *file_name,
                          const char *media_type, const char *content);

/* Appends a template, and calls `fill` in place of each "{{slot}}". What that appends is not
 * searched for further slots. */
void html_append_template(struct text *html, const char *source,
                          void (*fill)(struct text *html, const char *slot, const void *context),
                          const void *context);
/* For `fill`: whether the slot has that name. */
bool slot_is(const char *slot, const char *name);

#endif
