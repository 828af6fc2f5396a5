#include "integrand/native/fault.h"

#include "core/number.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

bool fault_set(struct fault *fault, enum answer_kind kind, const char *format, ...)
{
    char message[2 * ERROR_MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    fault->kind = kind;
    return error_set(&fault->error, ERROR_INTEGRAND, "%s", message);
}

const char *fault_point(const struct integrand *integrand, const double *x, size_t stride,
                        char text[POINT_TEXT_BYTES])
{
    static const char more[] = ", ...";
    size_t length = 0;
    for (size_t axis = 0; axis < integrand_shape(integrand)->dims; axis++) {
        char number[NUMBER_BYTES];
        size_t room = POINT_TEXT_BYTES - sizeof more - length;
        int added =
            snprintf(text + length, room, "%s%s = %s", axis > 0 ? ", " : "",
                     integrand_axis_name(integrand, axis), number_format(x[axis * stride], number));
        if (added < 0 || (size_t)added >= room) {
            memcpy(text + length, more, sizeof more);
            break;
        }
        length += (size_t)added;
    }
    return text;
}
