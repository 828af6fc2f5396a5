/* Rounds as they are stored: copied out for a snapshot, and rebuilt from one. A partial is written
 * with its nodes and slices in order, and whatever breaks that order or does not fit the plan is
 * left out when it is read, to be done again. */
#include "server/farmer/parts.h"

#include <stdlib.h>
#include <string.h>

static bool share_nodes(const struct round *round, struct partial *partial)
{
    partial->nodes = (struct sums **)calloc(round->tree.count + 1, sizeof *partial->nodes);
    if (!partial->nodes)
        return false;
    for (size_t i = 0; i < round->tree.count; i++)
        partial->nodes[partial->node_count++] = sums_share(round->tree.nodes[i]);
    return true;
}

static bool copy_span(const struct replay *sliced, struct span span, struct slice *slice)
{
    size_t columns = shape_columns(&sliced->plan->shape);
    *slice = (struct slice){sliced->fraction, span.first, span.count, span.count * columns, NULL};
    size_t bytes = slice->value_count * sizeof *slice->values;
    slice->values = malloc(bytes);
    if (slice->values)
        memcpy(slice->values, sliced->values + span.first * columns, bytes);
    return slice->values != NULL;
}

static int compare_slices(const void *left, const void *right)
{
    const struct slice *a = left;
    const struct slice *b = right;
    if (a->fraction != b->fraction)
        return a->fraction < b->fraction ? -1 : 1;
    return (a->first > b->first) - (a->first < b->first);
}

static bool copy_slices(const struct round *round, struct partial *partial)
{
    size_t count = 0;
    LIST_EACH (at, &round->sliced)
        count += OWNER(at, struct replay, link)->span_count;
    partial->slices = calloc(count + 1, sizeof *partial->slices);
    if (!partial->slices)
        return false;
    LIST_EACH (at, &round->sliced) {
        const struct replay *sliced = OWNER(at, struct replay, link);
        for (size_t i = 0; i < sliced->span_count; i++) {
            if (!copy_span(sliced, sliced->spans[i], &partial->slices[partial->slice_count++]))
                return false;
        }
    }
    qsort(partial->slices, count, sizeof *partial->slices, compare_slices);
    return true;
}

bool partials_copy(const struct farmer_job *job, struct snapshot *snapshot, struct error *error)
{
    for (uint32_t i = 0; i < job->round_count; i++) {
        const struct round *round = job->rounds[i];
        if (round->delivered == 0)
            continue;
        if (!snapshot->partials)
            snapshot->partials = calloc(job->round_count, sizeof *snapshot->partials);
        if (!snapshot->partials)
            return error_no_memory(error);
        struct partial *partial = &snapshot->partials[snapshot->partial_count++];
        partial->iteration = run_steps(job->run) + i;
        partial->calls = round->plan->calls;
        partial->method = round->plan->method;
        if (!share_nodes(round, partial) || !copy_slices(round, partial))
            return error_no_memory(error);
    }
    return true;
}

/* A walk through a round, in order, that stocks whatever it steps over. */
struct walk {
    struct round *round;
    uint64_t fraction;     /* the first that it has not reached */
    struct replay *sliced; /* the fraction before that, while the walk is among its points */
    uint64_t point;
};

static bool walk_to(struct walk *walk, uint64_t fraction, struct error *error)
{
    struct replay *sliced = walk->sliced;
    uint64_t from = walk->fraction;
    walk->sliced = NULL;
    walk->fraction = fraction;
    if (sliced && !stock_add(walk->round, sliced, walk->point, sliced->points - walk->point))
        return error_no_memory(error);
    return stock_add(walk->round, NULL, from, fraction - from) || error_no_memory(error);
}

static bool restore_node(struct walk *walk, struct sums **node, struct error *error)
{
    struct round *round = walk->round;
    struct sums *sums = *node;
    struct error misfit;
    if (sums->first_fraction < walk->fraction ||
        !sums_check(round->plan, &round->plan->whole, sums, &misfit))
        return true;
    if (!walk_to(walk, sums->first_fraction, error))
        return false;
    walk->fraction += sums->fraction_count;
    round->delivered += round_points(round, sums->first_fraction, sums->fraction_count);
    *node = NULL;
    return tree_add(&round->tree, round->plan, sums, error);
}

static bool slice_fits(const struct walk *walk, const struct slice *slice)
{
    const struct plan *plan = walk->round->plan;
    if (slice->fraction >= plan->fractions)
        return false;
    uint64_t points = round_points(walk->round, slice->fraction, 1);
    if (slice->count == 0 || slice->first >= points || slice->count > points - slice->first ||
        slice->value_count != slice->count * shape_columns(&plan->shape))
        return false;
    if (walk->sliced && walk->sliced->fraction == slice->fraction)
        return slice->first >= walk->point;
    return slice->fraction >= walk->fraction && slices_fit(walk->round, points);
}

static bool restore_slice(struct walk *walk, const struct slice *slice, struct error *error)
{
    struct round *round = walk->round;
    if (!slice_fits(walk, slice))
        return true;
    if (slice->fraction >= walk->fraction) {
        if (!walk_to(walk, slice->fraction, error))
            return false;
        walk->fraction++;
        walk->point = 0;
        walk->sliced = slices_open(round, slice->fraction);
    }
    if (!walk->sliced || !stock_add(round, walk->sliced, walk->point, slice->first - walk->point))
        return error_no_memory(error);
    walk->point = slice->first + slice->count;
    round->delivered += slice->count;
    return slices_deliver(walk->sliced, (struct span){slice->first, slice->count}, slice->values,
                          error);
}

static bool restore_round(struct round *round, struct partial *partial, struct error *error)
{
    struct walk walk = {.round = round};
    size_t node = 0;
    size_t slice = 0;
    bool restored = true;
    while (restored && (node < partial->node_count || slice < partial->slice_count)) {
        bool node_is_next = slice == partial->slice_count ||
                            (node < partial->node_count && partial->nodes[node]->first_fraction <=
                                                               partial->slices[slice].fraction);
        restored = node_is_next ? restore_node(&walk, &partial->nodes[node++], error)
                                : restore_slice(&walk, &partial->slices[slice++], error);
    }
    return restored && walk_to(&walk, round->plan->fractions, error);
}

bool partials_restore(struct farmer_job *job, struct snapshot *snapshot, struct error *error)
{
    struct partial nothing = {0};
    for (size_t i = 0; i < snapshot->partial_count; i++) {
        struct partial *partial = &snapshot->partials[i];
        uint64_t ahead = partial->iteration - run_steps(job->run);
        while (ahead < job->plannable && job->round_count <= ahead) {
            struct round *round = rounds_open(job, error);
            if (!round)
                return false;
            bool fits = job->round_count > ahead && round->plan->calls == partial->calls &&
                        round->plan->method == partial->method;
            if (!restore_round(round, fits ? partial : &nothing, error))
                return false;
        }
    }
    return true;
}
