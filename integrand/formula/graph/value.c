#include "integrand/formula/graph/value.h"

#include <math.h>
#include <stdlib.h>

/* Three such powers of 2 take any double out of range. */
#define SCALE_STEP 1000

struct value value_promote(struct graph *graph, struct value a)
{
    if (!a.is_complex)
        a.im = graph_constant(graph, 0);
    a.is_complex = true;
    return a;
}

/* Each part of `a` with the real `b`. */
static struct value each_part(struct graph *graph, enum operation operation, struct value a,
                              node_id b)
{
    a.re = graph_binary(graph, operation, a.re, b);
    if (a.is_complex)
        a.im = graph_binary(graph, operation, a.im, b);
    return a;
}

static struct value rescale(struct graph *graph, struct value a, int32_t scale)
{
    for (int steps = 0; a.scale != scale && steps < 3; steps++) {
        int32_t step = a.scale - scale;
        if (abs(step) > SCALE_STEP)
            step = step < 0 ? -SCALE_STEP : SCALE_STEP;
        a = each_part(graph, OP_MULTIPLY, a, graph_constant(graph, ldexp(1, step)));
        a.scale -= step;
    }
    a.scale = scale;
    return a;
}

struct value value_unscale(struct graph *graph, struct value a)
{
    return rescale(graph, a, 0);
}

struct value value_normalise(struct graph *graph, struct value a)
{
    double re, im = 0;
    if (!graph_is_constant(graph, a.re, &re) ||
        (a.is_complex && !graph_is_constant(graph, a.im, &im)) || !isfinite(re) || !isfinite(im))
        return a;
    double size = fmax(fabs(re), fabs(im));
    if (size == 0)
        a.scale = 0;
    return size == 0 ? a : rescale(graph, a, a.scale + ilogb(size) / 2 * 2);
}

/* Once a value is back within range, it is an ordinary one again. */
static struct value settle(struct graph *graph, struct value a)
{
    if (a.scale == 0)
        return a;
    a = value_normalise(graph, a);
    return abs(a.scale) < SCALE_STEP / 4 || abs(a.scale) > MAX_SCALE ? value_unscale(graph, a) : a;
}

static void normalise_if_scaled(struct graph *graph, struct value *a, struct value *b)
{
    if (a->scale != 0 || b->scale != 0) {
        *a = value_normalise(graph, *a);
        *b = value_normalise(graph, *b);
    }
}

/* Gives both the larger scale. */
static void align(struct graph *graph, struct value *a, struct value *b)
{
    int32_t scale = a->scale > b->scale ? a->scale : b->scale;
    *a = rescale(graph, *a, scale);
    *b = rescale(graph, *b, scale);
}

struct value value_negate(struct graph *graph, struct value a)
{
    return each_part(graph, OP_MULTIPLY, a, graph_constant(graph, -1));
}

static struct value add_or_subtract(struct graph *graph, enum operation operation, struct value a,
                                    struct value b)
{
    align(graph, &a, &b);
    a.re = graph_binary(graph, operation, a.re, b.re);
    if (b.is_complex && a.is_complex)
        a.im = graph_binary(graph, operation, a.im, b.im);
    else if (b.is_complex)
        a.im = operation == OP_ADD ? b.im : graph_negate(graph, b.im);
    a.is_complex |= b.is_complex;
    return settle(graph, a);
}

struct value value_add(struct graph *graph, struct value a, struct value b)
{
    return add_or_subtract(graph, OP_ADD, a, b);
}

struct value value_subtract(struct graph *graph, struct value a, struct value b)
{
    return add_or_subtract(graph, OP_SUBTRACT, a, b);
}

/* a b + c d, or a b - c d. */
static node_id two_products(struct graph *graph, node_id a, node_id b, enum operation operation,
                            node_id c, node_id d)
{
    node_id first = graph_binary(graph, OP_MULTIPLY, a, b);
    return graph_binary(graph, operation, first, graph_binary(graph, OP_MULTIPLY, c, d));
}

struct value value_multiply(struct graph *graph, struct value a, struct value b)
{
    normalise_if_scaled(graph, &a, &b);
    struct value product = a;
    if (!b.is_complex) {
        product = each_part(graph, OP_MULTIPLY, a, b.re);
    } else if (!a.is_complex) {
        product = each_part(graph, OP_MULTIPLY, b, a.re);
    } else {
        product.re = two_products(graph, a.re, b.re, OP_SUBTRACT, a.im, b.im);
        product.im = two_products(graph, a.re, b.im, OP_ADD, a.im, b.re);
    }
    product.scale = a.scale + b.scale;
    return settle(graph, product);
}

/* Extends the fraction by the conjugate of b, shrunk to a size near 1 so that nothing overflows. */
static struct value divide_by_complex(struct graph *graph, struct value a, struct value b)
{
    node_id c = graph_binary(graph, OP_OVER_LARGER, b.re, b.im);
    node_id d = graph_binary(graph, OP_OVER_LARGER, b.im, b.re);
    node_id re = two_products(graph, a.re, c, OP_ADD, a.im, d);
    node_id im = two_products(graph, a.im, c, OP_SUBTRACT, a.re, d);
    return each_part(graph, OP_DIVIDE, value_complex(re, im),
                     two_products(graph, b.re, c, OP_ADD, b.im, d));
}

struct value value_divide(struct graph *graph, struct value a, struct value b)
{
    normalise_if_scaled(graph, &a, &b);
    struct value ratio = b.is_complex ? divide_by_complex(graph, value_promote(graph, a), b)
                                      : each_part(graph, OP_DIVIDE, a, b.re);
    ratio.scale = a.scale - b.scale;
    return settle(graph, ratio);
}

struct value value_whole_power(struct graph *graph, struct value base, unsigned exponent)
{
    if (exponent < 2)
        return exponent == 1 ? base : value_real(graph_constant(graph, 1));
    struct value half = value_whole_power(graph, base, exponent / 2);
    struct value even = value_multiply(graph, half, half);
    return exponent % 2 ? value_multiply(graph, even, base) : even;
}

struct value value_choose(struct graph *graph, node_id condition, struct value yes, struct value no)
{
    if (yes.is_complex || no.is_complex) {
        yes = value_promote(graph, yes);
        no = value_promote(graph, no);
    }
    double known;
    if (graph_is_constant(graph, condition, &known))
        return known != 0 ? yes : no;
    align(graph, &yes, &no);
    yes.re = graph_ternary(graph, OP_IF, condition, yes.re, no.re);
    if (yes.is_complex)
        yes.im = graph_ternary(graph, OP_IF, condition, yes.im, no.im);
    return yes;
}
