/* What the two halves of the parser share: parse.c has the operators, and call.c the names. */
#ifndef INTEGRAND_FORMULA_TEXT_PARSE_H
#define INTEGRAND_FORMULA_TEXT_PARSE_H

#include "integrand/formula/text/mistake.h"

static inline struct step step_at(struct span span, enum step_kind kind, size_t operation)
{
    return (struct step){
        .kind = (uint16_t)kind, .operation = (uint16_t)operation, .place = (uint32_t)span.start};
}

static inline bool is_opening(enum token_kind kind)
{
    return kind == TOKEN_OPEN || kind == TOKEN_OPEN_SQUARE;
}

/* The token that closes a bracket. */
static inline enum token_kind closing_of(enum token_kind opening)
{
    return opening == TOKEN_OPEN          ? TOKEN_CLOSE
           : opening == TOKEN_OPEN_SQUARE ? TOKEN_CLOSE_SQUARE
                                          : TOKEN_CLOSE_CURLY;
}

/* The user's meaning of the name, or NULL. */
static inline struct symbol *find_name(const struct reader *reader, struct span name)
{
    symbol_id id = scope_find(reader->scope, reader->lexer.source->text + name.start, name.length);
    return id == NO_SYMBOL ? NULL : &reader->scope->symbols[id];
}

bool parse_emit(struct reader *reader, struct step step);
bool parse_emit_number(struct reader *reader, struct span span, enum step_kind kind, double number);
/* These pass the bracket at hand. */
bool parse_open(struct reader *reader);
bool parse_close(struct reader *reader, const struct token *opening);
bool parse_bracketed(struct reader *reader);
/* The name at hand, with its index or arguments. */
bool parse_name(struct reader *reader);

#endif
