#include "integrand/formula/text/mistake.h"

#include <string.h>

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

bool mistake_too_many_operations(const struct reader *reader, size_t place)
{
    size_t most = reader_most_operations(reader);
    return source_fail(reader->lexer.source, (struct span){place, 1},
                       "more than the limit of %s(%zu) operations, with sums, products and "
                       "functions written out; a plugin has no such limit",
                       most == MAX_OPERATIONS ? "a million " : "this text's ", most);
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
    if (lexer->previous.kind == TOKEN_NUMBER &&
        (lexer->token.kind == TOKEN_NUMBER || source->text[span.start] == '_'))
        return source_fail(source, span,
                           "an operator is missing before this; write one number without gaps");
    if (source_spells(source, span, "if"))
        return source_fail(source, span,
                           "write a choice as if(condition, a, b), or put * before it");

    struct lexer ahead = *lexer;
    if (lexer->token.kind == TOKEN_NAME && lexer_advance(&ahead) &&
        ahead.token.kind == TOKEN_ASSIGN)
        return source_fail(source, span,
                           "a ';' is missing before this: each binding ends with one");

    return source_fail(source, span, "%s is missing before this; for a product, write %.*s*%.*s",
                       lexer->token.starts_line ? "an operator or a ';'" : "an operator",
                       QUOTE(source, before), QUOTE(source, span));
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
    if (source_spells(source, span, "|"))
        return source_fail(source, span, "unexpected '|': write abs(x) for |x|");
    if (kind == TOKEN_DIVIDE && lexer->previous.kind == TOKEN_DIVIDE)
        return source_fail(source, span,
                           "'//' differs between languages: write floor(a/b) for Python's, a/b for "
                           "Julia's, and # for a comment");
    if (ends_value(lexer->previous.kind)) {
        if (kind == TOKEN_NUMBER || kind == TOKEN_NAME || kind == TOKEN_OPEN)
            return missing_operator(lexer);
        if (kind == TOKEN_ASSIGN)
            return source_fail(
                source, span,
                "unexpected '=': compare with ==, <= or >=; only a name at the start "
                "or after a ';' can be bound");
    }
    return source_fail(source, span, "expected %s, but found '%.*s'", expected,
                       QUOTE(source, span));
}

bool mistake_uncalled_function(const struct source *source, struct span name)
{
    return source_fail(source, name, "'%.*s' is a function: write %.*s(...), with brackets",
                       QUOTE(source, name), QUOTE(source, name));
}

bool mistake_misused_name(const struct reader *reader, const struct symbol *symbol)
{
    const struct source *source = reader->lexer.source;
    struct span span = reader->lexer.previous.span;
    int bytes = source_quoted_bytes(source, span);
    const char *name = symbol->name;
    if (symbol->kind == SYMBOL_ENDED_INDEX)
        return source_fail(source, span, "'%.*s' is known only inside its sum, product or function",
                           bytes, name);
    if (symbol->kind == SYMBOL_ARRAY)
        return source_fail(source, span, "'%.*s' is an array: write %.*s[1] to %.*s[%u]", bytes,
                           name, bytes, name, bytes, name, symbol->count);
    if (symbol->kind == SYMBOL_TABLE)
        return source_fail(source, span, "'%.*s' has elements: write one, as in %.*s[1]", bytes,
                           name, bytes, name);
    if (symbol->kind == SYMBOL_FUNCTION)
        return mistake_uncalled_function(source, span);
    if (reader->lexer.token.kind == TOKEN_OPEN_SQUARE)
        return source_fail(source, span, "'%.*s' is no array; a variable such as z[4]=0:1 is one",
                           bytes, name);
    return source_fail(source, span, "'%.*s' %s; for a product, write %.*s*(", bytes, name,
                       built_in_function(&reader->built_ins, name, span.length, ANY_COUNT).row
                           ? "is your own name here, which hides the function"
                           : "is no function",
                       bytes, name);
}
