/* Fractions that arrive as bare values, and are summed here once they are complete. */
#include "server/farmer/parts.h"

#include <stdlib.h>
#include <string.h>

#define FIRST_SPAN_CAPACITY 4

static uint64_t values_of(const struct round *round, uint64_t points)
{
    return points * shape_columns(&round->plan->shape);
}

bool slices_fit(const struct round *round, uint64_t points)
{
    return round->job->waiting_values + values_of(round, points) <= MAX_WAITING_VALUES;
}

struct replay *slices_open(struct round *round, uint64_t fraction)
{
    uint64_t points = round_points(round, fraction, 1);
    struct replay *sliced = calloc(1, sizeof *sliced);
    double *values = malloc(values_of(round, points) * sizeof *values);
    if (!sliced || !values) {
        free(sliced);
        free(values);
        return NULL;
    }
    sliced->round = round;
    sliced->ready.action =
        (struct action){.kind = ACTION_REPLAY, .replay = sliced, .job_id = round->job->entry.id};
    sliced->plan = plan_retain(round->plan);
    sliced->fraction = fraction;
    sliced->points = sliced->missing = points;
    sliced->values = values;
    list_append(&round->sliced, &sliced->link);
    round->job->waiting_values += values_of(round, points);
    return sliced;
}

static bool make_room_for_span(struct replay *sliced)
{
    if (sliced->span_count < sliced->span_capacity)
        return true;
    size_t capacity = sliced->span_capacity ? 2 * sliced->span_capacity : FIRST_SPAN_CAPACITY;
    struct span *spans = realloc(sliced->spans, capacity * sizeof *spans);
    if (!spans)
        return false;
    sliced->spans = spans;
    sliced->span_capacity = capacity;
    return true;
}

/* Puts the span in its place, joined with those that it touches. */
static void add_span(struct replay *sliced, struct span span)
{
    struct span *spans = sliced->spans;
    size_t after = sliced->span_count;
    while (after > 0 && spans[after - 1].first > span.first)
        after--;
    size_t place = after;
    if (after < sliced->span_count && span.first + span.count == spans[after].first)
        span.count += spans[after++].count;
    if (place > 0 && spans[place - 1].first + spans[place - 1].count == span.first) {
        place--;
        span = (struct span){spans[place].first, spans[place].count + span.count};
    }
    size_t later = sliced->span_count - after;
    memmove(spans + place + 1, spans + after, later * sizeof *spans);
    spans[place] = span;
    sliced->span_count = place + 1 + later;
}

bool slices_deliver(struct replay *sliced, struct span span, const double *values,
                    struct error *error)
{
    const struct round *round = sliced->round;
    if (!make_room_for_span(sliced))
        return error_no_memory(error);
    add_span(sliced, span);
    memcpy(sliced->values + values_of(round, span.first), values,
           values_of(round, span.count) * sizeof *values);
    sliced->missing -= span.count;
    if (sliced->missing == 0)
        outbox_post(round->job->farmer, &sliced->ready);
    return true;
}

static void detach(struct replay *sliced)
{
    if (!sliced->round)
        return;
    sliced->round->job->waiting_values -= values_of(sliced->round, sliced->points);
    sliced->round = NULL;
    list_remove(&sliced->link);
    list_remove(&sliced->ready.link);
}

void slices_close(struct replay *sliced)
{
    if (sliced->with_driver)
        detach(sliced);
    else
        replay_free(sliced);
}

void replay_run(struct replay *replay, struct sampler *sampler)
{
    struct sample sample = {replay->plan, &replay->plan->whole, replay->fraction};
    replay->sums = sample_replay(sampler, sample, replay->values, &replay->error);
}

void replay_free(struct replay *replay)
{
    detach(replay);
    plan_release(replay->plan);
    sums_free(replay->sums);
    free(replay->values);
    free(replay->spans);
    free(replay);
}

void farmer_replayed(struct farmer *farmer, double now, struct replay *replay)
{
    farmer_set_time(farmer, now);
    struct round *round = replay->round;
    struct sums *sums = replay->sums;
    struct error error = replay->error;
    if (!sums && error.code == ERROR_NONE)
        error_set(&error, ERROR_RESOURCES, "a fraction could not be summed");
    if (round)
        replay->sums = NULL;
    replay_free(replay);
    if (!round)
        return;
    struct farmer_job *job = round->job;
    if (!sums || !tree_add(&round->tree, round->plan, sums, &error)) {
        jobs_abandon(job, &error);
        return;
    }
    job->partials_version++;
    jobs_advance(job);
}
