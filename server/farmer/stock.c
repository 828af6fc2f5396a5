/* The pieces of a round that nobody holds. Nodes are halved on demand and kept by size, as in a
 * buddy allocator, so a slow worker's small lease never spoils the alignment of a large one. */
#include "core/base/arithmetic.h"
#include "server/farmer/parts.h"

#include <stdlib.h>

/* How far to look past pieces that crashed on the asking worker. Others will take those. */
#define TROUBLED_LOOK_AHEAD 8

static struct piece *piece_at(const struct list_node *link)
{
    return OWNER(link, struct piece, link);
}

/* The logarithm of a count, rounded up. */
static int level_of(uint64_t count)
{
    return count > 1 ? 64 - __builtin_clzll(count - 1) : 0;
}

static bool is_troubled(const struct piece *piece)
{
    return piece->crashed_on != 0 || piece->recuts > 0;
}

uint64_t piece_points(const struct piece *piece)
{
    return piece->sliced ? piece->count : round_points(piece->round, piece->first, piece->count);
}

void stock_init(struct stock *stock)
{
    for (int level = 0; level < NODE_LEVELS; level++)
        list_init(&stock->nodes[level]);
    list_init(&stock->slices);
    list_init(&stock->troubled);
}

void stock_free(struct stock *stock)
{
    for (int level = 0; level < NODE_LEVELS; level++)
        list_splice(&stock->slices, &stock->nodes[level]);
    list_splice(&stock->slices, &stock->troubled);
    LIST_EACH (at, &stock->slices)
        free(piece_at(at));
}

void stock_put(struct piece *piece)
{
    struct stock *stock = &piece->round->stock;
    uint64_t points = piece_points(piece);
    struct list_node *list = piece->sliced ? &stock->slices : &stock->nodes[level_of(piece->count)];
    if (is_troubled(piece)) {
        list = &stock->troubled;
        stock->troubled_points += points;
    }
    list_prepend(list, &piece->link);
    stock->points += points;
}

static void take_out(struct piece *piece)
{
    struct stock *stock = &piece->round->stock;
    uint64_t points = piece_points(piece);
    list_remove(&piece->link);
    stock->points -= points;
    stock->troubled_points -= is_troubled(piece) ? points : 0;
}

/* Stocks a new piece that is like `model`, but for its extent. */
static bool put_like(const struct piece *model, uint64_t first, uint64_t count)
{
    struct piece *piece = malloc(sizeof *piece);
    if (!piece)
        return false;
    *piece = *model;
    piece->first = first;
    piece->count = count;
    stock_put(piece);
    return true;
}

bool stock_add(struct round *round, struct replay *sliced, uint64_t first, uint64_t count)
{
    const struct piece model = {.round = round, .sliced = sliced};
    while (count > 0) {
        uint64_t size = sliced ? count : tree_node_size(round->plan->fractions, first, count);
        if (!put_like(&model, first, size))
            return false;
        first += size;
        count -= size;
    }
    return true;
}

static struct piece *find_troubled(const struct stock *stock, uint64_t shunned_crash)
{
    int looked = 0;
    LIST_EACH (at, &stock->troubled) {
        if (shunned_crash == 0 || piece_at(at)->crashed_on != shunned_crash)
            return piece_at(at);
        if (++looked == TROUBLED_LOOK_AHEAD)
            break;
    }
    return NULL;
}

bool stock_has_piece(const struct stock *stock, uint64_t shunned_crash)
{
    return stock->points > stock->troubled_points || find_troubled(stock, shunned_crash);
}

static struct piece *earliest_node(const struct stock *stock, int levels)
{
    struct piece *earliest = NULL;
    for (int level = 0; level < levels; level++) {
        const struct list_node *list = &stock->nodes[level];
        if (!list_is_empty(list) && (!earliest || piece_at(list->next)->first < earliest->first))
            earliest = piece_at(list->next);
    }
    return earliest;
}

/* The smallest node that can give so many fractions, or else the largest. */
static struct piece *best_node(const struct stock *stock, int levels, uint64_t fractions)
{
    struct piece *best = NULL;
    for (int level = 0; level < levels; level++) {
        if (list_is_empty(&stock->nodes[level]))
            continue;
        best = piece_at(stock->nodes[level].next);
        if (2 * best->count > fractions)
            break;
    }
    return best;
}

static struct piece *choose(const struct round *round, struct lease_limits limits)
{
    const struct stock *stock = &round->stock;
    struct piece *piece = find_troubled(stock, limits.shunned_crash);
    if (piece)
        return piece;
    uint64_t fraction_points = round->plan->calls / round->plan->fractions;
    bool has_slice = !list_is_empty(&stock->slices);
    if (has_slice && (limits.in_order || fraction_points > limits.slice_above))
        return piece_at(stock->slices.next);
    int levels = level_of(round->plan->fractions) + 1;
    piece = limits.in_order ? earliest_node(stock, levels)
                            : best_node(stock, levels, limits.points / fraction_points);
    return piece ? piece : piece_at(stock->slices.next);
}

/* Keeps the first `count` of the piece, and stocks the rest. */
static bool shorten(struct piece *piece, uint64_t count)
{
    if (!put_like(piece, piece->first + count, piece->count - count))
        return false;
    piece->count = count;
    return true;
}

static bool cut(struct piece *piece, struct lease_limits limits)
{
    struct round *round = piece->round;
    while (!piece->sliced && piece->count > 1 && piece_points(piece) > limits.points) {
        if (!shorten(piece, UINT64_C(1) << (level_of(piece->count) - 1)))
            return false;
    }
    uint64_t points = piece_points(piece);
    if (!piece->sliced && piece->count == 1 && points > limits.slice_above &&
        slices_fit(round, points)) {
        piece->sliced = slices_open(round, piece->first);
        if (!piece->sliced)
            return false;
        piece->first = 0;
        piece->count = points;
    }
    if (!piece->sliced)
        return true;
    uint64_t most = MAX_SLICE_VALUES / shape_columns(&round->plan->shape);
    most = limits.points < most ? limits.points : most;
    return piece->count <= most || shorten(piece, most);
}

/* The points for all the threads of a lease. No slice reaches beyond its fraction. */
static uint64_t points_of_all(const struct round *round, struct lease_limits limits)
{
    uint64_t fraction_points = divide_up(round->plan->calls, round->plan->fractions);
    if (limits.width == 1)
        return limits.points;
    if (fraction_points > limits.slice_above && slices_fit(round, fraction_points))
        return min(limits.points * limits.width, fraction_points);
    return max(limits.points, max(fraction_points, round->plan->grain)) * limits.width;
}

struct piece *stock_take(struct round *round, struct lease_limits limits)
{
    uint64_t thread_points = limits.points;
    limits.points = points_of_all(round, limits);
    struct piece *piece = choose(round, limits);
    /* One thread takes a troubled piece, so that the trouble is narrowed down. */
    if (is_troubled(piece)) {
        limits.points = thread_points;
        limits.width = 1;
    }
    if (piece->recuts > 0 && piece->most_points < limits.points)
        limits.points = piece->most_points;
    if (piece->recuts > 0 && piece->most_points < limits.slice_above)
        limits.slice_above = piece->most_points;
    take_out(piece);
    if (!cut(piece, limits)) {
        stock_put(piece);
        return NULL;
    }
    uint64_t threads = power_of_two_from(divide_up(piece_points(piece), thread_points));
    piece->width = (uint32_t)min(threads, limits.width);
    return piece;
}
