#include "core/base/error.h"

#include "core/base/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

__attribute__((format(printf, 2, 0))) static void format_message(char *message, const char *format,
                                                                 va_list arguments)
{
    char whole[ERROR_MESSAGE_BYTES + 1] = "";
    (void)vsnprintf(whole, sizeof whole, format, arguments);
    size_t length = text_prefix(whole, ERROR_MESSAGE_BYTES - 1);
    memcpy(message, whole, length);
    message[length] = '\0';
}

bool error_set(struct error *error, enum error_code code, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    format_message(error->message, format, arguments);
    va_end(arguments);
    error->code = code;
    return false;
}

bool error_no_memory(struct error *error)
{
    return error_set(error, ERROR_RESOURCES, "out of memory");
}

bool error_prefix(struct error *error, const char *format, ...)
{
    char context[ERROR_MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    format_message(context, format, arguments);
    va_end(arguments);
    return error_set(error, error->code, "%s: %s", context, error->message);
}

const char *error_code_name(enum error_code code)
{
    static const char *const names[ERROR_CODE_COUNT] = {
        "none",    "bad_job",     "bad_file", "no_such_job", "non_finite", "integrand",
        "storage", "unreachable", "refused",  "cancelled",   "resources",  "protocol"};
    return (unsigned)code < ERROR_CODE_COUNT ? names[code] : "unknown";
}
