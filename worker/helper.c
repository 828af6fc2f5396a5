#include "worker/helper.h"

#include "support/clock.h"
#include "worker/helper/channel.h"
#include "worker/helper_process.h"
#include "worker/lease.h"

#include <poll.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/socket.h>

#define LOOK_INTERVAL_MS 250
/* A revoked evaluation may go on for this long, and for as long again as a start takes. */
#define REVOKED_GRACE_MS 1000
/* Slurm and systemd signal all of a worker's processes at once. The worker needs a moment to hear
 * of that, and to stop us from blaming the job. */
#define BLAME_DELAY_MS 250

struct helper {
    const struct job *job;
    enum simd simd;
    pthread_mutex_t lock; /* held to change `process`, and by other threads to read it */
    struct helper_process process;
    bool has_plan;
    uint64_t plan_id;
    uint64_t started_ms;
};

struct helper *helper_new(const struct job *job, enum simd simd)
{
    struct helper *helper = calloc(1, sizeof *helper);
    if (helper == NULL)
        return NULL;
    helper->job = job;
    helper->simd = simd;
    pthread_mutex_init(&helper->lock, NULL);
    return helper;
}

static bool is_running(const struct helper *helper)
{
    return helper->process.page != NULL;
}

static struct helper_process swap_process(struct helper *helper, struct helper_process process)
{
    pthread_mutex_lock(&helper->lock);
    struct helper_process before = helper->process;
    helper->process = process;
    pthread_mutex_unlock(&helper->lock);
    helper->has_plan = false;
    helper->started_ms = clock_ms();
    return before;
}

static struct fault end_process(struct helper *helper)
{
    struct helper_process process = swap_process(helper, (struct helper_process){0});
    return helper_process_end(&process);
}

void helper_free(struct helper *helper)
{
    if (helper == NULL)
        return;
    if (is_running(helper))
        (void)end_process(helper);
    pthread_mutex_destroy(&helper->lock);
    free(helper);
}

void helper_revoke(struct helper *helper)
{
    pthread_mutex_lock(&helper->lock);
    if (is_running(helper))
        atomic_store(&helper->process.page->revoked, true);
    pthread_mutex_unlock(&helper->lock);
}

void helper_dismiss(struct helper *helper)
{
    pthread_mutex_lock(&helper->lock);
    if (is_running(helper))
        (void)shutdown(helper->process.socket, SHUT_RDWR);
    pthread_mutex_unlock(&helper->lock);
}

/* The orders only borrow what they point to. */
static bool send_orders(struct helper *helper, bool is_new, uint64_t plan_id, struct plan *plan,
                        const struct lease *lease, struct error *error)
{
    int socket = helper->process.socket;
    struct job job = *helper->job;
    if (is_new && !channel_send_order(socket, &(struct order){ORDER_JOB, .job = &job}, error))
        return false;
    if ((!helper->has_plan || helper->plan_id != plan_id) &&
        !channel_send_order(socket, &(struct order){ORDER_PLAN, .plan = plan}, error))
        return false;
    helper->has_plan = true;
    helper->plan_id = plan_id;
    return channel_send_order(socket, &(struct order){ORDER_LEASE, .lease = *lease}, error);
}

static bool await_answer(struct helper *helper, const atomic_bool *revoked, struct answer *answer,
                         struct error *error)
{
    uint64_t last_wanted_ms = clock_ms();
    struct pollfd readable = {.fd = helper->process.socket, .events = POLLIN};
    while (poll(&readable, 1, LOOK_INTERVAL_MS) <= 0) {
        uint64_t ready_ms = atomic_load(&helper->process.page->ready_ms), now_ms = clock_ms();
        /* A process that is slow to start would never get going if we ended it for that. */
        if (!atomic_load(revoked) || ready_ms == 0)
            last_wanted_ms = now_ms;
        uint64_t start_ms = ready_ms > helper->started_ms ? ready_ms - helper->started_ms : 0;
        if (now_ms - last_wanted_ms > REVOKED_GRACE_MS + start_ms ||
            helper_process_has_ended(&helper->process))
            return error_set(error, ERROR_UNREACHABLE, "the helper process did not answer");
    }
    return channel_receive_answer(readable.fd, answer, error);
}

static struct answer explain(struct helper *helper, const struct lease *lease,
                             const atomic_bool *revoked, const struct error *error)
{
    struct fault fault = end_process(helper);
    if (error->code == ERROR_RESOURCES)
        return lease_error(lease->id, error);
    if (fault.kind == ANSWER_CRASHED && !atomic_load(revoked))
        (void)poll(NULL, 0, BLAME_DELAY_MS);
    if (atomic_load(revoked))
        return lease_returned(lease->id);
    return lease_fault(lease->id, fault.kind, &fault.error);
}

struct answer helper_do(struct helper *helper, uint64_t plan_id, struct plan *plan,
                        const struct lease *lease, const atomic_bool *revoked)
{
    struct error error;
    bool is_new = !is_running(helper);
    if (is_new) {
        struct helper_process process;
        if (!helper_process_start(&process, helper->simd, &error))
            return lease_fault(lease->id, ANSWER_UNABLE, &error);
        (void)swap_process(helper, process);
    }
    /* In this order, so that a revocation shows in one of the two. */
    atomic_store(&helper->process.page->revoked, false);
    if (atomic_load(revoked)) {
        if (is_new)
            (void)end_process(helper);
        return lease_returned(lease->id);
    }
    struct answer answer;
    if (!send_orders(helper, is_new, plan_id, plan, lease, &error) ||
        !await_answer(helper, revoked, &answer, &error))
        return explain(helper, lease, revoked, &error);
    answer.lease_id = lease->id;
    return answer;
}
