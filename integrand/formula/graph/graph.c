#include "integrand/formula/graph/graph.h"

#include "core/sample/evaluator.h"
#include "integrand/formula/array.h"

#include <math.h>
#include <string.h>

void graph_free(struct graph *graph)
{
    free(graph->nodes);
    free(graph->slots);
    *graph = (struct graph){0};
}

static uint64_t number_bits(const struct node *node)
{
    uint64_t bits;
    memcpy(&bits, &node->number, sizeof bits);
    return bits;
}

static uint64_t stir(uint64_t hash, uint64_t word)
{
    hash = (hash ^ word ^ word >> 32) * UINT64_C(0x9E3779B97F4A7C15);
    return hash ^ hash >> 32;
}

static bool same_node(const struct node *a, const struct node *b)
{
    return a->operation == b->operation && number_bits(a) == number_bits(b) &&
           memcmp(a->operands, b->operands, sizeof a->operands) == 0;
}

/* The slot that holds the node's twin, or else the empty one where it belongs. */
static uint32_t *find_slot(const struct graph *graph, const struct node *node)
{
    uint64_t hash = stir(node->operation, number_bits(node));
    for (size_t i = 0; i < MAX_OPERANDS; i++)
        hash = stir(hash, node->operands[i]);
    for (;; hash++) {
        uint32_t *slot = &graph->slots[hash & (graph->slot_count - 1)];
        if (*slot == 0 || same_node(&graph->nodes[*slot - 1], node))
            return slot;
    }
}

static bool make_room(struct graph *graph)
{
    struct node *nodes = array_grow(graph->nodes, graph->count, &graph->capacity, sizeof *nodes);
    if (!nodes)
        return false;
    graph->nodes = nodes;
    if (graph->slot_count == 2 * graph->capacity)
        return true;

    free(graph->slots);
    graph->slot_count = 2 * graph->capacity;
    graph->slots = calloc(graph->slot_count, sizeof *graph->slots);
    if (!graph->slots)
        return false;
    for (node_id id = 0; id < graph->count; id++)
        *find_slot(graph, &nodes[id]) = id + 1;
    return true;
}

static node_id intern(struct graph *graph, struct node node)
{
    if (graph->failed || !make_room(graph)) {
        graph->failed = true;
        return 0;
    }
    uint32_t *slot = find_slot(graph, &node);
    if (*slot == 0) {
        graph->nodes[graph->count++] = node;
        *slot = (uint32_t)graph->count;
    }
    return *slot - 1;
}

static struct node node_at(const struct graph *graph, node_id id)
{
    return graph->failed ? (struct node){.operation = OP_CONSTANT, .number = NAN}
                         : graph->nodes[id];
}

node_id graph_constant(struct graph *graph, double value)
{
    return intern(graph, (struct node){.operation = OP_CONSTANT, .number = value});
}

node_id graph_axis(struct graph *graph, size_t axis)
{
    return intern(graph, (struct node){.operation = OP_AXIS, .number = (double)axis});
}

bool graph_is_constant(const struct graph *graph, node_id id, double *value)
{
    struct node node = node_at(graph, id);
    if (node.operation == OP_CONSTANT && value)
        *value = node.number;
    return node.operation == OP_CONSTANT;
}

bool graph_equals(const struct graph *graph, node_id id, double value)
{
    double constant;
    return graph_is_constant(graph, id, &constant) && constant == value;
}

/* Folds with the kernel itself, so that a constant gets the bits that a variable would. */
static node_id fold_or_intern(struct graph *graph, struct node node)
{
    double rows[MAX_OPERANDS][LANES] = {{0}};
    for (size_t i = 0; i < node.operand_count; i++)
        if (!graph_is_constant(graph, node.operands[i], &rows[i][0]))
            return intern(graph, node);

    const double scalars[MAX_SCALARS] = {0};
    double result[LANES];
    formula_kernels_portable.of[node.operation](result, rows[0], rows[1], rows[2], scalars, 1);
    return graph_constant(graph, result[0]);
}

static node_id plain_binary(struct graph *graph, enum operation operation, node_id a, node_id b)
{
    return fold_or_intern(graph, (struct node){(uint16_t)operation, 2, {a, b}, 0});
}

node_id graph_unary(struct graph *graph, enum operation operation, node_id a)
{
    return fold_or_intern(graph, (struct node){(uint16_t)operation, 1, {a}, 0});
}

node_id graph_ternary(struct graph *graph, enum operation operation, node_id a, node_id b,
                      node_id c)
{
    return fold_or_intern(graph, (struct node){(uint16_t)operation, 3, {a, b, c}, 0});
}

/* Gives x*y and y*x one spelling, with a constant last. */
static void order_operands(const struct graph *graph, node_id *a, node_id *b)
{
    if (graph_is_constant(graph, *b, NULL) || (!graph_is_constant(graph, *a, NULL) && *a <= *b))
        return;
    node_id first = *b;
    *b = *a;
    *a = first;
}

/* Whether the node is another times a constant. */
static bool is_scaled(const struct graph *graph, node_id id, node_id *other, double *factor)
{
    struct node node = node_at(graph, id);
    *other = node.operands[0];
    return node.operation == OP_MULTIPLY && graph_is_constant(graph, node.operands[1], factor);
}

static node_id multiply(struct graph *graph, node_id a, node_id b)
{
    order_operands(graph, &a, &b);
    node_id other;
    double inner, outer;
    if (graph_is_constant(graph, b, &outer) && is_scaled(graph, a, &other, &inner) &&
        (inner == -1 || outer == -1)) {
        a = other;
        b = graph_constant(graph, inner * outer);
    }
    if (graph_equals(graph, b, 1))
        return a;
    return a == b ? graph_unary(graph, OP_SQUARE, a) : plain_binary(graph, OP_MULTIPLY, a, b);
}

node_id graph_negate(struct graph *graph, node_id a)
{
    return multiply(graph, a, graph_constant(graph, -1));
}

static node_id add(struct graph *graph, node_id a, node_id b)
{
    order_operands(graph, &a, &b);
    return plain_binary(graph, OP_ADD, a, b);
}

/* Adding fuses with more than subtracting does, so a constant takes the sign where there is one. */
static node_id subtract(struct graph *graph, node_id a, node_id b)
{
    node_id other;
    double factor;
    if (graph_is_constant(graph, b, NULL) || is_scaled(graph, b, &other, &factor))
        return add(graph, a, graph_negate(graph, b));
    return plain_binary(graph, OP_SUBTRACT, a, b);
}

static bool has_exact_reciprocal(double value)
{
    int exponent;
    return fabs(frexp(value, &exponent)) == 0.5 && isnormal(1 / value);
}

static node_id divide(struct graph *graph, node_id a, node_id b)
{
    node_id other;
    double divisor = 0, factor = 0;
    if (!graph_is_constant(graph, b, &divisor))
        return plain_binary(graph, OP_DIVIDE, a, b);
    if (has_exact_reciprocal(divisor))
        return multiply(graph, a, graph_constant(graph, 1 / divisor));
    if (is_scaled(graph, a, &other, &factor) && factor == -1)
        return plain_binary(graph, OP_DIVIDE, other, graph_constant(graph, -divisor));
    return plain_binary(graph, OP_DIVIDE, a, b);
}

static node_id whole_power(struct graph *graph, node_id base, unsigned exponent)
{
    if (exponent == 0)
        return graph_constant(graph, 1);
    node_id half = whole_power(graph, base, exponent / 2);
    node_id even = multiply(graph, half, half);
    return exponent % 2 ? multiply(graph, even, base) : even;
}

static node_id power(struct graph *graph, node_id base, node_id exponent)
{
    double value;
    if (!graph_is_constant(graph, exponent, &value) || !(fabs(value) <= MAX_MULTIPLIED_POWER) ||
        2 * value != floor(2 * value))
        return graph_equals(graph, base, M_E) ? graph_unary(graph, OP_EXP, exponent)
                                              : plain_binary(graph, OP_POW, base, exponent);

    node_id result = whole_power(graph, base, (unsigned)fabs(value));
    if (value != floor(value))
        result = multiply(graph, result, graph_unary(graph, OP_SQRT, base));
    return value < 0 ? divide(graph, graph_constant(graph, 1), result) : result;
}

node_id graph_binary(struct graph *graph, enum operation operation, node_id a, node_id b)
{
    switch (operation) {
    case OP_ADD:
        return add(graph, a, b);
    case OP_SUBTRACT:
        return subtract(graph, a, b);
    case OP_MULTIPLY:
        return multiply(graph, a, b);
    case OP_DIVIDE:
        return divide(graph, a, b);
    case OP_POW:
        return power(graph, a, b);
    default:
        return plain_binary(graph, operation, a, b);
    }
}
