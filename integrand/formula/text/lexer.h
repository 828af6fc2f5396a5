/* Cuts a source into tokens. */
#ifndef INTEGRAND_FORMULA_TEXT_LEXER_H
#define INTEGRAND_FORMULA_TEXT_LEXER_H

#include "integrand/formula/text/source.h"

enum token_kind {
    TOKEN_END,
    TOKEN_NUMBER,
    TOKEN_NAME,
    TOKEN_PLUS,
    TOKEN_MINUS,
    TOKEN_TIMES,
    TOKEN_DIVIDE,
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
    TOKEN_OPEN,
    TOKEN_CLOSE,
    TOKEN_OPEN_SQUARE,
    TOKEN_CLOSE_SQUARE,
    TOKEN_COMMA,
    TOKEN_COLON,
    TOKEN_SEMICOLON,
    TOKEN_ASSIGN,
    TOKEN_COUNT
};

struct token {
    enum token_kind kind;
    struct span span; /* of TOKEN_END: just past the last token, where a missing one belongs */
    double number;
};

/* Plain data: a copy can look ahead. */
struct lexer {
    const struct source *source;
    struct token previous, token;
};

/* Both leave the next token in lexer->token, or fail through the source. */
bool lexer_start(struct lexer *lexer, const struct source *source, size_t offset);
bool lexer_advance(struct lexer *lexer);

static inline bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

#endif
