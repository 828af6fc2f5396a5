/* Applies operators and built-in functions to values. Each fails at `place` in the reader's text.
 */
#ifndef INTEGRAND_FORMULA_BUILT_IN_APPLY_H
#define INTEGRAND_FORMULA_BUILT_IN_APPLY_H

#include "integrand/formula/text/reader.h"

bool apply_operator(struct reader *reader, size_t place, enum operation operation, struct value a,
                    struct value b, struct value *result);
/* It may change the arguments, and move reader->values and reader->steps. */
bool apply_built_in(struct reader *reader, size_t place, const struct built_in *row,
                    struct value *arguments, size_t count, struct value *result);
/* Gives the value a scale of 0, and refuses a complex one. */
bool apply_needs_real(struct reader *reader, size_t place, struct value *value);

#endif
