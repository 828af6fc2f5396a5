#include "worker/pool/helper.h"

#include "support/clock.h"
#include "support/file.h"
#include "support/hash.h"
#include "worker/helper/protocol.h"
#include "worker/pool/helper_process.h"
#include "worker/pool/lease.h"

#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

/* Seldom, since a host may have a thousand of these threads. */
#define LOOK_INTERVAL_MS 1000
/* A revoked evaluation may go on for this long, and for as long again as a start takes. */
#define REVOKED_GRACE_MS 1000
/* Slurm and systemd signal all of a worker's processes at once. The worker needs a moment to hear
 * of that, and to stop us from blaming the job. */
#define BLAME_DELAY_MS 250

struct helper {
    const struct job *job;
    const struct job_folder *folder;
    enum simd simd;
    pthread_mutex_t lock; /* held to change `process`, and by other threads to read it */
    struct helper_process process;
    bool has_plan;
    uint64_t plan_id;
    uint64_t started_ms;
    atomic_uint_least64_t revoked_ms; /* when the present lease was; 0 if it was not */
};

struct helper *helper_new(const struct job *job, const struct job_folder *folder, enum simd simd)
{
    struct helper *helper = calloc(1, sizeof *helper);
    if (!helper)
        return NULL;
    helper->job = job;
    helper->folder = folder;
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
    if (!helper)
        return;
    if (is_running(helper))
        (void)end_process(helper);
    pthread_mutex_destroy(&helper->lock);
    free(helper);
}

void helper_revoke(struct helper *helper)
{
    atomic_store(&helper->revoked_ms, clock_ms());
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
    if (is_new && !helper_send_order(socket, &(struct order){ORDER_JOB, .job = &job}, error))
        return false;
    if ((!helper->has_plan || helper->plan_id != plan_id) &&
        !helper_send_order(socket, &(struct order){ORDER_PLAN, .plan = plan}, error))
        return false;
    helper->has_plan = true;
    helper->plan_id = plan_id;
    return helper_send_order(socket, &(struct order){ORDER_LEASE, .lease = *lease}, error);
}

/* How long a revoked evaluation may still go on. A process that is slow to start would never get
 * going if we ended it for that. */
static int64_t grace_left_ms(const struct helper *helper)
{
    uint64_t revoked_ms = atomic_load(&helper->revoked_ms);
    uint64_t ready_ms = atomic_load(&helper->process.page->ready_ms);
    if (revoked_ms == 0 || ready_ms == 0)
        return LOOK_INTERVAL_MS;
    uint64_t start_ms = ready_ms > helper->started_ms ? ready_ms - helper->started_ms : 0;
    uint64_t from_ms = ready_ms > revoked_ms ? ready_ms : revoked_ms;
    return (int64_t)(from_ms + REVOKED_GRACE_MS + start_ms - clock_ms());
}

static bool await_answer(struct helper *helper, struct answer *answer, struct error *error)
{
    struct pollfd readable = {.fd = helper->process.socket, .events = POLLIN};
    for (int wait_ms = LOOK_INTERVAL_MS; poll(&readable, 1, wait_ms) <= 0;) {
        int64_t left_ms = grace_left_ms(helper);
        if (left_ms <= 0 || helper_process_has_ended(&helper->process))
            return error_set(error, ERROR_UNREACHABLE, "the helper process did not answer");
        wait_ms = left_ms < LOOK_INTERVAL_MS ? (int)left_ms : LOOK_INTERVAL_MS;
    }
    return helper_receive_answer(readable.fd, answer, error);
}

static struct answer explain(struct helper *helper, const struct lease *lease,
                             const atomic_bool *revoked, const struct error *error)
{
    struct fault fault = end_process(helper);
    if (error->code == ERROR_RESOURCES)
        return lease_error(lease->id, error);
    if (fault.kind == ANSWER_CRASHED && !atomic_load(revoked))
        (void)poll(NULL, 0, BLAME_DELAY_MS);
    /* Others may finish each lease before this host has found out that it cannot load the job. */
    bool cannot_load = fault.kind == ANSWER_UNABLE && fault.error.code == ERROR_INTEGRAND;
    if (atomic_load(revoked) && !cannot_load)
        return lease_returned(lease->id);
    return lease_fault(lease->id, fault.kind, &fault.error);
}

/* Here and not in the process, which would take three times as long to start with OpenSSL. */
static bool check_plugin(const struct job *job, struct error *error)
{
    if (!job->plugin || job->plugin_hash[0] == '\0')
        return true;
    size_t size;
    char hash[HASH_TEXT_BYTES];
    char *content = file_read(job->plugin, SIZE_MAX / 2, &size, error);
    bool hashed = content && hash_text(content, size, hash, error);
    free(content);
    if (!hashed) {
        error->code = ERROR_INTEGRAND;
        return error_prefix(error, "cannot load the plugin");
    }
    return (strcmp(hash, job->plugin_hash) == 0 ||
            error_set(error, ERROR_INTEGRAND, "the plugin %s has changed since the job began",
                      job->plugin));
}

struct answer helper_do(struct helper *helper, uint64_t plan_id, struct plan *plan,
                        const struct lease *lease, const atomic_bool *revoked)
{
    struct error error;
    bool is_new = !is_running(helper);
    if (is_new) {
        struct helper_process process;
        if (!check_plugin(helper->job, &error) ||
            !helper_process_start(&process, helper->simd, &helper->job->env, &error))
            return lease_fault(lease->id, ANSWER_UNABLE, &error);
        if (helper->folder->path)
            (void)snprintf(process.page->folder, sizeof process.page->folder, "%s",
                           helper->folder->path);
        (void)swap_process(helper, process);
    }
    /* In this order, so that a revocation shows in one of the two. */
    atomic_store(&helper->process.page->revoked, false);
    atomic_store(&helper->revoked_ms, 0);
    if (atomic_load(revoked)) {
        if (is_new)
            (void)end_process(helper);
        return lease_returned(lease->id);
    }
    struct answer answer;
    if (!send_orders(helper, is_new, plan_id, plan, lease, &error) ||
        !await_answer(helper, &answer, &error))
        return explain(helper, lease, revoked, &error);
    answer.lease_id = lease->id;
    return answer;
}
