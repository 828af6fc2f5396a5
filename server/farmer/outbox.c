/* Actions on their way to the driver. */
#include "core/base/text.h"
#include "server/farmer/parts.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#define LOG_LINE_BYTES 2048

void outbox_post(struct farmer *farmer, struct queued_action *queued)
{
    if (queued->worker)
        queued->worker->queued_count++;
    list_append(&farmer->outbox, &queued->link);
}

static bool post_new(struct farmer *farmer, struct queued_action contents)
{
    struct queued_action *queued = malloc(sizeof *queued);
    if (!queued)
        return false;
    *queued = contents;
    outbox_post(farmer, queued);
    return true;
}

void outbox_order(struct farmer *farmer, struct farmer_worker *worker, struct order order)
{
    struct action action = {.kind = ACTION_ORDER, .peer = worker->peer, .order = order};
    if (worker->state < WORKER_DISMISSED &&
        post_new(farmer, (struct queued_action){.action = action, .worker = worker}))
        return;
    order_free(&order);
    workers_dismiss(farmer, worker, "the farmer ran out of memory");
}

bool outbox_iteration(struct farmer_job *job, struct error *error)
{
    struct action action = {.kind = ACTION_ITERATION,
                            .job_id = job->entry.id,
                            .iteration = job->run->iteration_count - 1};
    return post_new(job->farmer, (struct queued_action){.action = action}) ||
           error_no_memory(error);
}

void outbox_log(struct farmer *farmer, const char *format, ...)
{
    if (!farmer->options.log)
        return;
    char line[LOG_LINE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);

    struct text printable = {0};
    text_append_printable(&printable, line);
    char *text = text_take(&printable);
    if (text && !post_new(farmer, (struct queued_action){.action.kind = ACTION_LOG, .text = text}))
        free(text);
}

/* Its text becomes the farmer's latest. */
static struct action use_up(struct farmer *farmer, struct queued_action *queued)
{
    struct action action = queued->action;
    if (queued->worker)
        queued->worker->queued_count--;
    free(farmer->text);
    farmer->text = queued->text;
    queued->text = NULL;
    if (farmer->text)
        action.text = farmer->text;
    if (action.kind == ACTION_ORDER || action.kind == ACTION_ITERATION || action.kind == ACTION_LOG)
        free(queued);
    return action;
}

bool outbox_take(struct farmer *farmer, struct action *action, struct farmer_worker **worker)
{
    for (struct list_node *at; (at = list_take_first(&farmer->outbox));) {
        struct queued_action *queued = OWNER(at, struct queued_action, link);
        *worker = queued->worker;
        *action = use_up(farmer, queued);
        if (action->kind == ACTION_REPLAY)
            action->replay->with_driver = true;
        if (action->kind == ACTION_RECORD)
            action->recording->with_driver = true;
        if (!*worker || (*worker)->state != WORKER_LEFT)
            return true;
        order_free(&action->order);
        workers_collect(*worker);
    }
    return false;
}

void outbox_forget_job(struct farmer_job *job)
{
    list_remove(&job->ended.link);
    LIST_EACH (at, &job->farmer->outbox) {
        struct queued_action *queued = OWNER(at, struct queued_action, link);
        if (queued->action.kind == ACTION_ITERATION && queued->action.job_id == job->entry.id) {
            list_remove(at);
            free(queued);
        }
    }
}

void outbox_free(struct farmer *farmer)
{
    struct action action;
    struct farmer_worker *worker = NULL;
    while (outbox_take(farmer, &action, &worker))
        order_free(&action.order);
    free(farmer->text);
}
