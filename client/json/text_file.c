#include "client/json/text_file.h"

#include "core/base/text.h"
#include "support/file.h"

#include <iconv.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define UTF8_MARK "\xef\xbb\xbf"
#define DOS_END_OF_FILE '\x1a'

static bool begins(const char *bytes, size_t count, const char *prefix, size_t length)
{
    return count >= length && memcmp(bytes, prefix, length) == 0;
}

/* iconv's name for the encoding, or NULL for UTF-8. Without a mark, the zeros in the first
 * character tell, as it is nearly always ASCII. */
static const char *wide_encoding(const char *bytes, size_t count)
{
    if (count < 2)
        return NULL;
    if (begins(bytes, count, "\0\0", 2))
        return "UTF-32BE";
    if (begins(bytes, count, "\xfe\xff", 2) || bytes[0] == '\0')
        return "UTF-16BE";
    if (begins(bytes, count, "\xff\xfe", 2) || bytes[1] == '\0')
        return begins(bytes + 2, count - 2, "\0\0", 2) ? "UTF-32LE" : "UTF-16LE";
    return NULL;
}

static bool convert(const char *encoding, const char *bytes, size_t count, struct text *utf8,
                    struct error *error)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return error_set(error, ERROR_BAD_FILE, "this system cannot read %s: save it as UTF-8",
                         encoding);
    char *in = (char *)bytes; /* iconv only reads it */
    size_t made = 1;
    while (count > 0 && made > 0) {
        char piece[4096];
        char *out = piece;
        size_t room = sizeof piece;
        (void)iconv(converter, &in, &count, &out, &room);
        made = sizeof piece - room;
        text_append_bytes(utf8, piece, made);
    }
    iconv_close(converter);
    return count == 0 || error_set(error, ERROR_BAD_FILE,
                                   "it is no text, or %s that is damaged or cut off", encoding);
}

size_t text_file_line(const char *text, size_t offset)
{
    size_t line = 1;
    for (size_t i = 0; i < offset; i++)
        line += text[i] == '\n';
    return line;
}

/* Drops byte-order marks at the start and what DOS and C programs leave at the end, and mends line
 * ends. */
static void tidy(struct text *text)
{
    size_t from = 0;
    size_t end = text->length;
    while (begins(text->data + from, end - from, UTF8_MARK, strlen(UTF8_MARK)))
        from += strlen(UTF8_MARK);
    while (end > from && (text->data[end - 1] == DOS_END_OF_FILE || text->data[end - 1] == '\0'))
        end--;
    text->length = 0;
    for (; from < end; from++) {
        if (text->data[from] != '\r')
            text->data[text->length++] = text->data[from];
        else if (text->data[from + 1] != '\n')
            text->data[text->length++] = '\n';
    }
    text->data[text->length] = '\0';
}

static bool check_characters(const struct text *text, struct error *error)
{
    if (memchr(text->data, '\0', text->length))
        return error_set(error, ERROR_BAD_FILE, "it holds binary data, not text");
    uint32_t character = 0;
    for (size_t at = 0, length = 0; at < text->length; at += length) {
        length = text_decode(text->data + at, text->length - at, &character);
        if (length == 0)
            return error_set(error, ERROR_BAD_FILE,
                             "line %zu: the byte 0x%02x is not UTF-8; it may be from a code page "
                             "such as Windows-1252, so save the file as UTF-8",
                             text_file_line(text->data, at), (unsigned char)text->data[at]);
    }
    return true;
}

char *text_file_decode(const char *bytes, size_t count, struct error *error)
{
    if (count > MAX_TEXT_FILE_BYTES) {
        error_set(error, ERROR_BAD_FILE, "it has %zu bytes; the limit is %zu", count,
                  MAX_TEXT_FILE_BYTES);
        return NULL;
    }
    const char *encoding = wide_encoding(bytes, count);
    struct text text = {0};
    text_append_bytes(&text, bytes, encoding ? 0 : count);
    bool ok = (!encoding || convert(encoding, bytes, count, &text, error)) &&
              (!text.failed || error_no_memory(error));
    if (ok) {
        tidy(&text);
        ok = check_characters(&text, error);
    }
    if (!ok)
        text_free(&text);
    return text.data;
}

const char *text_file_name(const char *path)
{
    return strcmp(path, "-") == 0 ? "standard input" : path;
}

char *text_file_read(const char *path, struct error *error)
{
    size_t count = 0;
    const char *name = text_file_name(path);
    char *bytes =
        name == path ? file_read(path, MAX_TEXT_FILE_BYTES, &count, error)
                     : file_read_descriptor(STDIN_FILENO, name, MAX_TEXT_FILE_BYTES, &count, error);
    if (!bytes)
        return NULL;
    char *text = text_file_decode(bytes, count, error);
    if (!text)
        error_prefix(error, "%s", name);
    free(bytes);
    return text;
}
