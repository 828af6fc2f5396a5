#include "support/log.h"

#include "core/base/text.h"

#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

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

/* Once it has kept us waiting, the reader gets no more time until it has caught up. */
static bool has_room(bool was_full)
{
    struct pollfd log = {.fd = STDERR_FILENO, .events = POLLOUT};
    return poll(&log, 1, was_full ? 0 : LOG_PATIENCE_MS) > 0;
}

static void write_line(const char *message, size_t dropped)
{
    struct text lines = {0};
    if (dropped > 0) {
        append_time(&lines);
        text_printf(&lines, "log lines dropped, as nobody read them: %zu\n", dropped);
    }
    append_time(&lines);
    text_append_printable(&lines, message);
    text_append(&lines, "\n");
    if (!lines.failed)
        (void)fputs(lines.data, stderr);
    text_free(&lines);
}

void log_line(const char *format, ...)
{
    char message[MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);

    static size_t dropped; /* since the last line; guarded by the stream's lock */
    flockfile(stderr);
    if (has_room(dropped > 0)) {
        write_line(message, dropped);
        dropped = 0;
    } else {
        dropped++;
    }
    funlockfile(stderr);
}
