/* The daemons' log, on standard error. */
#ifndef SUPPORT_LOG_H
#define SUPPORT_LOG_H

/* With a reader that has stopped, such as a pager. It must not stop the daemon too. */
#define LOG_PATIENCE_MS 250

/* Writes one line after the time in UTC, from any thread. Line breaks, control characters and bad
 * UTF-8 become escapes, so users' text can be passed as it is. A very long line is cut. Lines for
 * which there is no room are dropped, and a later one counts them. */
void log_line(const char *format, ...) __attribute__((format(printf, 1, 2)));

#endif
