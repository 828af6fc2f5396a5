/* What an expression stands for: a real or complex number, as nodes of the graph. */
#ifndef INTEGRAND_FORMULA_GRAPH_VALUE_H
#define INTEGRAND_FORMULA_GRAPH_VALUE_H

#include "integrand/formula/graph/graph.h"

/* Past this, a value's scale is folded into its nodes, and so overflows or vanishes. */
#define MAX_SCALE (1 << 24)

/* The number is (re + i im) 2^scale. The scale is 0 but around numbers of hundreds of digits, which
 * it carries until a division brings them back into range. It is even, for square roots. */
struct value {
    node_id re, im;
    int32_t scale;
    bool is_complex; /* otherwise `im` means nothing */
};

static inline struct value value_real(node_id node)
{
    return (struct value){.re = node};
}

static inline struct value value_complex(node_id re, node_id im)
{
    return (struct value){.re = re, .im = im, .is_complex = true};
}

/* The same number as a complex one. */
struct value value_promote(struct graph *graph, struct value a);
/* The same number with a scale of 0. */
struct value value_unscale(struct graph *graph, struct value a);
/* The same number with a scale such that, if it is a constant, its nodes are near 1. */
struct value value_normalise(struct graph *graph, struct value a);

/* As in C, a real operand is not made complex first, so an imaginary part keeps the sign of its 0.
 */
struct value value_negate(struct graph *graph, struct value a);
struct value value_add(struct graph *graph, struct value a, struct value b);
struct value value_subtract(struct graph *graph, struct value a, struct value b);
struct value value_multiply(struct graph *graph, struct value a, struct value b);
struct value value_divide(struct graph *graph, struct value a, struct value b);
/* By squaring, for an exponent up to MAX_MULTIPLIED_POWER. */
struct value value_whole_power(struct graph *graph, struct value base, unsigned exponent);
/* `yes` where the condition is not 0, otherwise `no`. */
struct value value_choose(struct graph *graph, node_id condition, struct value yes,
                          struct value no);

#endif
