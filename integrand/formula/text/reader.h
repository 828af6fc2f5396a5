/* Reads expressions into a graph, in two stages. parse.c and call.c check the grammar and the
 * names, and write steps for a stack machine. unroll.c follows those, once for each term of a sum
 * and each call of the user's function. Both recurse only at brackets, so a long formula needs no
 * deep stack. statements.c reads the bindings and definitions around the expressions. */
#ifndef INTEGRAND_FORMULA_TEXT_READER_H
#define INTEGRAND_FORMULA_TEXT_READER_H

#include "integrand/formula/built_in/lookup.h"
#include "integrand/formula/text/lexer.h"
#include "integrand/formula/text/lines.h"

#define MAX_NESTING 256     /* of brackets */
#define MAX_CALL_DEPTH 1024 /* of the user's functions, with the sums and choices between them */
/* Operators and calls as written, with sums, products and functions written out. A formula of over
 * 2 MB may have one for every two bytes, up to the second limit. */
#define MAX_OPERATIONS 1000000
#define MAX_LONG_OPERATIONS 8000000
#define MAX_LISTED_NAMES 40 /* unknown ones, in one message */

enum step_kind {
    STEP_NUMBER,
    STEP_IMAGINARY,
    STEP_NAME,
    STEP_ELEMENT, /* takes the index */
    STEP_NEGATE,  /* this and the rest count as operations */
    STEP_BINARY,
    STEP_BINARY_SWAPPED,   /* a > b is b < a */
    STEP_BUILT_IN,         /* takes `count` arguments, and `operation` is the function's row */
    STEP_BUILT_IN_COMPLEX, /* makes the first argument complex beforehand */
    STEP_CALL,             /* of the user's function */
    STEP_IF,               /* takes the condition; the branches follow, and meet at `middle` */
    STEP_LOOP              /* takes the two bounds; the body follows */
};

struct step {
    uint16_t kind, operation;
    uint32_t place; /* in the source */
    union {
        struct {
            double number;
            int32_t scale;
        };
        struct {
            symbol_id symbol;
            uint32_t count;
            uint32_t middle, end; /* indices of steps */
        };
    };
};

/* An operator whose right operand is still being read. */
struct waiting_operator {
    struct step step;
    unsigned precedence;
};

struct unknown_name {
    struct span span;
    bool called;
    char hint[120];
};

/* Zeroed apart from the first three members. */
struct reader {
    struct scope *scope;
    struct graph *graph;
    const char *unknown_name_note; /* says which names the text may use */

    struct lexer lexer;
    size_t operations;         /* so far; the caller may begin a new count */
    size_t further_operations; /* that a long formula may have */
    struct scope built_ins;
    struct joined formula; /* which the names of bindings and functions point into */
    struct unknown_name unknown[MAX_LISTED_NAMES];
    size_t unknown_count;

    /* Parsing. The steps begin with the bodies of the user's functions. */
    size_t nesting;
    size_t equals_nesting; /* at which = compares, as in Maple's piecewise; or 0 */
    size_t
        minus_at_margin; /* the place, past 0, of the last - that began a line outside brackets */
    bool has_complex;    /* whether anything complex has been mentioned */
    struct step *steps;
    size_t step_count, step_capacity;
    struct waiting_operator *operators;
    size_t operator_count, operator_capacity;

    /* Unrolling. */
    size_t depth;
    size_t skipping; /* above 0 in a branch or term that is followed only to see if it is complex */
    struct value *values;
    size_t value_count, value_capacity;
};

void reader_free(struct reader *reader);

/* Reads the real expression at reader->lexer, and stops at the first token that cannot go on with
 * it. */
bool reader_expression(struct reader *reader, node_id *value);
/* Reads one that must be a constant. `what` names it in the complaint. */
bool reader_constant(struct reader *reader, const char *what, double *value, struct span *span);
/* Passes a token of that kind, or fails: see mistake_unexpected. */
bool reader_expect(struct reader *reader, enum token_kind kind, const char *expected);
/* Reads a whole formula, whose text must outlive the reader. Its one value, or each of its list, is
 * left in reader->values with a scale of 0. They are `most` components at most, and a complex one
 * counts as two. */
bool reader_formula(struct reader *reader, const struct source *source, size_t most);

/* The rest is for this folder and built_in/. */

static inline size_t reader_most_operations(const struct reader *reader)
{
    return MAX_OPERATIONS + reader->further_operations;
}

/* Reads bindings and a value, or a list, to the end of the text. The values are pushed. */
bool reader_statements(struct reader *reader, size_t most);
/* Reads an expression through both stages. After an unknown name its value means nothing. */
bool reader_value(struct reader *reader, struct value *value);
bool reader_push(struct reader *reader, struct value value);
/* Gives the value a scale of 0, or fails at that place if it is too large for that. */
bool reader_unscale(struct reader *reader, size_t place, struct value *value);
/* A constant that is a whole number. `what` names it in the complaint. */
bool reader_whole_number(struct reader *reader, size_t place, struct value value, const char *what,
                         double *number);

/* The two stages. The second follows the steps from `first` on. */
bool reader_parse(struct reader *reader);
bool reader_unroll(struct reader *reader, size_t first, struct value *value);

#endif
