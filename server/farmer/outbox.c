/* Actions on their way to the driver. */
#include "core/base/text.h"
#include "server/farmer/parts.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#define LOG_LINE_BYTES 2048

void outbox_post(struct farmer *farmer, struct letter *letter)
{
    if (letter->worker)
        letter->worker->letter_count++;
    list_append(&farmer->outbox, &letter->link);
}

static bool post_new(struct farmer *farmer, struct letter contents)
{
    struct letter *letter = malloc(sizeof *letter);
    if (!letter)
        return false;
    *letter = contents;
    outbox_post(farmer, letter);
    return true;
}

void outbox_order(struct farmer *farmer, struct farmer_worker *worker, struct order order)
{
    struct action action = {.kind = ACTION_ORDER, .peer = worker->peer, .order = order};
    if (worker->state < WORKER_DISMISSED &&
        post_new(farmer, (struct letter){.action = action, .worker = worker}))
        return;
    order_free(&order);
    workers_dismiss(farmer, worker, "the farmer ran out of memory");
}

bool outbox_iteration(struct farmer_job *job, struct error *error)
{
    struct action action = {.kind = ACTION_ITERATION,
                            .job_id = job->entry.id,
                            .iteration = job->run->iteration_count - 1};
    return post_new(job->farmer, (struct letter){.action = action}) || error_no_memory(error);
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
    if (text && !post_new(farmer, (struct letter){.action.kind = ACTION_LOG, .text = text}))
        free(text);
}

/* Uses up a letter, whose text becomes the farmer's latest. */
static struct action open_letter(struct farmer *farmer, struct letter *letter)
{
    struct action action = letter->action;
    if (letter->worker)
        letter->worker->letter_count--;
    free(farmer->text);
    farmer->text = letter->text;
    letter->text = NULL;
    if (farmer->text)
        action.text = farmer->text;
    if (action.kind == ACTION_ORDER || action.kind == ACTION_ITERATION || action.kind == ACTION_LOG)
        free(letter);
    return action;
}

bool outbox_take(struct farmer *farmer, struct action *action, struct farmer_worker **worker)
{
    for (struct list_node *at; (at = list_take_first(&farmer->outbox));) {
        struct letter *letter = OWNER(at, struct letter, link);
        *worker = letter->worker;
        *action = open_letter(farmer, letter);
        if (action->kind == ACTION_REPLAY)
            action->replay->with_driver = true;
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
        struct letter *letter = OWNER(at, struct letter, link);
        if (letter->action.kind == ACTION_ITERATION && letter->action.job_id == job->entry.id) {
            list_remove(at);
            free(letter);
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
