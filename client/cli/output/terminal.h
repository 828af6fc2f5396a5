/* A stream for people, and what it can show. */
#ifndef CLIENT_CLI_OUTPUT_TERMINAL_H
#define CLIENT_CLI_OUTPUT_TERMINAL_H

#include <stdbool.h>
#include <stdio.h>

struct terminal {
    FILE *stream;
    bool live;   /* a terminal that can redraw a line, rather than a pipe or a file */
    bool colour; /* live, and NO_COLOR is not set */
    bool ascii;  /* the locale is not UTF-8 */
};

enum style {
    STYLE_PLAIN = 0,
    STYLE_BOLD = 1,
    STYLE_FAINT = 2,
    STYLE_WARNING = 33
};

struct terminal terminal_of(FILE *stream);
/* The columns of a live terminal as it is now; otherwise 80. */
int terminal_width(const struct terminal *terminal);
/* Whether it is live and not showing another job of the shell. */
bool terminal_is_ours(const struct terminal *terminal);

void terminal_printf(const struct terminal *terminal, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
/* Holds until the next call. It does nothing without colour. */
void terminal_style(const struct terminal *terminal, enum style style);
/* Prints any bytes as harmless text, and then spaces up to `width` columns. */
void terminal_text(const struct terminal *terminal, const char *text, int width);
/* The same from column `indent` to the end of the line. A live terminal gets it wrapped. */
void terminal_paragraph(const struct terminal *terminal, const char *text, int indent);

/* The columns that terminal_text takes for `text`, at least. */
int terminal_columns(const struct terminal *terminal, const char *text);

#endif
