/* A thread that does slow work for the loop, one task after another. Tasks run, and are handed
 * back, in the order they were pushed. While one is out, uv_run does not return. */
#ifndef SERVER_DAEMON_TASK_QUEUE_H
#define SERVER_DAEMON_TASK_QUEUE_H

#include "core/base/error.h"

#include <sys/queue.h>
#include <uv.h>

#define MAX_GROUPED_TASKS 64

struct task_queue;
struct task;

/* Does several tasks at once, or fails so that they can be done again. */
typedef bool task_group_function(struct task **tasks, size_t count, struct error *error);

/* The first member of whatever describes the work. */
struct task {
    bool (*run)(struct task *task, struct error *error); /* on the queue's thread */
    task_group_function *run_group;                      /* in its place */
    void (*done)(struct task *task);                     /* then on the loop's */
    bool ok;                                             /* what `run` returned */
    struct error error;
    STAILQ_ENTRY(task) link;
};

struct task_queue *task_queue_open(uv_loop_t *loop, struct error *error);
void task_queue_push(struct task_queue *queue, struct task *task,
                     bool (*run)(struct task *task, struct error *error),
                     void (*done)(struct task *task));
/* Such tasks that wait in a row, with the same function, run together: so writes share a flush of
 * the disk. If that fails, each runs alone. */
void task_queue_push_grouped(struct task_queue *queue, struct task *task,
                             task_group_function *run_group, void (*done)(struct task *task));
/* Once no task is out. Takes NULL. The loop frees it. */
void task_queue_close(struct task_queue *queue);

#endif
