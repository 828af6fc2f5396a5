#include "integrand/formula/text/source.h"

#include "core/base/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define QUOTED_BYTES 48
#define CONTEXT_BYTES 36 /* on each side of a caret, in a line that is too long to show */
#define COMPLAINT_BYTES 680

static bool continues_character(char byte)
{
    return ((unsigned char)byte & 0xC0) == 0x80;
}

static size_t count_characters(const char *text, size_t bytes)
{
    size_t count = 0;
    for (size_t i = 0; i < bytes; i++)
        count += !continues_character(text[i]);
    return count;
}

/* The nearest place from `place` back to `least` that is not inside a character. */
static size_t boundary(const char *text, size_t place, size_t least)
{
    while (place > least && continues_character(text[place]))
        place--;
    return place;
}

int source_quoted_bytes(const struct source *source, struct span span)
{
    if (span.length <= QUOTED_BYTES)
        return (int)span.length;
    return (int)boundary(source->text + span.start, QUOTED_BYTES, 0);
}

bool source_spells(const struct source *source, struct span span, const char *word)
{
    return span.length == strlen(word) && memcmp(source->text + span.start, word, span.length) == 0;
}

/* Appends a short stretch in a form that is safe to print. Returns the columns that it takes. */
static size_t append_excerpt(struct text *out, const char *text, size_t from, size_t to)
{
    char excerpt[2 * CONTEXT_BYTES + QUOTED_BYTES + 1];
    size_t length = to - from < sizeof excerpt ? to - from : sizeof excerpt - 1;
    memcpy(excerpt, text + from, length);
    excerpt[length] = '\0';
    for (char *blank = excerpt; (blank = strpbrk(blank, "\t\r\f\v"));)
        *blank = ' ';
    size_t before = out->length;
    text_append_printable(out, excerpt);
    return out->data ? count_characters(out->data + before, out->length - before) : 0;
}

static void append_pointer(struct text *out, const struct source *source, struct span span,
                           size_t line_start)
{
    const char *text = source->text;
    size_t line_end = span.start + strcspn(text + span.start, "\n");
    size_t span_end = span.start + (size_t)source_quoted_bytes(source, span);
    span_end = span_end < line_end ? span_end : line_end;
    bool cut_start = span.start - line_start > 2 * CONTEXT_BYTES;
    bool cut_end = line_end - span_end > CONTEXT_BYTES;
    size_t from = cut_start ? boundary(text, span.start - CONTEXT_BYTES, line_start) : line_start;
    size_t to = cut_end ? boundary(text, span_end + CONTEXT_BYTES, span_end) : line_end;

    text_append(out, cut_start ? "\n  ..." : "\n  ");
    size_t indent = (cut_start ? 5 : 2) + append_excerpt(out, text, from, span.start);
    size_t carets = append_excerpt(out, text, span.start, span_end);
    append_excerpt(out, text, span_end, to);
    text_printf(out, "%s\n%*s^", cut_end ? "..." : "", (int)indent, "");
    for (size_t i = 1; i < carets; i++)
        text_append(out, "^");
}

static size_t original_place(const struct source *source, size_t place)
{
    size_t at = 0;
    for (; source->original[at] && (place > 0 || !source->kept[at]); at++)
        place -= source->kept[at] != '\0';
    return at;
}

bool source_fail(const struct source *source, struct span span, const char *format, ...)
{
    char complaint[COMPLAINT_BYTES];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(complaint, sizeof complaint, format, arguments);
    va_end(arguments);

    for (; source->caller; source = source->caller)
        span = source->call;
    struct source written = *source;
    if (source->original) {
        span.start = original_place(source, span.start);
        written.text = source->original;
        source = &written;
    }

    size_t line = 1, line_start = 0;
    for (size_t i = 0; i < span.start; i++) {
        if (source->text[i] == '\n') {
            line++;
            line_start = i + 1;
        }
    }
    struct text message = {0};
    text_append(&message, source->label);
    if (strchr(source->text, '\n'))
        text_printf(&message, ", line %zu", line);
    text_printf(&message, ", column %zu: ",
                count_characters(source->text + line_start, span.start - line_start) + 1);
    text_append_printable(&message, complaint);
    append_pointer(&message, source, span, line_start);

    if (message.failed)
        error_no_memory(source->error);
    else
        error_set(source->error, ERROR_BAD_JOB, "%s", message.data);
    text_free(&message);
    return false;
}
