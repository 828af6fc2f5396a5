/* Guesses what the user meant, and says so. Each fails through the source, and returns false. */
#ifndef INTEGRAND_FORMULA_TEXT_MISTAKE_H
#define INTEGRAND_FORMULA_TEXT_MISTAKE_H

#include "integrand/formula/text/reader.h"

#define DIGITS "0123456789"

/* The token cannot follow the one before it. `expected` is as in "')'" or "a value". */
bool mistake_unexpected(const struct lexer *lexer, const char *expected);

/* Reading goes on past a name that means nothing, so that one message can list them all. The first
 * notes one, and cannot fail. The second gives `ok`, unless there are any. */
void mistake_note_unknown(struct reader *reader, struct span name, bool called);
bool mistake_unless_all_known(struct reader *reader, bool ok);

bool mistake_uncalled_function(const struct source *source, struct span name);
/* The token before the reader's is a known name, but what follows does not suit it. */
bool mistake_misused_name(const struct reader *reader, const struct symbol *symbol);

/* Whether the token is a comma between digits, as in 0,5. */
bool mistake_may_be_decimal_comma(const struct lexer *lexer);
bool mistake_decimal_comma(const struct source *source, size_t place, const char *expected);

bool mistake_too_many_operations(const struct reader *reader, size_t place);

#endif
