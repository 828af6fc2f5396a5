/* Cuts a source into tokens. */
#ifndef INTEGRAND_FORMULA_TEXT_LEXER_H
#define INTEGRAND_FORMULA_TEXT_LEXER_H

#include "integrand/formula/text/source.h"

#include <stdint.h>

#define TYPESET_MINUS "−"

enum token_kind {
    TOKEN_END,
    TOKEN_NUMBER,
    TOKEN_NAME,
    TOKEN_PLUS,
    TOKEN_MINUS,
    TOKEN_TIMES,
    TOKEN_DIVIDE,
    TOKEN_PERCENT,
    TOKEN_POWER,
    TOKEN_LESS,
    TOKEN_LESS_EQUAL,
    TOKEN_GREATER,
    TOKEN_GREATER_EQUAL,
    TOKEN_EQUAL,
    TOKEN_NOT_EQUAL,
    TOKEN_AND,
    TOKEN_OR,
    TOKEN_NOT,
    TOKEN_LOOSE_NOT, /* applies to a whole comparison */
    TOKEN_QUESTION,
    TOKEN_OPEN,
    TOKEN_CLOSE,
    TOKEN_OPEN_SQUARE,
    TOKEN_CLOSE_SQUARE,
    TOKEN_OPEN_CURLY,
    TOKEN_CLOSE_CURLY,
    TOKEN_COMMA,
    TOKEN_COLON,
    TOKEN_SEMICOLON,
    TOKEN_ASSIGN,
    TOKEN_UPDATE, /* +=, -= or *=. Fortran has /= for TOKEN_NOT_EQUAL. */
    TOKEN_COUNT
};

struct token {
    enum token_kind kind;
    struct span span; /* of TOKEN_END: just past the last token, where a missing one belongs */
    bool starts_line;
    /* A number is number * 2^scale: see struct value. It may end in a letter, as 2.0f and 3i do. */
    double number;
    int32_t scale;
    char suffix;
};

/* Plain data: a copy can look ahead. */
struct lexer {
    const struct source *source;
    struct token previous, token;
};

/* Both leave the next token in lexer->token, or fail through the source. */
bool lexer_start(struct lexer *lexer, const struct source *source, size_t offset);
bool lexer_advance(struct lexer *lexer);

/* For literal.c: the length and kind of the punctuation at `text`, or 0; and a word's end. */
size_t lexer_punctuation(const char *text, enum token_kind *kind);
size_t lexer_word_end(const struct source *source, size_t place);
/* From literal.c: completes the token, whose span starts at a number. */
bool lexer_read_number(const struct source *source, struct token *token);

static inline bool is_letter(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

/* Unlike strchr, it is false for NUL. */
static inline bool is_one_of(char c, const char *set)
{
    while (*set && *set != c)
        set++;
    return *set != '\0';
}

static inline bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

#endif
