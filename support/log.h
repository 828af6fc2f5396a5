/* The daemons' log, on standard error. */
#ifndef SUPPORT_LOG_H
#define SUPPORT_LOG_H

/* Writes one line after the time in UTC, from any thread. Line breaks, control characters and bad
 * UTF-8 become escapes, so users' text can be passed as it is. A very long line is cut. */
void log_line(const char *format, ...) __attribute__((format(printf, 1, 2)));

#endif
