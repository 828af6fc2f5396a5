#include "integrand/formula/text/mistake.h"

#include <string.h>

#define DIGITS "0123456789"
#define JOINED_BYTES 24 /* longer names are not taken apart */

static bool spells(const struct source *source, struct span span, const char *word)
{
    return span.length == strlen(word) && memcmp(source->text + span.start, word, span.length) == 0;
}

bool mistake_may_be_decimal_comma(const struct lexer *lexer)
{
    struct span before = lexer->previous.span;
    const char *text = lexer->source->text + before.start;
    return lexer->token.kind == TOKEN_COMMA && lexer->previous.kind == TOKEN_NUMBER &&
           strspn(text, DIGITS) == before.length && text[before.length] == ',' &&
           is_digit(text[before.length + 1]);
}

bool mistake_decimal_comma(const struct source *source, size_t place, const char *expected)
{
    struct span whole = {place, 0};
    for (; whole.start > 0 && is_digit(source->text[whole.start - 1]); whole.start--)
        whole.length++;
    struct span fraction = {place + 1, strspn(source->text + place + 1, DIGITS)};
    return source_fail(source, (struct span){place, 1},
                       "expected %s, but found ','; in place of a decimal comma, write %.*s.%.*s",
                       expected, QUOTE(source, whole), QUOTE(source, fraction));
}

bool mistake_too_many_operations(const struct source *source, size_t place)
{
    return source_fail(source, (struct span){place, 1},
                       "more than the limit of a million (%d) operations, with sums and products "
                       "unrolled; a plugin has no such limit",
                       MAX_OPERATIONS);
}

static bool ends_value(enum token_kind kind)
{
    return kind == TOKEN_NUMBER || kind == TOKEN_NAME || kind == TOKEN_CLOSE ||
           kind == TOKEN_CLOSE_SQUARE;
}

/* A value begins where the last one ended. */
static bool missing_operator(const struct lexer *lexer)
{
    const struct source *source = lexer->source;
    struct span before = lexer->previous.span, span = lexer->token.span;
    if (spells(source, span, "and") || spells(source, span, "or"))
        return source_fail(source, span, "write && for 'and', and || for 'or'");
    if (lexer->previous.kind == TOKEN_NUMBER &&
        (lexer->token.kind == TOKEN_NUMBER || source->text[span.start] == '_'))
        return source_fail(source, span,
                           "an operator is missing before this; write one number without gaps");
    if (spells(source, span, "if"))
        return source_fail(source, span,
                           "write a choice as if(condition, a, b), or put * before it");

    struct lexer ahead = *lexer;
    if (lexer->token.kind == TOKEN_NAME && lexer_advance(&ahead) &&
        ahead.token.kind == TOKEN_ASSIGN)
        return source_fail(source, span,
                           "a ';' is missing before this: each binding ends with one");

    size_t gap = before.start + before.length;
    bool new_line = memchr(source->text + gap, '\n', span.start - gap) != NULL;
    return source_fail(source, span, "%s is missing before this; for a product, write %.*s*%.*s",
                       new_line ? "an operator or a ';'" : "an operator", QUOTE(source, before),
                       QUOTE(source, span));
}

bool mistake_unexpected(const struct lexer *lexer, const char *expected)
{
    const struct source *source = lexer->source;
    enum token_kind kind = lexer->token.kind;
    struct span span = lexer->token.span;
    if (kind == TOKEN_END)
        return source_fail(source, span, "expected %s, but the text ends here", expected);
    if (mistake_may_be_decimal_comma(lexer))
        return mistake_decimal_comma(source, span.start, expected);
    if (ends_value(lexer->previous.kind)) {
        if (kind == TOKEN_NUMBER || kind == TOKEN_NAME || kind == TOKEN_OPEN)
            return missing_operator(lexer);
        if (kind == TOKEN_NOT)
            return source_fail(source, span, "unexpected '!': write n! as gamma(n+1)");
        if (kind == TOKEN_ASSIGN)
            return source_fail(
                source, span,
                "unexpected '=': compare with ==, <= or >=; only a name at the start "
                "or after a ';' can be bound");
    }
    return source_fail(source, span, "expected %s, but found '%.*s'", expected,
                       QUOTE(source, span));
}

static const struct symbol *find_value(const struct reader *reader, struct span span)
{
    symbol_id id = scope_find(reader->scope, reader->lexer.source->text + span.start, span.length);
    const struct symbol *symbol = id == NO_SYMBOL ? NULL : &reader->scope->symbols[id];
    return symbol && symbol->kind != SYMBOL_ENDED_INDEX && !symbol_is_function(symbol) ? symbol
                                                                                       : NULL;
}

/* Looks for two things run together, as in xy for x*y and z3 for z[3]. Whether it found them. */
static bool explain_joined_names(const struct reader *reader, struct span span)
{
    const struct source *source = reader->lexer.source;
    for (size_t cut = 1; cut < span.length && span.length <= JOINED_BYTES; cut++) {
        struct span left = {span.start, cut}, right = {span.start + cut, span.length - cut};
        const struct symbol *first = find_value(reader, left), *second = find_value(reader, right);
        if (first && first->kind == SYMBOL_ARRAY &&
            (second || strspn(source->text + right.start, DIGITS) == right.length))
            return !source_fail(source, span, "unknown name '%.*s'; did you mean %.*s[%.*s]?",
                                QUOTE(source, span), QUOTE(source, left), QUOTE(source, right));
        if (first && second)
            return !source_fail(source, span,
                                "unknown name '%.*s'; did you mean '%.*s', or %.*s*%.*s?",
                                QUOTE(source, span), QUOTE(source, left), QUOTE(source, left),
                                QUOTE(source, right));
    }
    return false;
}

bool mistake_unknown_name(const struct reader *reader)
{
    const struct source *source = reader->lexer.source;
    struct span span = reader->lexer.previous.span;
    const char *name = source->text + span.start;
    enum token_kind next = reader->lexer.token.kind;
    bool called = next == TOKEN_OPEN;
    if (!called && explain_joined_names(reader, span))
        return false;

    const struct symbol *near = scope_nearest(reader->scope, name, span.length, called);
    if (!near && (called || next == TOKEN_OPEN_SQUARE))
        near = scope_nearest(reader->scope, name, span.length, !called);
    const char *kind = called ? "function" : "name";
    if (near)
        return source_fail(source, span, "unknown %s '%.*s'; did you mean '%.*s'?", kind,
                           QUOTE(source, span), (int)near->length, near->name);
    return source_fail(source, span, "unknown %s '%.*s'; %s", kind, QUOTE(source, span),
                       called ? "the manual's page on formulas lists those that are built in"
                              : reader->unknown_name_note);
}

static bool hides_function(const struct scope *scope, const struct symbol *symbol)
{
    while (symbol->hidden != NO_SYMBOL)
        symbol = &scope->symbols[symbol->hidden];
    return symbol_is_function(symbol);
}

bool mistake_misused_name(const struct reader *reader, const struct symbol *symbol)
{
    const struct source *source = reader->lexer.source;
    struct span span = reader->lexer.previous.span;
    int bytes = source_quoted_bytes(source, span);
    const char *name = symbol->name;
    if (symbol->kind == SYMBOL_ENDED_INDEX)
        return source_fail(source, span, "'%.*s' is known only inside its sum or product", bytes,
                           name);
    if (symbol->kind == SYMBOL_ARRAY)
        return source_fail(source, span, "'%.*s' is an array: write %.*s[1] to %.*s[%u]", bytes,
                           name, bytes, name, bytes, name, symbol->count);
    if (symbol_is_function(symbol))
        return source_fail(source, span,
                           "'%.*s' is a function: write %.*s(...), with round brackets", bytes,
                           name, bytes, name);
    if (reader->lexer.token.kind == TOKEN_OPEN_SQUARE)
        return source_fail(source, span, "'%.*s' is no array; a variable such as z[4]=0:1 is one",
                           bytes, name);
    return source_fail(source, span, "'%.*s' %s; for a product, write %.*s*(", bytes, name,
                       hides_function(reader->scope, symbol)
                           ? "is your own name here, which hides the function"
                           : "is no function",
                       bytes, name);
}
