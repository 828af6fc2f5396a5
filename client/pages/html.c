#include "client/pages/html.h"

#include <openssl/evp.h>
#include <stdlib.h>
#include <string.h>

static const char *entity(char byte)
{
    switch (byte) {
    case '&':
        return "&amp;";
    case '<':
        return "&lt;";
    case '>':
        return "&gt;";
    case '"':
        return "&quot;";
    case '\'':
        return "&#39;";
    default:
        return NULL;
    }
}

void html_append_exactly(struct text *html, const char *string)
{
    for (; *string; string++) {
        if (entity(*string))
            text_append(html, entity(*string));
        else
            text_append_bytes(html, string, 1);
    }
}

void html_append_line(struct text *html, const char *string)
{
    struct text printable = {0};
    text_append_printable(&printable, string);
    if (printable.data)
        html_append_exactly(html, printable.data);
    html->failed |= printable.failed;
    text_free(&printable);
}

void html_append_lines(struct text *html, const char *string, size_t limit)
{
    size_t count = text_prefix(string, limit);
    char *copy = strndup(string, count);
    html->failed |= !copy;
    for (char *rest = copy; rest;) {
        char *line = strsep(&rest, "\n");
        if (rest && rest - line >= 2 && rest[-2] == '\r')
            rest[-2] = '\0';
        html_append_line(html, line);
        text_append(html, rest ? "\n" : "");
    }
    text_append(html, string[count] ? "…" : "");
    free(copy);
}

static void append_base64(struct text *html, const char *content)
{
    enum {
        GROUPS = 256 /* of three bytes, which become four letters */
    };
    unsigned char letters[4 * GROUPS + 1];
    for (size_t left = strlen(content); left > 0;) {
        size_t count = left < 3 * GROUPS ? left : 3 * GROUPS;
        EVP_EncodeBlock(letters, (const unsigned char *)content, (int)count);
        text_append(html, (const char *)letters);
        content += count;
        left -= count;
    }
}

void html_append_download(struct text *html, const char *label, const char *file_name,
                          const char *media_type, const char *content)
{
    text_printf(html, "<a class='save' download='%s' href='data:%s;base64,", file_name, media_type);
    append_base64(html, content);
    text_printf(html, "'>%s</a>", label);
}

void html_append_template(struct text *html, const char *source,
                          void (*fill)(struct text *html, const char *slot, const void *context),
                          const void *context)
{
    for (const char *open; (open = strstr(source, "{{")); source = strstr(open, "}}") + 2) {
        text_append_bytes(html, source, (size_t)(open - source));
        fill(html, open + 2, context);
    }
    text_append(html, source);
}

bool slot_is(const char *slot, const char *name)
{
    return strncmp(slot, name, strlen(name)) == 0 && slot[strlen(name)] == '}';
}
