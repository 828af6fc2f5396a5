/* A job's open iterations. */
#include "server/farmer/parts.h"

#include <stdlib.h>

uint64_t round_points(const struct round *round, uint64_t first_fraction, uint64_t fraction_count)
{
    const struct plan *plan = round->plan;
    return plan_fraction_start(plan, &plan->whole, first_fraction + fraction_count) -
           plan_fraction_start(plan, &plan->whole, first_fraction);
}

struct sums *round_root(const struct round *round)
{
    const struct tree *tree = &round->tree;
    return tree->count == 1 && tree->nodes[0]->fraction_count == round->plan->fractions
               ? tree->nodes[0]
               : NULL;
}

struct round *rounds_open(struct farmer_job *job, struct error *error)
{
    struct plan *plan =
        job->next_plan ? job->next_plan : run_plan(job->run, job->round_count, error);
    job->next_plan = NULL;
    if (!plan)
        return NULL;
    struct round *round = calloc(1, sizeof *round);
    if (!round) {
        plan_release(plan);
        error_no_memory(error);
        return NULL;
    }
    round->job = job;
    round->plan = plan;
    round->plan_id = ++job->farmer->last_plan_id;
    round->seconds_a_lease = pace_seconds_a_lease(plan);
    stock_init(&round->stock);
    list_init(&round->leased);
    list_init(&round->sliced);
    job->rounds[job->round_count++] = round;
    job->iteration_calls = plan->calls;
    return round;
}

void rounds_close(struct farmer_job *job, uint32_t index)
{
    struct round *round = job->rounds[index];
    LIST_EACH (at, &round->leased) {
        struct piece *piece = OWNER(at, struct piece, link);
        piece_recall(piece, NULL);
        free(piece);
    }
    LIST_EACH (at, &round->sliced)
        slices_close(OWNER(at, struct replay, link));
    if (round->recording)
        recording_close(round->recording);
    if (round->delivered > 0)
        job->partials_version++;
    stock_free(&round->stock);
    tree_free(&round->tree);
    plan_release(round->plan);
    free(round);
    job->round_count--;
    for (uint32_t i = index; i < job->round_count; i++)
        job->rounds[i] = job->rounds[i + 1];
}

static void forget_next_plan(struct farmer_job *job)
{
    plan_release(job->next_plan);
    job->next_plan = NULL;
}

void rounds_keep(struct farmer_job *job, uint32_t count)
{
    forget_next_plan(job);
    while (job->round_count > count)
        rounds_close(job, job->round_count - 1);
}

void rounds_trim(struct farmer_job *job)
{
    forget_next_plan(job);
    while (job->round_count > 0 && job->rounds[job->round_count - 1]->delivered == 0)
        rounds_close(job, job->round_count - 1);
}
