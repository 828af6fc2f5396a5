/* A piece of a user's text, and errors that point into it. */
#ifndef INTEGRAND_FORMULA_TEXT_SOURCE_H
#define INTEGRAND_FORMULA_TEXT_SOURCE_H

#include "core/base/error.h"

#include <stddef.h>

struct source {
    const char *text; /* ends with NUL */
    size_t length;
    const char *label; /* what it is, such as "formula" */
    struct error *error;
};

/* A stretch of the text, in bytes. */
struct span {
    size_t start, length;
};

/* For printf's "%.*s": a span's text, or the start of a long one. */
#define QUOTE(source, span) source_quoted_bytes(source, span), (source)->text + (span).start
int source_quoted_bytes(const struct source *source, struct span span);

/* Sets ERROR_BAD_JOB, and returns false. The message gives the place, the complaint, and the text
 * around the span with carets under it. */
bool source_fail(const struct source *source, struct span span, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#endif
