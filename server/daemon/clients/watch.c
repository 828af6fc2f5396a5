#include "server/daemon/clients/watch.h"

#include "core/run/rows.h"
#include "server/daemon/server.h"

#include <stdlib.h>

void watch_begin(struct request *request, const struct open_job *job)
{
    struct error error;
    struct result *result = open_job_result(request->server, job, &error);
    if (!result) {
        request_fail(request, &error);
        return;
    }
    request_tell(request, &(struct message){.kind = MESSAGE_RESULT, .result = result});
    request->told_iterations = result->iteration_count;
    request->told_calls = result->progress.calls;
    result_free(result);
    STAILQ_INSERT_TAIL(&request->server->watchers, request, entry);
}

static void send_update(struct request *watcher, bool always)
{
    struct server *server = watcher->server;
    const struct open_job *job = open_job_find(server, watcher->message.job_id);
    struct job_report report = open_job_report(server, job);
    size_t count = 0;
    struct iteration *rows = rows_new(report.run, false, &count);
    size_t news = count > watcher->told_iterations ? count - watcher->told_iterations : 0;
    if (!always && news == 0 && report.progress.calls == watcher->told_calls) {
        free(rows);
        return;
    }
    struct message message = {.kind = MESSAGE_UPDATE};
    message.update = (struct update){
        .summary = open_job_summary(server, job),
        .iteration_count = news,
        .iterations = news ? rows + watcher->told_iterations : NULL,
    };
    message.update.summary.iteration_count = count; /* a client numbers the rows by it */
    request_tell(watcher, &message);
    free(rows);
    watcher->told_iterations = count;
    watcher->told_calls = report.progress.calls;
}

void watch_update(struct server *server, bool everyone)
{
    struct requests all = STAILQ_HEAD_INITIALIZER(all);
    STAILQ_CONCAT(&all, &server->watchers);
    for (struct request *watcher; (watcher = requests_take(&all));) {
        if (!watcher->peer->link) {
            request_free(watcher);
            continue;
        }
        if (!link_is_busy(watcher->peer->link))
            send_update(watcher, everyone);
        STAILQ_INSERT_TAIL(&server->watchers, watcher, entry);
    }
}

static void send_last_result(struct request *watcher, const struct stored_job *job)
{
    struct error error;
    struct result *result = stored_job_result(job, &error);
    watcher->reply = (struct message){.kind = MESSAGE_RESULT, .result = result};
    if (result)
        request_reply(watcher);
    else
        request_fail(watcher, &error);
}

void watch_end(struct server *server, const struct stored_job *job)
{
    struct requests all = STAILQ_HEAD_INITIALIZER(all);
    STAILQ_CONCAT(&all, &server->watchers);
    for (struct request *watcher; (watcher = requests_take(&all));) {
        if (watcher->message.job_id == job->id)
            send_last_result(watcher, job);
        else
            STAILQ_INSERT_TAIL(&server->watchers, watcher, entry);
    }
}
