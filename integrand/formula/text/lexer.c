#include "integrand/formula/text/lexer.h"

#include "core/base/number.h"
#include "core/base/text.h"

#include <math.h>
#include <string.h>

#define TYPESET_MINUS "−"

/* A spelling stands before any that it begins with. */
static const struct {
    const char *spelling;
    enum token_kind kind;
} punctuation[] = {
    {"**", TOKEN_POWER},         {"*", TOKEN_TIMES},         {"+", TOKEN_PLUS},
    {"-", TOKEN_MINUS},          {"^", TOKEN_POWER},         {"/", TOKEN_DIVIDE},
    {"(", TOKEN_OPEN},           {")", TOKEN_CLOSE},         {"[", TOKEN_OPEN_SQUARE},
    {"]", TOKEN_CLOSE_SQUARE},   {",", TOKEN_COMMA},         {":", TOKEN_COLON},
    {";", TOKEN_SEMICOLON},      {"<=", TOKEN_LESS_EQUAL},   {"<", TOKEN_LESS},
    {">=", TOKEN_GREATER_EQUAL}, {">", TOKEN_GREATER},       {"==", TOKEN_EQUAL},
    {"=", TOKEN_ASSIGN},         {"!=", TOKEN_NOT_EQUAL},    {"!", TOKEN_NOT},
    {"&&", TOKEN_AND},           {"||", TOKEN_OR},           {TYPESET_MINUS, TOKEN_MINUS},
    {"–", TOKEN_MINUS},          {"×", TOKEN_TIMES},         {"·", TOKEN_TIMES},
    {"⋅", TOKEN_TIMES},          {"∗", TOKEN_TIMES},         {"÷", TOKEN_DIVIDE},
    {"≤", TOKEN_LESS_EQUAL},     {"≥", TOKEN_GREATER_EQUAL}, {"≠", TOKEN_NOT_EQUAL},
    {"∞", TOKEN_NAME},
};

/* Characters that mean something elsewhere, and what to write here. */
static const struct {
    const char *characters, *fix;
} strangers[] = {
    {"⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "write a power as x^2"},
    {"√", "write sqrt(x)"},
    {"&", "write && for 'and'"},
    {"|", "write abs(x) for |x|, and || for 'or'"},
    {"{}", "group with ( ), and list components in [ ]"},
    {"%", "write a remainder as a-b*floor(a/b)"},
    {"?", "write if(condition, a, b)"},
    {".", "write exp for np.exp, * for .*, and limits as 0:1"},
    {"'\"‘’“”`", "leave out the quotes"},
    {"\\", "write plain names such as sqrt and pi; a line may end anywhere"},
};

static bool starts_with(const char *text, const char *prefix)
{
    return *text == *prefix && strncmp(text, prefix, strlen(prefix)) == 0;
}

static bool is_space(uint32_t c)
{
    return c == ' ' || (c >= '\t' && c <= '\r') || c == 0xA0 || (c >= 0x2000 && c <= 0x200B) ||
           c == 0x202F || c == 0x205F || c == 0x2060 || c == 0x3000 || c == 0xFEFF;
}

/* Latin letters with and without accents, Greek ones, and the micro sign. */
static bool is_name_character(uint32_t c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_' ||
           c == 0xB5 || (c >= 0xC0 && c <= 0x17F && c != 0xD7 && c != 0xF7) ||
           (c >= 0x391 && c <= 0x3F5);
}

/* The end of the run of such characters that starts at `place`. */
static size_t skip(const struct source *source, size_t place, bool (*belongs)(uint32_t))
{
    for (;;) {
        uint32_t character = 0;
        size_t bytes = text_decode(source->text + place, source->length - place, &character);
        if (bytes == 0 || !belongs(character))
            return place;
        place += bytes;
    }
}

static size_t skip_blanks(const struct source *source, size_t place)
{
    for (;;) {
        place = skip(source, place, is_space);
        if (source->text[place] != '#')
            return place;
        place += strcspn(source->text + place, "\r\n");
    }
}

static const char *skip_digits(const char *text)
{
    while (is_digit(*text))
        text++;
    return text;
}

/* Appends the exponent at `text` as C spells it, if there is one. Returns its end. */
static const char *respell_exponent(const char *text, struct text *plain)
{
    if (*text == '\0' || !strchr("eEdD", *text))
        return text;
    const char *digits = text + 1;
    bool negative = *digits == '-' || starts_with(digits, TYPESET_MINUS);
    if (*digits == '+' || *digits == '-')
        digits++;
    else if (negative)
        digits += strlen(TYPESET_MINUS);
    if (!is_digit(*digits))
        return text;
    const char *end = skip_digits(digits);
    text_append(plain, negative ? "e-" : "e");
    text_append_bytes(plain, digits, (size_t)(end - digits));
    return end;
}

static bool read_number(const struct source *source, struct token *token)
{
    const char *start = source->text + token->span.start;
    const char *end = skip_digits(start);
    if (*end == '.' && end[1] != '.')
        end = skip_digits(end + 1);

    struct text plain = {0};
    text_append_bytes(&plain, start, (size_t)(end - start));
    end = respell_exponent(end, &plain);
    bool failed = plain.failed;
    token->kind = TOKEN_NUMBER;
    token->span.length = (size_t)(end - start);
    token->number = failed ? 0 : number_scan(plain.data, NULL);
    text_free(&plain);

    if (failed)
        return error_no_memory(source->error);
    if (*end == '.')
        return source_fail(source, (struct span){token->span.start + token->span.length, 1},
                           end[1] == '.' ? "write a range with a colon, as in 0:1"
                                         : "a number has one point at most, before its exponent");
    if (isinf(token->number))
        return source_fail(source, token->span, "this number is above the largest, 1.8e308");
    return true;
}

static bool refuse_character(const struct source *source, size_t place)
{
    uint32_t code = 0;
    struct span span = {place, text_decode(source->text + place, source->length - place, &code)};
    if (span.length == 0)
        return source_fail(source, (struct span){place, 1}, "this is not UTF-8 text");
    for (size_t i = 0; i < sizeof strangers / sizeof *strangers; i++) {
        const char *characters = strangers[i].characters;
        if (memmem(characters, strlen(characters), source->text + place, span.length))
            return source_fail(source, span, "unexpected '%.*s': %s", QUOTE(source, span),
                               strangers[i].fix);
    }
    return source_fail(source, span, "unexpected character '%.*s' (U+%04X)", QUOTE(source, span),
                       (unsigned)code);
}

bool lexer_advance(struct lexer *lexer)
{
    const struct source *source = lexer->source;
    struct token *token = &lexer->token;
    lexer->previous = *token;
    size_t previous_end = token->span.start + token->span.length;
    size_t place = skip_blanks(source, previous_end);
    const char *text = source->text + place;

    *token = (struct token){TOKEN_END, {*text ? place : previous_end, 0}, 0};
    if (*text == '\0')
        return true;
    if (is_digit(*text) || (*text == '.' && is_digit(text[1])))
        return read_number(source, token);

    token->kind = TOKEN_NAME;
    token->span.length = skip(source, place, is_name_character) - place;
    if (token->span.length > 0)
        return true;

    for (size_t i = 0; i < sizeof punctuation / sizeof *punctuation; i++) {
        if (starts_with(text, punctuation[i].spelling)) {
            token->kind = punctuation[i].kind;
            token->span.length = strlen(punctuation[i].spelling);
            return true;
        }
    }
    return refuse_character(source, place);
}

bool lexer_start(struct lexer *lexer, const struct source *source, size_t offset)
{
    *lexer = (struct lexer){.source = source, .token = {.span = {offset, 0}}};
    return lexer_advance(lexer);
}
