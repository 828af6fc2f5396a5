/* Finds built-in constants and functions by any of their names. */
#ifndef INTEGRAND_FORMULA_BUILT_IN_LOOKUP_H
#define INTEGRAND_FORMULA_BUILT_IN_LOOKUP_H

#include "integrand/formula/built_in/table.h"
#include "integrand/formula/text/scope.h"

#define ANY_COUNT SIZE_MAX

struct found {
    const struct built_in *row; /* or NULL */
    bool is_complex;            /* the name asks for the complex function, as csqrt does */
};

/* Fills an empty scope, which the functions below take. False if memory ran out. */
bool built_in_add_all(struct scope *scope);

/* NULL if there is none. */
const struct constant *built_in_constant(const struct scope *scope, const char *name,
                                         size_t length);
/* The function that takes so many arguments. For ANY_COUNT, the name's first row. */
struct found built_in_function(const struct scope *scope, const char *name, size_t length,
                               size_t count);
/* Whether a hint may name this function. */
bool built_in_is_offered(const struct symbol *symbol);

#endif
