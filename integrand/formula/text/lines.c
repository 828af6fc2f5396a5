/* Works on a copy of the text, in which a byte that is left out becomes NUL.
 *
 * In Fortran's fixed form, any mark in column 6 continues the line before. Most marks could also be
 * part of a formula that happens to be indented by five blanks. So a mark counts only if the text
 * is a Fortran statement, or if some line makes no sense without it. */
#include "integrand/formula/text/lines.h"

#include "integrand/formula/text/lexer.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define MARK_INDENT 5
/* A printer breaks a name or a number in two only where a line, or the number, is this long. */
#define FULL_LINE 60
#define LONG_NUMBER 20

struct page {
    const char *text; /* as the user wrote it */
    char *copy;
    size_t length;
    bool is_statement; /* it begins with an assignment, and has no ; */
    bool is_indented;  /* it begins in column 7 or later, and has no ; or ^ */
    bool is_mark[128]; /* all digits count as 1 */
    size_t dash_indent;
};

/* A line that is not blank, and what came before it. */
struct line {
    size_t start, first, end; /* `first` is its first byte that is no blank */
    size_t gap;               /* blanks after that one */
    char mark, next;          /* that byte, and the one after the gap */
    size_t last_end;          /* just past the last byte before this line that is no blank */
    char last;                /* that byte, or NUL */
    bool follows_full_line;
};

static bool is_blank(char c)
{
    return is_one_of(c, " \t\r");
}

/* Other bytes than these may be part of a Greek letter, or of a typeset operator. */
static bool is_word(char c)
{
    return is_letter(c) || is_digit(c) || c == '_';
}

static bool ends_value(char c)
{
    return is_word(c) || is_one_of(c, ")]}.");
}

static bool begins_with_assignment(const char *text)
{
    if (strncasecmp(text, "parameter", strlen("parameter")) == 0)
        return true;
    while (is_word(*text))
        text++;
    if (*text == '(')
        text += strspn(text, "(0123456789)");
    text += strspn(text, " ");
    return text[0] == '=' && text[1] != '=';
}

static void survey(struct page *page)
{
    const char *first = page->text + strspn(page->text, " \t\r\n"), *start = first;
    while (start > page->text && start[-1] == ' ')
        start--;
    bool has_semicolon = strchr(first, ';') != NULL;
    page->is_statement = !has_semicolon && begins_with_assignment(first);
    page->is_indented = !has_semicolon && first - start > MARK_INDENT && !strchr(first, '^');
    page->dash_indent = MARK_INDENT;
}

/* Maple continues Fortran lines with #. */
static bool is_hash_mark(const struct page *page, size_t place, size_t line, size_t line_before)
{
    return page->is_statement && place == line + MARK_INDENT &&
           strspn(page->text + line, " ") == MARK_INDENT &&
           (page->is_indented || line - line_before > FULL_LINE);
}

/* The length of the comment at `text`, or 0. `last` is the last byte before it that is no blank.
 * After a value on the same line, // and % are operators. */
static size_t comment_length(const char *text, char last, bool starts_line, bool follows_blank)
{
    if ((text[0] == '/' || text[0] == '(') && text[1] == '*') {
        const char *end = strstr(text + 2, text[0] == '/' ? "*/" : "*)");
        return end ? (size_t)(end + 2 - text) : SIZE_MAX;
    }
    bool slashes_or_percent = text[0] == '%' || (text[0] == '/' && text[1] == '/');
    bool exclaims = text[0] == '!' && text[1] == ' ' && follows_blank;
    if (text[0] == '#' || (slashes_or_percent && (starts_line || is_one_of(last, ";+-*/^(,=[{"))) ||
        (exclaims && (ends_value(last) || last == '&')))
        return strcspn(text, "\r\n");
    if (strncmp(text, "...", 3) == 0 && is_one_of(text[3 + strspn(text + 3, " \t")], "%\r\n")) {
        size_t length = strcspn(text, "\n");
        return length + (text[length] == '\n'); /* MATLAB goes on with the next line */
    }
    return 0;
}

static void blank_comments(struct page *page)
{
    const char *text = page->text;
    size_t line = 0, line_before = 0, last_end = 0;
    for (size_t place = 0; place < page->length; place++) {
        char c = text[place], last = (char)(last_end ? text[last_end - 1] : '\0');
        if (c == '\n') {
            line_before = line;
            line = place + 1;
        }
        if (c == '\n' || is_blank(c))
            continue;
        if (last == '&' && last_end > 1 && text[last_end - 2] == '&')
            last = '|'; /* after &&, a ! means "not" */
        size_t length = 0;
        if (c == '#' && is_hash_mark(page, place, line, line_before))
            page->is_mark['#'] = true;
        else if (is_one_of(c, "#/(%!."))
            length = comment_length(text + place, last, last_end <= line, last_end < place);
        if (length == SIZE_MAX)
            return; /* never closed, which the parser reports */
        memset(page->copy + place, ' ', length);
        if (length > 0)
            place += length - 1;
        else
            last_end = place + 1;
    }
}

/* Steps from a zeroed line to each that is not blank. The copy is whole from line->end on. */
static bool next_line(const struct page *page, struct line *line)
{
    const char *copy = page->copy;
    if (line->mark) {
        size_t end = line->end;
        while (end > line->first + 1 && is_blank(copy[end - 1]))
            end--;
        line->last_end = end;
        line->last = page->text[end - 1];
        line->follows_full_line = end - line->start >= FULL_LINE;
    }
    line->first = line->end + strspn(copy + line->end, " \t\r\n");
    for (line->start = line->first; line->start > line->end && copy[line->start - 1] != '\n';)
        line->start--;
    line->end = line->first + strcspn(copy + line->first, "\n");
    line->mark = copy[line->first];
    line->gap = line->mark ? strspn(copy + line->first + 1, " ") : 0;
    line->next = (char)(line->mark ? copy[line->first + 1 + line->gap] : '\0');
    return line->mark != '\0';
}

static bool has_indent(const struct page *page, const struct line *line, size_t indent)
{
    return line->first - line->start == indent && strspn(page->text + line->start, " ") == indent;
}

static bool splits_long_number(const struct page *page, const struct line *line)
{
    size_t digits = 0;
    while (digits < LONG_NUMBER && digits < line->last_end &&
           is_digit(page->text[line->last_end - 1 - digits]))
        digits++;
    return digits == LONG_NUMBER && is_digit(line->next);
}

/* Mathematica's dash has two blanks or more after it, and mostly follows an operator. */
static bool shows_dash_mark(const struct page *page, const struct line *line)
{
    bool in_column = has_indent(page, line, MARK_INDENT);
    if (!in_column)
        return line->gap >= 2 && is_one_of(line->last, "+-*/");
    bool second_sign = is_one_of(line->last, "+-*/(,\\") ||
                       (ends_value(line->last) && is_one_of(line->next, "+-"));
    if (line->gap >= 2)
        return second_sign || splits_long_number(page, line);
    return line->gap == 1 && ((second_sign && page->is_indented) || is_one_of(line->last, "+-"));
}

/* Whether the line cannot be read with its first byte. */
static bool needs_mark(const struct line *line)
{
    if (is_digit(line->mark))
        return line->gap > 0 &&
               (is_word(line->next) || line->next == '(' || ends_value(line->last));
    if (line->mark == '.')
        return line->gap > 0;
    if (is_one_of(line->mark, "*/>") && is_one_of(line->last, "+-*/(,="))
        return true;
    return is_one_of(line->mark, line->gap > 0 ? "+-*/>" : "+-") && is_one_of(line->next, "*/),");
}

static size_t mark_index(char mark)
{
    return mark >= '1' && mark <= '9' ? '1' : (mark & 0x80) || mark == '0' ? 0 : (size_t)mark;
}

static void find_marks(struct page *page)
{
    for (struct line line = {0}; next_line(page, &line);) {
        if (line.mark == '-' && !page->is_mark['-'] && shows_dash_mark(page, &line)) {
            page->is_mark['-'] = true;
            page->dash_indent = line.first - line.start;
        } else if (line.last && has_indent(page, &line, MARK_INDENT) &&
                   (needs_mark(&line) || (page->is_statement && page->is_indented))) {
            page->is_mark[mark_index(line.mark)] = true;
        }
    }
    page->is_mark[0] = false;
}

static void leave_out(struct page *page, size_t from, size_t to)
{
    memset(page->copy + from, 0, to - from);
}

/* Joins the line to the one before if either says so. Whether Fortran's way did. */
static bool join_line(struct page *page, const struct line *line)
{
    const char *text = page->text;
    bool ampersand = line->mark == '&' && text[line->first + 1] != '&';
    bool announced = line->last == '&' && (line->last_end < 2 || text[line->last_end - 2] != '&');
    bool in_column = has_indent(page, line, line->mark == '-' ? page->dash_indent : MARK_INDENT);
    bool certain =
        (ampersand && announced) || (in_column && (ampersand || is_one_of(line->mark, "@$")));
    bool marked = certain || (in_column && page->is_mark[mark_index(line->mark)]);
    bool escaped = line->last == '\\';
    if (!marked && !announced && !escaped)
        return false;

    size_t from = line->last_end - (announced || escaped), to = line->first + marked;
    while (announced && from > 0 && page->copy[from - 1] == ' ')
        from--;
    if (marked && (certain || escaped || line->follows_full_line || splits_long_number(page, line)))
        to += line->gap;
    leave_out(page, from, to);
    return !escaped;
}

bool lines_join(struct joined *joined, const struct source *source)
{
    size_t length = source->length;
    joined->memory = calloc(2, length + 1);
    if (!joined->memory)
        return error_no_memory(source->error);
    struct page page = {.text = source->text, .copy = joined->memory, .length = length};
    memcpy(page.copy, source->text, length);
    survey(&page);
    blank_comments(&page);
    find_marks(&page);
    joined->may_be_fortran = page.is_indented || strstr(page.copy, "**");
    for (struct line line = {0}; next_line(&page, &line);)
        joined->may_be_fortran |= join_line(&page, &line);

    char *text = joined->memory + length + 1;
    joined->source = *source;
    joined->source.text = text;
    joined->source.length = 0;
    joined->source.original = source->text;
    joined->source.kept = page.copy;
    for (size_t i = 0; i < length; i++)
        if (page.copy[i])
            text[joined->source.length++] = page.copy[i];
    return true;
}

void lines_free(struct joined *joined)
{
    free(joined->memory);
    *joined = (struct joined){0};
}
