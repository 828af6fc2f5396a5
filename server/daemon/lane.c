#include "server/daemon/lane.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

STAILQ_HEAD(tasks, task);

struct lane {
    uv_async_t wake;
    size_t out; /* pushed and not handed back; the loop's alone */
    pthread_t thread;
    pthread_mutex_t mutex; /* guards the rest */
    pthread_cond_t changed;
    struct tasks waiting, finished;
    bool closing;
};

static void *work(void *argument)
{
    struct lane *lane = argument;
    pthread_mutex_lock(&lane->mutex);
    while (!lane->closing) {
        struct task *task = STAILQ_FIRST(&lane->waiting);
        if (!task) {
            pthread_cond_wait(&lane->changed, &lane->mutex);
            continue;
        }
        STAILQ_REMOVE_HEAD(&lane->waiting, link);
        pthread_mutex_unlock(&lane->mutex);
        task->ok = task->run(task, &task->error);
        pthread_mutex_lock(&lane->mutex);
        STAILQ_INSERT_TAIL(&lane->finished, task, link);
        uv_async_send(&lane->wake);
    }
    pthread_mutex_unlock(&lane->mutex);
    return NULL;
}

static void hand_back(uv_async_t *wake)
{
    struct lane *lane = wake->data;
    pthread_mutex_lock(&lane->mutex);
    struct task *task = STAILQ_FIRST(&lane->finished);
    STAILQ_INIT(&lane->finished);
    pthread_mutex_unlock(&lane->mutex);
    while (task) {
        struct task *next = STAILQ_NEXT(task, link);
        task->done(task);
        lane->out--;
        task = next;
    }
    if (lane->out == 0)
        uv_unref((uv_handle_t *)wake);
}

static void free_lane(uv_handle_t *wake)
{
    struct lane *lane = wake->data;
    pthread_cond_destroy(&lane->changed);
    pthread_mutex_destroy(&lane->mutex);
    free(lane);
}

struct lane *lane_open(uv_loop_t *loop, struct error *error)
{
    struct lane *lane = calloc(1, sizeof *lane);
    if (!lane || uv_async_init(loop, &lane->wake, hand_back) != 0) {
        free(lane);
        error_no_memory(error);
        return NULL;
    }
    lane->wake.data = lane;
    uv_unref((uv_handle_t *)&lane->wake);
    STAILQ_INIT(&lane->waiting);
    STAILQ_INIT(&lane->finished);
    pthread_mutex_init(&lane->mutex, NULL);
    pthread_cond_init(&lane->changed, NULL);
    int failure = pthread_create(&lane->thread, NULL, work, lane);
    if (!failure)
        return lane;
    uv_close((uv_handle_t *)&lane->wake, free_lane);
    error_set(error, ERROR_RESOURCES, "cannot start a thread: %s", strerror(failure));
    return NULL;
}

void lane_push(struct lane *lane, struct task *task,
               bool (*run)(struct task *task, struct error *error), void (*done)(struct task *task))
{
    task->run = run;
    task->done = done;
    lane->out++;
    uv_ref((uv_handle_t *)&lane->wake);
    pthread_mutex_lock(&lane->mutex);
    STAILQ_INSERT_TAIL(&lane->waiting, task, link);
    pthread_cond_signal(&lane->changed);
    pthread_mutex_unlock(&lane->mutex);
}

void lane_close(struct lane *lane)
{
    if (!lane)
        return;
    pthread_mutex_lock(&lane->mutex);
    lane->closing = true;
    pthread_cond_signal(&lane->changed);
    pthread_mutex_unlock(&lane->mutex);
    pthread_join(lane->thread, NULL);
    uv_close((uv_handle_t *)&lane->wake, free_lane);
}
