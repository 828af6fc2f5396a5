#include "integrand/formula/text/lexer.h"

#include "core/base/text.h"

#include <string.h>
#include <strings.h>

/* A spelling stands before any that it begins with, and the commonest come first. */
static const struct {
    const char *spelling;
    enum token_kind kind;
} punctuation[] = {
    {"**", TOKEN_POWER},
    {"*=", TOKEN_UPDATE},
    {"*", TOKEN_TIMES},
    {"^", TOKEN_POWER},
    {"+=", TOKEN_UPDATE},
    {"+", TOKEN_PLUS},
    {"-=", TOKEN_UPDATE},
    {"-", TOKEN_MINUS},
    {"/=", TOKEN_NOT_EQUAL},
    {"/", TOKEN_DIVIDE},
    {"(", TOKEN_OPEN},
    {")", TOKEN_CLOSE},
    {",", TOKEN_COMMA},
    {"[", TOKEN_OPEN_SQUARE},
    {"]", TOKEN_CLOSE_SQUARE},
    {"{", TOKEN_OPEN_CURLY},
    {"}", TOKEN_CLOSE_CURLY},
    {";", TOKEN_SEMICOLON},
    {"==", TOKEN_EQUAL},
    {"=", TOKEN_ASSIGN},
    {":=", TOKEN_ASSIGN},
    {":", TOKEN_COLON},
    {"?", TOKEN_QUESTION},
    {"%", TOKEN_PERCENT},
    {"<=", TOKEN_LESS_EQUAL},
    {"<>", TOKEN_NOT_EQUAL},
    {"<", TOKEN_LESS},
    {">=", TOKEN_GREATER_EQUAL},
    {">", TOKEN_GREATER},
    {"!=", TOKEN_NOT_EQUAL},
    {"!", TOKEN_NOT},
    {"~=", TOKEN_NOT_EQUAL},
    {"~", TOKEN_NOT},
    {"&&", TOKEN_AND},
    {"&", TOKEN_AND},
    {"||", TOKEN_OR},
    {"|", TOKEN_OR},
    /* MATLAB */
    {".*", TOKEN_TIMES},
    {"./", TOKEN_DIVIDE},
    {".^", TOKEN_POWER},
    /* Fortran, in any case */
    {".lt.", TOKEN_LESS},
    {".le.", TOKEN_LESS_EQUAL},
    {".gt.", TOKEN_GREATER},
    {".ge.", TOKEN_GREATER_EQUAL},
    {".eq.", TOKEN_EQUAL},
    {".ne.", TOKEN_NOT_EQUAL},
    {".and.", TOKEN_AND},
    {".or.", TOKEN_OR},
    {".not.", TOKEN_LOOSE_NOT},
    {".true.", TOKEN_NAME},
    {".false.", TOKEN_NAME},
    /* Typeset text */
    {TYPESET_MINUS, TOKEN_MINUS},
    {"–", TOKEN_MINUS},
    {"×", TOKEN_TIMES},
    {"·", TOKEN_TIMES},
    {"⋅", TOKEN_TIMES},
    {"∗", TOKEN_TIMES},
    {"÷", TOKEN_DIVIDE},
    {"≤", TOKEN_LESS_EQUAL},
    {"≥", TOKEN_GREATER_EQUAL},
    {"≠", TOKEN_NOT_EQUAL},
    {"∞", TOKEN_NAME},
};

/* Characters that mean something elsewhere, and what to write here. */
static const struct {
    const char *characters, *fix;
} strangers[] = {
    {"⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "write a power as x^2"},
    {"√", "write sqrt(x)"},
    {".", "write a product with *, and limits as 0:1"},
    {"'\"‘’“”`", "leave out the quotes"},
    {"\\", "write plain names such as sqrt and pi"},
};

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

size_t lexer_punctuation(const char *text, enum token_kind *kind)
{
    for (size_t i = 0; i < sizeof punctuation / sizeof *punctuation; i++) {
        const char *spelling = punctuation[i].spelling;
        if (*text == *spelling && strncasecmp(text, spelling, strlen(spelling)) == 0) {
            *kind = punctuation[i].kind;
            return strlen(spelling);
        }
    }
    return 0;
}

size_t lexer_word_end(const struct source *source, size_t place)
{
    return skip(source, place, is_name_character);
}

/* A name may have its module in front, as in np.exp and std::exp. */
static size_t name_end(const struct source *source, size_t place)
{
    size_t end = lexer_word_end(source, place);
    for (enum token_kind kind; end > place;) {
        const char *text = source->text + end;
        size_t joint = text[0] == '.' ? 1 : text[0] == ':' && text[1] == ':' ? 2 : 0;
        if (joint == 0 || !is_letter(text[joint]) || (joint == 1 && lexer_punctuation(text, &kind)))
            break;
        end = lexer_word_end(source, end + joint);
    }
    return end;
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

    *token = (struct token){.kind = TOKEN_END, .span = {*text ? place : previous_end, 0}};
    token->starts_line = memchr(source->text + previous_end, '\n', place - previous_end) != NULL;
    if (*text == '\0')
        return true;
    if (is_digit(*text) || (*text == '.' && is_digit(text[1])))
        return lexer_read_number(source, token);

    token->kind = TOKEN_NAME;
    token->span.length = name_end(source, place) - place;
    if (token->span.length == 0)
        token->span.length = lexer_punctuation(text, &token->kind);
    return token->span.length > 0 || refuse_character(source, place);
}

bool lexer_start(struct lexer *lexer, const struct source *source, size_t offset)
{
    *lexer = (struct lexer){.source = source, .token = {.span = {offset, 0}}};
    return lexer_advance(lexer);
}
