/* Reads expressions into a graph, in two stages. parse.c checks the grammar and the names, and
 * writes steps for a stack machine. unroll.c follows those, once for each term of a sum. Both
 * recurse only at brackets, so a long formula needs no deep stack. */
#ifndef INTEGRAND_FORMULA_TEXT_READER_H
#define INTEGRAND_FORMULA_TEXT_READER_H

#include "integrand/formula/text/lexer.h"
#include "integrand/formula/text/scope.h"

#define MAX_NESTING 256 /* of brackets */
#define MAX_OPERATIONS                                                         \
    1000000 /* operators and calls as written, with sums and products unrolled \
             */

enum step_kind {
    STEP_NUMBER,
    STEP_NAME,
    STEP_ELEMENT, /* takes the index */
    STEP_NEGATE,  /* this and the rest count as operations */
    STEP_UNARY,
    STEP_BINARY,
    STEP_BINARY_SWAPPED, /* a > b is b < a */
    STEP_IF,             /* takes the condition; the branches follow, and meet at `middle` */
    STEP_LOOP            /* takes the two bounds; the body follows */
};

struct step {
    uint16_t kind, operation;
    uint32_t place; /* in the source */
    union {
        double number;
        struct {
            symbol_id symbol;
            uint32_t middle, end; /* indices of steps */
        };
    };
};

/* An operator whose right operand is still being read. */
struct waiting_operator {
    struct step step;
    unsigned precedence;
};

/* Zeroed apart from the first three members. */
struct reader {
    struct scope *scope;
    struct graph *graph;
    const char *unknown_name_note; /* says which names the text may use */

    struct lexer lexer;
    size_t operations; /* so far; the caller may begin a new count */
    size_t nesting;
    struct step *steps;
    size_t step_count, step_capacity;
    struct waiting_operator *operators;
    size_t operator_count, operator_capacity;
    node_id *values;
    size_t value_count, value_capacity;
};

void reader_free(struct reader *reader);

/* Reads the expression at reader->lexer, and stops at the first token that cannot go on with it. */
bool reader_expression(struct reader *reader, node_id *value);
/* Reads one that must be a constant. `what` names it in the complaint. */
bool reader_constant(struct reader *reader, const char *what, double *value, struct span *span);
/* Passes a token of that kind, or fails: see mistake_unexpected. */
bool reader_expect(struct reader *reader, enum token_kind kind, const char *expected);

/* The two stages. */
bool reader_parse(struct reader *reader);
bool reader_unroll(struct reader *reader, node_id *value);

#endif
