/* The simulated network and clock, and the driver of the farmer. */
#include "tests/farmer/events.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define REPLAY_SECONDS 1e-4
#define ACTIONS_A_BATCH 64

void *must(void *allocated)
{
    if (!allocated)
        abort();
    return allocated;
}

struct event *event_new(enum event_kind kind, struct host *host)
{
    struct event *event = must(calloc(1, sizeof *event));
    event->kind = kind;
    event->host = host;
    return event;
}

void event_post(struct world *world, struct event *event, enum event_kind kind, double time)
{
    event->kind = kind;
    if (!alarms_set(&world->events, &event->alarm, time))
        abort();
}

void event_send(struct world *world, struct event *event, enum event_kind kind)
{
    struct host *host = event->host;
    double *last = kind == EVENT_ORDER ? &host->last_order_at : &host->last_answer_at;
    double now = kind == EVENT_ORDER ? world->farmer_now : world->now;
    *last = fmax(nextafter(*last, INFINITY), now + host->spec.delay_seconds);
    if (kind == EVENT_ORDER && event->order.kind == ORDER_PLAN)
        *last += host->spec.plan_seconds;
    event_post(world, event, kind, *last);
}

void event_free(struct world *world, struct event *event)
{
    alarms_clear(&world->events, &event->alarm);
    list_remove(&event->link);
    order_free(&event->order);
    if (event->replay)
        replay_free(event->replay);
    if (event->recording)
        recording_free(event->recording);
    free(event);
}

struct world *world_new(struct farmer_options options)
{
    struct world *world = must(calloc(1, sizeof *world));
    enum simd simd = SIMD_PORTABLE;
    struct error error;
    if (!simd_choose(NULL, &simd, &error))
        abort();
    world->options = options;
    world->farmer = must(farmer_new(&options));
    world->sampler = must(sampler_new(simd));
    return world;
}

static void lose_farmer(struct world *world)
{
    for (size_t i = 0; i < world->host_count; i++) {
        world->hosts[i]->worker = NULL;
        host_clear(world, world->hosts[i]);
    }
    while (alarms_first(&world->events))
        event_free(world, OWNER(alarms_first(&world->events), struct event, alarm));
    farmer_free(world->farmer);
}

void world_free(struct world *world)
{
    lose_farmer(world);
    for (size_t i = 0; i < world->host_count; i++)
        free(world->hosts[i]);
    free((void *)world->hosts);
    alarms_free(&world->events);
    sampler_free(world->sampler);
    free(world);
}

void world_restart(struct world *world)
{
    size_t count = 0;
    struct host_spec *specs = must(calloc(world->host_count + 1, sizeof *specs));
    for (size_t i = 0; i < world->host_count; i++) {
        if (world->hosts[i]->worker)
            specs[count++] = world->hosts[i]->spec;
    }
    lose_farmer(world);
    world->farmer = must(farmer_new(&world->options));
    for (size_t i = 0; i < count; i++)
        world_join(world, specs[i]);
    free(specs);
}

void world_add_job(struct world *world, uint64_t id, struct run *run, struct task task)
{
    struct snapshot snapshot = {.run = run};
    struct error error;
    world->tasks[id] = task;
    if (!farmer_add_job(world->farmer, world->now, id, &snapshot, &error))
        abort();
}

struct host *world_join(struct world *world, struct host_spec spec)
{
    struct host *host = must(calloc(1, sizeof *host));
    host->spec = spec;
    host->spec.slowness = spec.slowness > 0 ? spec.slowness : 1;
    list_init(&host->queued);
    list_init(&host->running);
    list_init(&host->held_up);
    size_t bytes = (world->host_count + 1) * sizeof *world->hosts;
    world->hosts = (struct host **)must(realloc((void *)world->hosts, bytes));
    world->hosts[world->host_count++] = host;

    char name[32];
    (void)snprintf(name, sizeof name, "host%zu", world->host_count);
    struct worker_offer offer = {name, spec.threads, !spec.refuses_code, host, !spec.never_splits};
    struct error error;
    host->worker = must(farmer_join(world->farmer, world->now, &offer, &error));
    return host;
}

void world_kill(struct world *world, struct host *host)
{
    farmer_leave(world->farmer, world->now, host->worker, "its connection closed");
    host->worker = NULL;
    host_clear(world, host);
}

void world_stop(struct world *world, struct host *host)
{
    host->stopping = true;
    farmer_drain(world->farmer, world->now, host->worker);
    host_return_queued(world, host);
}

void world_freeze(struct world *world, struct host *host)
{
    host->frozen = true;
    host->timeout_at = world->now + WORLD_TIMEOUT_SECONDS;
    event_post(world, event_new(EVENT_TIMEOUT, host), EVENT_TIMEOUT, host->timeout_at);
}

void world_thaw(struct world *world, struct host *host)
{
    host->frozen = false;
    /* Finishes first, since an order may move them. */
    LIST_EACH (at, &host->running) {
        struct event *event = OWNER(at, struct event, link);
        event_post(world, event, EVENT_FINISH, fmax(event->alarm.time, world->now));
    }
    LIST_EACH (at, &host->held_up) {
        list_remove(at);
        host_receive(world, OWNER(at, struct event, link));
    }
}

/* The time between these two calls is the farmer's. */
static double begin_work(struct world *world)
{
    world->farmer_now = fmax(world->farmer_now, world->now);
    world->in_farmer = true;
    return world->cpu_clock ? world->cpu_clock() : 0;
}

static void end_work(struct world *world, double began, double extra_seconds)
{
    double seconds = world->cpu_clock ? world->cpu_clock() - began + extra_seconds : 0;
    world->in_farmer = false;
    world->farmer_now += seconds;
    world->farmer_seconds += seconds;
}

static void save(struct world *world, uint64_t id)
{
    struct snapshot snapshot;
    struct error error;
    double before = world->farmer_seconds;
    double began = begin_work(world);
    if (farmer_snapshot(world->farmer, world->farmer_now, id, &snapshot, &error))
        snapshot_free(&snapshot);
    end_work(world, began, 0);
    world->saving_seconds += world->farmer_seconds - before;
}

static void save_if_due(struct world *world)
{
    if (world->save_interval_seconds == 0 || world->now < world->save_at)
        return;
    world->save_at = world->now + world->save_interval_seconds;
    for (uint64_t id = 0; id < WORLD_JOBS; id++) {
        if (world->tasks[id].point_seconds > 0 && !world->tasks[id].ended)
            save(world, id);
    }
}

static void send_order(struct world *world, const struct action *action)
{
    const struct order *order = &action->order;
    world->leases += order->kind == ORDER_LEASE;
    world->wide_leases += order->lease.width > 1;
    world->slices += order->lease.slice_count > 0;
    world->revokes += order->kind == ORDER_REVOKE;
    world->plans_sent += order->kind == ORDER_PLAN;
    struct event *event = event_new(EVENT_ORDER, action->peer);
    event->order = *order;
    if (world->carry_order)
        world->carry_order(&event->order);
    event_send(world, event, EVENT_ORDER);
}

static void carry_out(struct world *world, const struct action *action)
{
    struct event *event = NULL;
    switch (action->kind) {
    case ACTION_ORDER:
        send_order(world, action);
        break;
    case ACTION_REPLAY:
        event = event_new(EVENT_REPLAY, NULL);
        event->replay = action->replay;
        event_post(world, event, EVENT_REPLAY, world->farmer_now + REPLAY_SECONDS);
        world->replays++;
        break;
    case ACTION_RECORD:
        event = event_new(EVENT_RECORDING, NULL);
        event->recording = action->recording;
        event_post(world, event, EVENT_RECORDING, world->farmer_now + world->recording_seconds);
        world->recordings++;
        break;
    case ACTION_DISMISS:
        world->dismissals++;
        world_kill(world, action->peer);
        break;
    case ACTION_ITERATION:
        world->tasks[action->job_id].iterations = action->iteration + 1;
        break;
    case ACTION_JOB_ENDED:
        if (world->save_interval_seconds > 0)
            save(world, action->job_id);
        world->tasks[action->job_id].ended = true;
        world->tasks[action->job_id].ended_at = world->farmer_now;
        break;
    case ACTION_LOG:
        if (world->log)
            world->log(world, action->text);
        break;
    }
}

/* In batches, since reading a CPU clock takes longer than most actions. */
void world_settle(struct world *world)
{
    for (bool more = true; more;) {
        struct action actions[ACTIONS_A_BATCH];
        size_t count = 0;
        double began = begin_work(world);
        do {
            more = farmer_next(world->farmer, &actions[count]);
        } while (more && ++count < ACTIONS_A_BATCH && actions[count - 1].kind == ACTION_ORDER);
        end_work(world, began, 0);
        for (size_t i = 0; i < count; i++)
            carry_out(world, &actions[i]);
    }
}

/* The totals of probes are bare values, of which any is well-formed. */
static void malform(struct answer *answer, const struct plan *plan)
{
    if (answer->sums && plan->probes)
        answer->sums->total_count--;
    else if (answer->sums)
        answer->sums->total[0] = NAN;
    answer->value_count /= 2;
    if (!answer->sums && !answer->values)
        answer->seconds = -1;
}

static void deliver_answer(struct world *world, struct event *event)
{
    struct host *host = event->host;
    enum mishap mishap = host->mishap;
    host->mishap = MISHAP_NONE;
    if (mishap == MISHAP_CRASH)
        event->outcome = ANSWER_CRASHED;
    for (int sent = 0; sent < (mishap == MISHAP_SEND_TWICE ? 2 : 1); sent++) {
        struct answer answer = host_answer(world, event);
        if (world->carry_answer)
            world->carry_answer(&answer);
        if (mishap == MISHAP_MALFORM)
            malform(&answer, event->order.plan);
        double began = begin_work(world);
        farmer_answer(world->farmer, world->farmer_now, host->worker, &answer);
        end_work(world, began, world->message_seconds);
    }
}

static void happen(struct world *world, struct event *event)
{
    struct host *host = event->host;
    if (event->kind == EVENT_REPLAY) {
        replay_run(event->replay, world->sampler);
        farmer_replayed(world->farmer, world->now, event->replay);
        event->replay = NULL;
    } else if (event->kind == EVENT_RECORDING) {
        recording_run(event->recording);
        farmer_recorded(world->farmer, world->now, event->recording);
        event->recording = NULL;
    } else if (!host->worker) {
        /* It is lost with the connection. */
    } else if (event->kind == EVENT_ANSWER) {
        deliver_answer(world, event);
    } else if (event->kind == EVENT_TIMEOUT) {
        if (host->frozen && world->now >= host->timeout_at)
            world_kill(world, host);
    } else {
        if (event->kind != EVENT_FINISH && host->frozen)
            list_append(&host->held_up, &event->link);
        else if (event->kind != EVENT_FINISH)
            host_receive(world, event);
        else if (!host->frozen)
            host_finish(world, event);
        return;
    }
    event_free(world, event);
}

static bool step_until(struct world *world, double until)
{
    struct alarm *first = alarms_first(&world->events);
    double deadline = farmer_deadline(world->farmer);
    /* A farmer that is behind reads what has arrived before it looks at its timer. */
    bool is_tick = !first || fmax(deadline, world->farmer_now) < first->time;
    double time = is_tick ? deadline : first->time;
    if (time == INFINITY || time > until)
        return false;
    world->now = fmax(world->now, time);
    world->hosts_alone_moved = false;
    save_if_due(world);
    if (is_tick) {
        farmer_tick(world->farmer, world->now);
    } else {
        struct event *event = OWNER(first, struct event, alarm);
        bool is_hosts_own = event->kind == EVENT_ORDER || event->kind == EVENT_FINISH;
        alarms_clear(&world->events, first);
        happen(world, event);
        world->hosts_alone_moved = is_hosts_own;
        if (is_hosts_own)
            return true;
    }
    world_settle(world);
    return true;
}

bool world_step(struct world *world)
{
    world_settle(world);
    return step_until(world, INFINITY);
}

bool world_run(struct world *world, uint64_t id, double until)
{
    world_settle(world);
    while (!world->tasks[id].ended && step_until(world, until)) {
    }
    if (!world->tasks[id].ended && until < INFINITY)
        world->now = fmax(world->now, until);
    return world->tasks[id].ended;
}
