#include "core/base/text.h"

#include "core/base/arithmetic.h"
#include "core/base/plain_locale.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* text_distance compares this much of a word. */
#define WORD_BYTES 64

/* Makes room for `count` more bytes and a NUL. */
static bool reserve(struct text *text, size_t count)
{
    if (text->failed)
        return false;
    if (count < text->capacity - text->length)
        return true;
    size_t capacity = 2 * text->length + count + 64;
    char *data = count < SIZE_MAX / 4 ? realloc(text->data, capacity) : NULL;
    if (!data) {
        text->failed = true;
        return false;
    }
    text->data = data;
    text->capacity = capacity;
    return true;
}

void text_append_bytes(struct text *text, const void *bytes, size_t count)
{
    if (!reserve(text, count))
        return;
    if (count > 0)
        memcpy(text->data + text->length, bytes, count);
    text->length += count;
    text->data[text->length] = '\0';
}

void text_append(struct text *text, const char *string)
{
    text_append_bytes(text, string, strlen(string));
}

void text_printf(struct text *text, const char *format, ...)
{
    locale_t previous = plain_locale_enter();
    va_list arguments;
    va_start(arguments, format);
    int count = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    if (count < 0)
        text->failed = true;
    if (reserve(text, (size_t)count)) {
        va_start(arguments, format);
        (void)vsnprintf(text->data + text->length, (size_t)count + 1, format, arguments);
        va_end(arguments);
        text->length += (size_t)count;
    }
    plain_locale_leave(previous);
}

size_t text_decode(const char *bytes, size_t count, uint32_t *character)
{
    static const uint32_t lowest[] = {0, 0, 0x80, 0x800, 0x10000};
    if (count == 0)
        return 0;
    uint32_t code = (unsigned char)bytes[0];
    size_t length = 1;
    if (code >= 0x80) {
        length = code >= 0xf0 ? 4 : code >= 0xe0 ? 3 : 2;
        if (code < 0xc0 || code >= 0xf8 || length > count)
            return 0;
        code &= 0x7fU >> length;
    }
    for (size_t i = 1; i < length; i++) {
        if (((unsigned char)bytes[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | ((unsigned char)bytes[i] & 0x3fU);
    }
    if (code < lowest[length] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff))
        return 0;
    *character = code;
    return length;
}

/* Terminals obey these: the two control ranges, line separators and changes of direction. */
static bool is_control(uint32_t code)
{
    return code < 0x20 || (code >= 0x7f && code <= 0x9f) || (code >= 0x2028 && code <= 0x202e) ||
           (code >= 0x2066 && code <= 0x2069);
}

void text_append_printable(struct text *text, const char *string)
{
    const char *end = string + strlen(string);
    while (string < end) {
        uint32_t code = 0;
        size_t length = text_decode(string, (size_t)(end - string), &code);
        if (length > 0 && !is_control(code))
            text_append_bytes(text, string, length);
        else if (code == '\n' || code == '\r' || code == '\t')
            text_append(text, code == '\n' ? "\\n" : code == '\r' ? "\\r" : "\\t");
        else if (length > 1)
            text_printf(text, "\\u%04x", (unsigned)code);
        else
            text_printf(text, "\\x%02x", (unsigned char)*string);
        string += length > 0 ? length : 1;
    }
}

char *text_take(struct text *text)
{
    text_append(text, "");
    char *data = NULL;
    if (!text->failed) {
        data = text->data;
        text->data = NULL;
    }
    text_free(text);
    return data;
}

void text_free(struct text *text)
{
    free(text->data);
    *text = (struct text){0};
}

bool text_is_utf8(const char *bytes, size_t count)
{
    uint32_t code = 0;
    for (size_t at = 0, length = 0; at < count; at += length) {
        length = text_decode(bytes + at, count - at, &code);
        if (length == 0)
            return false;
    }
    return true;
}

size_t text_prefix(const char *string, size_t limit)
{
    size_t length = strnlen(string, limit);
    while (length > 0 && ((unsigned char)string[length] & 0xc0) == 0x80)
        length--;
    return length;
}

static bool same_letter(char a, char b)
{
    int lower = a | 0x20;
    return a == b || (lower == (b | 0x20) && lower >= 'a' && lower <= 'z');
}

/* Levenshtein's distance, in which swapping two neighbours is one edit too. */
size_t text_distance(const char *a, const char *b)
{
    size_t height = strnlen(a, WORD_BYTES);
    size_t width = strnlen(b, WORD_BYTES);
    size_t rows[3][WORD_BYTES + 1] = {{0}};
    for (size_t j = 0; j <= width; j++)
        rows[0][j] = j;
    for (size_t i = 1; i <= height; i++) {
        size_t *row = rows[i % 3];
        const size_t *above = rows[(i + 2) % 3];
        row[0] = i;
        for (size_t j = 1; j <= width; j++) {
            row[j] =
                min(min(row[j - 1], above[j]) + 1, above[j - 1] + !same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                row[j] = min(row[j], rows[(i + 1) % 3][j - 2] + 1);
        }
    }
    return rows[height % 3][width] + strlen(a + height) + strlen(b + width);
}
