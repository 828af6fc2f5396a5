/* A piece of a user's text, and errors that point into it. */
#ifndef INTEGRAND_FORMULA_TEXT_SOURCE_H
#define INTEGRAND_FORMULA_TEXT_SOURCE_H

#include "core/base/error.h"

#include <stddef.h>

/* A stretch of the text, in bytes. */
struct span {
    size_t start, length;
};

struct source {
    const char *text; /* ends with NUL */
    size_t length;
    const char *label; /* what it is, such as "formula" */
    struct error *error;
    /* If lines were joined: the user's own text, and a copy with NUL for each byte left out. */
    const char *original, *kept;
    /* If this is the body of a built-in function: where the user called it. */
    const struct source *caller;
    struct span call;
};

/* For printf's "%.*s": a span's text, or the start of a long one. */
#define QUOTE(source, span) source_quoted_bytes(source, span), (source)->text + (span).start
int source_quoted_bytes(const struct source *source, struct span span);

bool source_spells(const struct source *source, struct span span, const char *word);

/* Sets ERROR_BAD_JOB, and returns false. The message gives the place, the complaint, and the text
 * around the span with carets under it, all as the user wrote them. */
bool source_fail(const struct source *source, struct span span, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#endif
