/* The fixed binary tree along which sums merge, so that their order of arrival decides nothing. */
#ifndef CORE_SAMPLE_TREE_H
#define CORE_SAMPLE_TREE_H

#include "core/sample/sums.h"

/* Whether a run of fractions is a node: 2^k of them from a multiple of 2^k, less those past the
 * last of `fractions`. */
bool tree_is_node(uint64_t fractions, uint64_t first, uint64_t count);
/* The size of the largest node that starts at `first` and has at most `most` (1 or more). */
uint64_t tree_node_size(uint64_t fractions, uint64_t first, uint64_t most);

/* The nodes that have arrived and wait for their siblings. Starts zeroed. */
struct tree {
    struct sums **nodes; /* in the order of their fractions */
    size_t count, capacity;
};

/* Takes over a node, even on failure, and merges it upward. Refuses one that overlaps. */
bool tree_add(struct tree *tree, const struct plan *plan, struct sums *sums, struct error *error);
/* Removes the node of just that run and hands it to the caller. NULL while it is incomplete. */
struct sums *tree_take(struct tree *tree, uint64_t first, uint64_t count);
void tree_free(struct tree *tree);

#endif
