#include "integrand/native/fault.h"

#include <ctype.h>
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

const char *fault_last_lines(char *text, size_t length)
{
    while (length > 0 && isspace((unsigned char)text[length - 1]))
        length--;
    text[length] = '\0';
    for (size_t i = 0; i < length; i++)
        if (text[i] == '\0')
            text[i] = '?';
    if (length <= STDERR_SHOWN_BYTES)
        return text;
    const char *start = text + length - STDERR_SHOWN_BYTES, *line_end = strchr(start, '\n');
    return line_end ? line_end + 1 : start;
}
