#include "core/sample/tree.h"

#include "core/base/arithmetic.h"

#include <stdlib.h>
#include <string.h>

bool tree_is_node(uint64_t fractions, uint64_t first, uint64_t count)
{
    return first < fractions && count >= 1 && tree_node_size(fractions, first, count) == count;
}

uint64_t tree_node_size(uint64_t fractions, uint64_t first, uint64_t most)
{
    uint64_t aligned = first == 0 ? UINT64_MAX : first & (~first + 1);
    uint64_t rest = fractions - first;
    return rest <= min(most, aligned) ? rest : power_of_two_in(min(most, aligned));
}

/* The first node that ends after `fraction` begins. */
static size_t find(const struct tree *tree, uint64_t fraction)
{
    size_t low = 0;
    size_t high = tree->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        const struct sums *node = tree->nodes[middle];
        if (node->first_fraction + node->fraction_count <= fraction)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool overlaps(const struct tree *tree, uint64_t first, uint64_t count)
{
    size_t at = find(tree, first);
    return at < tree->count && tree->nodes[at]->first_fraction < first + count;
}

static struct sums *remove_at(struct tree *tree, size_t at)
{
    struct sums *node = tree->nodes[at];
    tree->count--;
    memmove(tree->nodes + at, tree->nodes + at + 1, (tree->count - at) * sizeof(struct sums *));
    return node;
}

static bool insert_at(struct tree *tree, size_t at, struct sums *node, struct error *error)
{
    if (tree->count == tree->capacity) {
        size_t capacity = 2 * tree->capacity + 8;
        struct sums **nodes = realloc(tree->nodes, capacity * sizeof(struct sums *));
        if (!nodes)
            return error_no_memory(error);
        tree->nodes = nodes;
        tree->capacity = capacity;
    }
    memmove(tree->nodes + at + 1, tree->nodes + at, (tree->count - at) * sizeof(struct sums *));
    tree->nodes[at] = node;
    tree->count++;
    return true;
}

/* Whether the nodes at `at` and after it are the two children of one parent. */
static bool are_siblings(const struct tree *tree, const struct plan *plan, size_t at)
{
    if (at + 1 >= tree->count)
        return false;
    const struct sums *left = tree->nodes[at];
    const struct sums *right = tree->nodes[at + 1];
    uint64_t size = left->fraction_count;
    return left->first_fraction % (2 * size) == 0 &&
           right->first_fraction == left->first_fraction + size &&
           right->fraction_count == min(size, plan->fractions - right->first_fraction);
}

bool tree_add(struct tree *tree, const struct plan *plan, struct sums *sums, struct error *error)
{
    size_t at = find(tree, sums->first_fraction);
    bool inserted = overlaps(tree, sums->first_fraction, sums->fraction_count)
                        ? error_set(error, ERROR_PROTOCOL, "these fractions are merged already")
                        : insert_at(tree, at, sums, error);
    if (!inserted) {
        sums_free(sums);
        return false;
    }
    for (;;) {
        if (at > 0 && are_siblings(tree, plan, at - 1))
            at--;
        else if (!are_siblings(tree, plan, at))
            return true;
        if (!sums_own(plan, &tree->nodes[at], error) ||
            !sums_own(plan, &tree->nodes[at + 1], error) ||
            !sums_merge(plan, tree->nodes[at], tree->nodes[at + 1], error))
            return false;
        sums_free(remove_at(tree, at + 1));
    }
}

struct sums *tree_take(struct tree *tree, uint64_t first, uint64_t count)
{
    size_t at = find(tree, first);
    if (at == tree->count || tree->nodes[at]->first_fraction != first ||
        tree->nodes[at]->fraction_count != count)
        return NULL;
    return remove_at(tree, at);
}

void tree_free(struct tree *tree)
{
    for (size_t i = 0; i < tree->count; i++)
        sums_free(tree->nodes[i]);
    free(tree->nodes);
    *tree = (struct tree){0};
}
