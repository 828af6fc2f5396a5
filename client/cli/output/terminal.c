#include "client/cli/output/terminal.h"

#include "core/base/text.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define USUAL_WIDTH 80

static const char *variable(const char *name)
{
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}

/* The locale's name tells, even on a host that lacks the locale itself, as cluster nodes often do.
 */
static bool locale_is_utf8(void)
{
    const char *name = variable("LC_ALL");
    name = name ? name : variable("LC_CTYPE");
    name = name ? name : variable("LANG");
    return name && (strcasestr(name, "utf-8") || strcasestr(name, "utf8"));
}

struct terminal terminal_of(FILE *stream)
{
    const char *kind = variable("TERM");
    bool live = isatty(fileno(stream)) && !(kind && strcmp(kind, "dumb") == 0);
    return (struct terminal){stream, live, live && !variable("NO_COLOR"), !locale_is_utf8()};
}

int terminal_width(const struct terminal *terminal)
{
    struct winsize size = {0};
    if (!terminal->live || ioctl(fileno(terminal->stream), TIOCGWINSZ, &size) != 0)
        return USUAL_WIDTH;
    return size.ws_col > 0 ? size.ws_col : USUAL_WIDTH;
}

bool terminal_is_ours(const struct terminal *terminal)
{
    pid_t foreground = terminal->live ? tcgetpgrp(fileno(terminal->stream)) : 0;
    return terminal->live && (foreground <= 0 || foreground == getpgrp());
}

void terminal_printf(const struct terminal *terminal, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    (void)vfprintf(terminal->stream, format, arguments);
    va_end(arguments);
}

void terminal_style(const struct terminal *terminal, enum style style)
{
    if (terminal->colour)
        terminal_printf(terminal, "\x1b[%dm", (int)style);
}

/* Appends `text` as this terminal may get it, and returns the characters in that. */
static int append_harmless(const struct terminal *terminal, struct text *shown, const char *text)
{
    struct text printable = {0};
    text_append_printable(&printable, text);
    text_append(shown, "");
    int characters = 0;
    for (size_t at = 0, length = 0; at < printable.length; at += length, characters++) {
        uint32_t code = 0;
        length = text_decode(printable.data + at, printable.length - at, &code);
        if (length > 1 && terminal->ascii)
            text_printf(shown, "\\u%04x", (unsigned)code);
        else
            text_append_bytes(shown, printable.data + at, length);
    }
    text_free(&printable);
    return terminal->ascii ? (int)shown->length : characters;
}

int terminal_columns(const struct terminal *terminal, const char *text)
{
    struct text shown = {0};
    int columns = append_harmless(terminal, &shown, text);
    text_free(&shown);
    return columns;
}

void terminal_text(const struct terminal *terminal, const char *text, int width)
{
    struct text shown = {0};
    int columns = append_harmless(terminal, &shown, text);
    terminal_printf(terminal, "%s%*s", shown.failed ? "?" : shown.data,
                    width > columns ? width - columns : 0, "");
    text_free(&shown);
}

void terminal_paragraph(const struct terminal *terminal, const char *text, int indent)
{
    struct text shown = {0};
    append_harmless(terminal, &shown, text);
    const char *rest = shown.failed ? "?" : shown.data;
    int room = terminal_width(terminal) - indent - 1;
    while (terminal->live && room > 0 && strlen(rest) > (size_t)room) {
        const char *space = memrchr(rest, ' ', (size_t)room + 1);
        if (!space)
            break;
        terminal_printf(terminal, "%.*s\n%*s", (int)(space - rest), rest, indent, "");
        rest = space + 1;
    }
    terminal_printf(terminal, "%s\n", rest);
    text_free(&shown);
}
