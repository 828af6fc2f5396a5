#include "server/daemon/task_queue.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

STAILQ_HEAD(tasks, task);

struct task_queue {
    uv_async_t wake;
    size_t out; /* pushed and not handed back; the loop's alone */
    pthread_t thread;
    pthread_mutex_t mutex; /* guards the rest */
    pthread_cond_t changed;
    struct tasks waiting, finished;
    bool closing;
};

/* Takes the first task that waits, and those that may run with it. */
static size_t take_tasks(struct task_queue *queue, struct task *tasks[MAX_GROUPED_TASKS])
{
    size_t count = 0;
    for (struct task *task; count < MAX_GROUPED_TASKS && (task = STAILQ_FIRST(&queue->waiting));) {
        if (count > 0 && (!task->run_group || task->run_group != tasks[0]->run_group))
            break;
        STAILQ_REMOVE_HEAD(&queue->waiting, link);
        tasks[count++] = task;
    }
    return count;
}

static void run_tasks(struct task **tasks, size_t count)
{
    bool together = count > 1 && tasks[0]->run_group(tasks, count, &tasks[0]->error);
    for (size_t i = 0; i < count; i++) {
        struct task *task = tasks[i];
        task->ok = together || (task->run_group ? task->run_group(&task, 1, &task->error)
                                                : task->run(task, &task->error));
    }
}

static void *work(void *argument)
{
    struct task_queue *queue = argument;
    pthread_mutex_lock(&queue->mutex);
    while (!queue->closing) {
        struct task *tasks[MAX_GROUPED_TASKS];
        size_t count = take_tasks(queue, tasks);
        if (count == 0) {
            pthread_cond_wait(&queue->changed, &queue->mutex);
            continue;
        }
        pthread_mutex_unlock(&queue->mutex);
        run_tasks(tasks, count);
        pthread_mutex_lock(&queue->mutex);
        for (size_t i = 0; i < count; i++)
            STAILQ_INSERT_TAIL(&queue->finished, tasks[i], link);
        uv_async_send(&queue->wake);
    }
    pthread_mutex_unlock(&queue->mutex);
    return NULL;
}

static void hand_back(uv_async_t *wake)
{
    struct task_queue *queue = wake->data;
    pthread_mutex_lock(&queue->mutex);
    struct task *task = STAILQ_FIRST(&queue->finished);
    STAILQ_INIT(&queue->finished);
    pthread_mutex_unlock(&queue->mutex);
    while (task) {
        struct task *next = STAILQ_NEXT(task, link);
        task->done(task);
        queue->out--;
        task = next;
    }
    if (queue->out == 0)
        uv_unref((uv_handle_t *)wake);
}

static void free_queue(uv_handle_t *wake)
{
    struct task_queue *queue = wake->data;
    pthread_cond_destroy(&queue->changed);
    pthread_mutex_destroy(&queue->mutex);
    free(queue);
}

struct task_queue *task_queue_open(uv_loop_t *loop, struct error *error)
{
    struct task_queue *queue = calloc(1, sizeof *queue);
    if (!queue || uv_async_init(loop, &queue->wake, hand_back) != 0) {
        free(queue);
        error_no_memory(error);
        return NULL;
    }
    queue->wake.data = queue;
    uv_unref((uv_handle_t *)&queue->wake);
    STAILQ_INIT(&queue->waiting);
    STAILQ_INIT(&queue->finished);
    pthread_mutex_init(&queue->mutex, NULL);
    pthread_cond_init(&queue->changed, NULL);
    int failure = pthread_create(&queue->thread, NULL, work, queue);
    if (!failure)
        return queue;
    uv_close((uv_handle_t *)&queue->wake, free_queue);
    error_set(error, ERROR_RESOURCES, "cannot start a thread: %s", strerror(failure));
    return NULL;
}

static void push(struct task_queue *queue, struct task *task, void (*done)(struct task *task))
{
    task->done = done;
    queue->out++;
    uv_ref((uv_handle_t *)&queue->wake);
    pthread_mutex_lock(&queue->mutex);
    STAILQ_INSERT_TAIL(&queue->waiting, task, link);
    pthread_cond_signal(&queue->changed);
    pthread_mutex_unlock(&queue->mutex);
}

void task_queue_push(struct task_queue *queue, struct task *task,
                     bool (*run)(struct task *task, struct error *error),
                     void (*done)(struct task *task))
{
    task->run = run;
    task->run_group = NULL;
    push(queue, task, done);
}

void task_queue_push_grouped(struct task_queue *queue, struct task *task,
                             task_group_function *run_group, void (*done)(struct task *task))
{
    task->run_group = run_group;
    push(queue, task, done);
}

void task_queue_close(struct task_queue *queue)
{
    if (!queue)
        return;
    pthread_mutex_lock(&queue->mutex);
    queue->closing = true;
    pthread_cond_signal(&queue->changed);
    pthread_mutex_unlock(&queue->mutex);
    pthread_join(queue->thread, NULL);
    uv_close((uv_handle_t *)&queue->wake, free_queue);
}
