/* The pass in front of the lexer: it blanks comments and joins continued lines, as C, Fortran,
 * FORM, Maple, Mathematica, MATLAB and Python write them. */
#ifndef INTEGRAND_FORMULA_TEXT_LINES_H
#define INTEGRAND_FORMULA_TEXT_LINES_H

#include "integrand/formula/text/source.h"

/* Starts zeroed. */
struct joined {
    struct source source; /* its errors point into the user's own text */
    char *memory;
    bool may_be_fortran;
};

/* `joined` borrows the source's text. Fails only if memory runs out. */
bool lines_join(struct joined *joined, const struct source *source);
void lines_free(struct joined *joined);

#endif
