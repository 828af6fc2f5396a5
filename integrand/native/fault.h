/* What went wrong with a plugin or command. */
#ifndef INTEGRAND_NATIVE_FAULT_H
#define INTEGRAND_NATIVE_FAULT_H

#include "core/sample/exchange.h"
#include "integrand/integrand.h"

struct fault {
    enum answer_kind kind; /* failed, crashed or unable: whether and where to try again */
    struct error error;
};

/* Sets ERROR_INTEGRAND, and returns false. */
bool fault_set(struct fault *fault, enum answer_kind kind, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#define POINT_TEXT_BYTES 240 /* of a message, for the point that it names */

#define STDERR_SHOWN_BYTES 400 /* and for what the integrand printed */

/* As many whole lines from the end of text[length] as a message shows. It changes the text, which
 * must have room for a NUL. */
const char *fault_last_lines(char *text, size_t length);

#endif
