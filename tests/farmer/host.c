/* A simulated pool. It also checks that the farmer's orders keep to core/sample/exchange.h. */
#include "tests/farmer/events.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static void expect(struct world *world, bool holds, const char *what, const struct order *order)
{
    if (!holds && !world->violation[0])
        (void)snprintf(world->violation, sizeof world->violation, "job %" PRIu64 ": %s",
                       order->job_id, what);
}

/* The calls of the iteration that a lease covers: from *first, and this many. */
static uint64_t calls_of(const struct order *order, uint64_t *first)
{
    const struct portion *portion = &order->lease.portion;
    uint64_t begin = plan_fraction_start(order->plan, portion, portion->first_fraction);
    *first = begin + order->lease.slice_first;
    if (order->lease.slice_count > 0)
        return order->lease.slice_count;
    return plan_fraction_start(order->plan, portion,
                               portion->first_fraction + portion->fraction_count) -
           begin;
}

/* All the threads of a wide lease start together and wait for the slowest, which is a little worse
 * than a real pool does. */
static void time_lease(const struct task *task, struct event *event, double *longest)
{
    struct order part = event->order;
    event->seconds = *longest = 0;
    for (uint32_t i = 0; i < lease_part_count(&event->order.lease); i++) {
        part.lease = lease_part(part.plan, &event->order.lease, i);
        uint64_t first = 0;
        double calls = (double)calls_of(&part, &first);
        portion_free(&part.lease.portion);
        double light = calls;
        if (task->heavy_seconds > 0)
            light = fmin(light, fmax((double)task->heavy_from - (double)first, 0));
        double seconds = (light * task->point_seconds + (calls - light) * task->heavy_seconds) *
                         event->host->spec.slowness;
        event->seconds += seconds;
        *longest = fmax(*longest, seconds);
    }
}

static uint32_t threads_of(const struct event *event)
{
    return lease_part_count(&event->order.lease);
}

static uint64_t bit_of(const struct event *event)
{
    return UINT64_C(1) << event->order.job_id;
}

static void start(struct world *world, struct event *event)
{
    struct host *host = event->host;
    const struct task *task = &world->tasks[event->order.job_id];
    uint64_t first = 0;
    uint64_t calls = calls_of(&event->order, &first);
    double seconds = 0;
    time_lease(task, event, &seconds);
    event->outcome = event->order.lease.slice_count > 0 ? ANSWER_VALUES : ANSWER_SUMS;
    if (task->crashes && task->crash_at >= first && task->crash_at < first + calls)
        event->outcome = ANSWER_CRASHED;
    bool lacks_files = host->spec.lacks_room && (host->with_files & bit_of(event));
    if (host->spec.fault != ANSWER_SUMS || lacks_files) {
        event->outcome = lacks_files ? ANSWER_UNABLE : host->spec.fault;
        event->seconds = seconds = 1e-3;
    }
    event->started_at = world->now;
    world->longest_lease_seconds = fmax(world->longest_lease_seconds, seconds);
    host->busy_threads += threads_of(event);
    list_append(&host->running, &event->link);
    event_post(world, event, EVENT_FINISH, world->now + seconds);
}

static void start_queued(struct world *world, struct host *host)
{
    LIST_EACH (at, &host->queued) {
        struct event *event = OWNER(at, struct event, link);
        if (host->still_fetched & bit_of(event))
            continue;
        if (host->busy_threads + threads_of(event) > host->spec.threads)
            break;
        start(world, event);
    }
}

void host_finish(struct world *world, struct event *event)
{
    struct host *host = event->host;
    uint64_t first = 0;
    if (event->outcome <= ANSWER_VALUES)
        world->tasks[event->order.job_id].evaluated += calls_of(&event->order, &first);
    list_remove(&event->link);
    host->busy_threads -= threads_of(event);
    event_send(world, event, EVENT_ANSWER);
    start_queued(world, host);
}

static void hand_back(struct world *world, struct event *event)
{
    event->outcome = ANSWER_RETURNED;
    list_remove(&event->link);
    event_send(world, event, EVENT_ANSWER);
}

void host_return_queued(struct world *world, struct host *host)
{
    LIST_EACH (at, &host->queued)
        hand_back(world, OWNER(at, struct event, link));
}

/* A running lease stops after the point that it is at, or at once when its job is dropped. */
static void revoke(struct world *world, struct host *host, const struct order *order)
{
    bool whole_job = order->kind == ORDER_DROP_JOB;
    struct list_node *lists[] = {&host->queued, &host->running};
    for (size_t running = 0; running < 2; running++) {
        LIST_EACH (at, lists[running]) {
            struct event *event = OWNER(at, struct event, link);
            if (whole_job ? event->order.job_id != order->job_id
                          : event->order.lease.id != order->lease.id)
                continue;
            if (!running) {
                hand_back(world, event);
                continue;
            }
            uint64_t first = 0;
            double point = event->seconds / (double)calls_of(&event->order, &first);
            double end = world->now + (whole_job ? 0 : point);
            if (end >= event->alarm.time)
                continue;
            event->outcome = ANSWER_RETURNED;
            event->seconds = (end - event->started_at) * threads_of(event);
            event_post(world, event, EVENT_FINISH, end);
        }
    }
    start_queued(world, host);
}

static struct held_plan *find_plan(const struct host *host, const struct order *order)
{
    for (size_t i = 0; i < host->plan_count; i++) {
        if (host->plans[i].plan_id == order->plan_id && host->plans[i].job_id == order->job_id)
            return &host->plans[i];
    }
    return NULL;
}

/* Returns how many. */
static size_t drop_plans(struct host *host, const struct order *order)
{
    size_t before = host->plan_count;
    for (size_t i = before; i-- > 0;) {
        struct held_plan *held = &host->plans[i];
        if (held->job_id == order->job_id &&
            (order->kind == ORDER_DROP_JOB || held->plan_id == order->plan_id)) {
            plan_release(held->plan);
            *held = host->plans[--host->plan_count];
        }
    }
    return before - host->plan_count;
}

static void take_lease(struct world *world, struct event *event)
{
    struct host *host = event->host;
    struct order *order = &event->order;
    const struct held_plan *held = find_plan(host, order);
    struct error error;
    struct portion as_sent = order->lease.portion;
    as_sent.lender = NULL; /* or its hypercubes would be taken on trust */
    bool valid = held && portion_check(&as_sent, held->plan, &error);
    expect(world, valid, "a lease without its plan, or outside it", order);
    expect(world, order->lease.width <= (host->spec.never_splits ? 1 : host->spec.threads),
           "a lease is too wide for its host", order);
    if (!valid) {
        event_free(world, event);
        return;
    }
    order->plan = plan_retain(held->plan);
    list_append(&host->queued, &event->link);
    if (host->stopping)
        hand_back(world, event);
    start_queued(world, host);
}

static void fetch_files(struct world *world, struct event *event)
{
    struct host *host = event->host;
    expect(world, event->order.job->file_hashes, "files came without their hashes", &event->order);
    host->with_files |= bit_of(event);
    host->still_fetched |= bit_of(event);
    list_remove(&event->link);
    event_post(world, event, EVENT_FETCHED, world->now + host->spec.fetch_seconds);
}

void host_receive(struct world *world, struct event *event)
{
    struct host *host = event->host;
    struct order *order = &event->order;
    uint64_t bit = bit_of(event);
    if (event->kind == EVENT_FETCHED) {
        host->still_fetched &= ~bit;
        start_queued(world, host);
        event_free(world, event);
        return;
    }
    expect(world, ((host->jobs & bit) == 0) == (order->kind == ORDER_JOB),
           "a job was sent twice, or not at all", order);
    switch (order->kind) {
    case ORDER_JOB:
        expect(world, !host->spec.refuses_code || (!order->job->plugin && !order->job->command),
               "code went to a host that refuses it", order);
        host->jobs |= bit;
        if (order->job->files.count == 0)
            break;
        fetch_files(world, event);
        return;
    case ORDER_PLAN:
        expect(world, !find_plan(host, order), "a plan was sent twice", order);
        host->plans = must(realloc(host->plans, (host->plan_count + 1) * sizeof *host->plans));
        host->plans[host->plan_count++] =
            (struct held_plan){order->job_id, order->plan_id, plan_retain(order->plan)};
        break;
    case ORDER_LEASE:
        take_lease(world, event);
        return;
    case ORDER_REVOKE:
        revoke(world, host, order);
        break;
    case ORDER_DROP_PLAN:
        expect(world, drop_plans(host, order) == 1, "an unknown plan was dropped", order);
        break;
    case ORDER_DROP_JOB:
        revoke(world, host, order);
        drop_plans(host, order);
        host->jobs &= ~bit;
        break;
    }
    event_free(world, event);
}

static void add_open(const struct plan *plan, struct sums *sums, uint64_t hypercube, uint64_t begin,
                     uint64_t end)
{
    uint64_t first = plan_hypercube_start(plan, &plan->whole, hypercube);
    uint64_t stop = plan_hypercube_start(plan, &plan->whole, hypercube + 1);
    uint64_t count = (stop < end ? stop : end) - (first > begin ? first : begin);
    if (count == stop - first)
        return;
    struct open_hypercube *open = &sums->open[sums->open_count++];
    open->index = hypercube;
    open->size = stop - first;
    open->count = count;
}

struct sums *blank_sums(const struct plan *plan, uint64_t first_fraction, uint64_t fraction_count)
{
    struct sums *sums = must(sums_new(plan));
    uint64_t begin = plan_fraction_start(plan, &plan->whole, first_fraction);
    uint64_t end = plan_fraction_start(plan, &plan->whole, first_fraction + fraction_count);
    sums->first_fraction = first_fraction;
    sums->fraction_count = fraction_count;
    sums->calls = end - begin;
    if (plan->method == METHOD_SOBOL)
        return sums;
    uint64_t first = plan_hypercube_at(plan, &plan->whole, begin);
    uint64_t last = plan_hypercube_at(plan, &plan->whole, end - 1);
    add_open(plan, sums, first, begin, end);
    if (last != first)
        add_open(plan, sums, last, begin, end);
    struct error error;
    sums->first_hypercube = first;
    if (plan->uneven && !sums_resize_spreads(sums, last + 1 - first, &error))
        abort();
    return sums;
}

static bool evaluate(struct world *world, const struct order *order, struct answer *answer)
{
    const struct evaluator *evaluator = &world->tasks[order->job_id].evaluator;
    const struct lease *lease = &order->lease;
    struct sample sample = {order->plan, &lease->portion, lease->portion.first_fraction};
    if (answer->kind == ANSWER_VALUES) {
        answer->value_count = lease->slice_count * shape_columns(&order->plan->shape);
        answer->values = must(calloc(answer->value_count, sizeof *answer->values));
        return !evaluator->evaluate ||
               sample_slice(world->sampler, sample, lease->slice_first, lease->slice_count,
                            evaluator, answer->values, answer->error);
    }
    uint64_t count = lease->portion.fraction_count;
    answer->sums = evaluator->evaluate
                       ? sample_node(world->sampler, sample, count, evaluator, answer->error)
                       : blank_sums(order->plan, sample.first_fraction, count);
    return answer->sums != NULL;
}

struct answer host_answer(struct world *world, const struct event *event)
{
    struct answer answer = {.kind = event->outcome,
                            .lease_id = event->order.lease.id,
                            .seconds = event->seconds,
                            .error = must(malloc(sizeof(struct error)))};
    if (answer.kind == ANSWER_CRASHED)
        error_set(answer.error, ERROR_INTEGRAND, "killed by SIGSEGV");
    else if (answer.kind == ANSWER_UNABLE)
        error_set(answer.error, ERROR_INTEGRAND, "libmissing.so: no such file");
    else if (answer.kind != ANSWER_RETURNED && !evaluate(world, &event->order, &answer))
        answer.kind = ANSWER_FAILED;
    return answer;
}

void host_clear(struct world *world, struct host *host)
{
    list_splice(&host->queued, &host->running);
    list_splice(&host->queued, &host->held_up);
    LIST_EACH (at, &host->queued)
        event_free(world, OWNER(at, struct event, link));
    while (host->plan_count > 0)
        plan_release(host->plans[--host->plan_count].plan);
    free(host->plans);
    host->plans = NULL;
}
