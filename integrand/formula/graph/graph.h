/* Expressions as a graph, in which equal subexpressions are one node and constants are folded. */
#ifndef INTEGRAND_FORMULA_GRAPH_GRAPH_H
#define INTEGRAND_FORMULA_GRAPH_GRAPH_H

#include "integrand/formula/graph/operation.h"

#include <stdint.h>

/* Multiplying loses up to half an ulp for each unit of the exponent. */
#define MAX_MULTIPLIED_POWER 64

/* A node's place in its graph. Its operands come before it. */
typedef uint32_t node_id;

struct node {
    uint16_t operation, operand_count;
    node_id operands[MAX_OPERANDS];
    double number; /* a constant's value, or an axis's index */
};

/* Starts zeroed. Once memory runs out, `failed` is set and every new node is a NaN constant, so one
 * check at the end is enough. */
struct graph {
    struct node *nodes;
    size_t count, capacity;
    uint32_t *slots; /* a hash table of node_id + 1 */
    size_t slot_count;
    bool failed;
};

void graph_free(struct graph *graph);

node_id graph_constant(struct graph *graph, double value);
/* A point's coordinate in the unit cube. */
node_id graph_axis(struct graph *graph, size_t axis);

/* Each gives the simplest node with the operation's value, rounded as written. Only powers differ:
 * small whole and half ones are multiplied out. */
node_id graph_unary(struct graph *graph, enum operation operation, node_id a);
node_id graph_binary(struct graph *graph, enum operation operation, node_id a, node_id b);
node_id graph_ternary(struct graph *graph, enum operation operation, node_id a, node_id b,
                      node_id c);
node_id graph_negate(struct graph *graph, node_id a);

/* Whether the node is a constant. If so, that goes to `value`, unless it is NULL. */
bool graph_is_constant(const struct graph *graph, node_id id, double *value);
bool graph_equals(const struct graph *graph, node_id id, double value);

#endif
