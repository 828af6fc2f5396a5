/* The constants and functions that formulas know, under the names that each dialect gives them. */
#ifndef INTEGRAND_FORMULA_BUILT_IN_TABLE_H
#define INTEGRAND_FORMULA_BUILT_IN_TABLE_H

#include "integrand/formula/graph/operation.h"

/* Names are set apart by blanks, and case counts. */
struct constant {
    const char *names;
    double value;
    bool is_imaginary;
};

enum form {
    FORM_PLAIN,
    FORM_REFUSED, /* `body` says why, after the name */
    FORM_RE,
    FORM_IM,
    FORM_COMPLEX,
    FORM_BESSEL,
    FORM_POLYLOG, /* `body` is for the order 2 */
    FORM_IF,
    FORM_LOOP,
    FORM_REDUCE, /* takes a function of the next form, and a list */
    /* The rest take further arguments. */
    FORM_FOLD,      /* the operation takes them in turn */
    FORM_FOLD_LIST, /* the same, for a list */
    /* The rest choose a value by conditions. The last argument is the value where none holds. */
    FORM_PIECES, /* value, condition, value, condition... */
    FORM_CASES,  /* condition, value, condition, value... */
    FORM_SELECT  /* all the conditions, then all the values */
};

/* A function is a kernel's operation, or has a body, which is a formula in its arguments a, b and
 * c and in the parts x and y of a. If an argument is complex, `complex_body` is taken if there is
 * one. A name may have several rows, for other counts of arguments.
 *
 * A name in lower case is found in any case, behind a module as in np.exp, and with FORM's _ at its
 * end. One with a capital or a module is found only as it is, and first. One that begins with _ is
 * for bodies only. */
struct built_in {
    const char *names;
    unsigned arguments;
    enum form form;
    enum operation operation;
    const char *body, *complex_body;
};

/* Each ends with a row that has no names. */
extern const struct constant built_in_constants[];
extern const struct built_in built_in_functions[];

static inline bool built_in_takes_more(const struct built_in *row)
{
    return row->form >= FORM_FOLD;
}

#endif
