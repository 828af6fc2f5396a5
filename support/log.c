#include "support/log.h"

#include "core/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <time.h>

#define MESSAGE_BYTES 2048

static void append_time(struct text *line)
{
    struct timespec now;
    struct tm parts;
    char date[sizeof "2000-01-01T00:00:00"] = "";
    clock_gettime(CLOCK_REALTIME, &now);
    if (gmtime_r(&now.tv_sec, &parts))
        (void)strftime(date, sizeof date, "%Y-%m-%dT%H:%M:%S", &parts);
    text_printf(line, "%s.%03ldZ ", date, now.tv_nsec / 1000000);
}

void log_line(const char *format, ...)
{
    char message[MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);

    struct text line = {0};
    append_time(&line);
    text_append_printable(&line, message);
    text_append(&line, "\n");
    if (!line.failed)
        (void)fputs(line.data, stderr);
    text_free(&line);
}
