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

#endif
