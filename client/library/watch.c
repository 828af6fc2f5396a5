#include "client/library/watch.h"

#include "client/library/connection.h"
#include "support/backoff.h"
#include "support/clock.h"

#include <math.h>
#include <stdlib.h>
#include <uv.h>

struct watch {
    vf_farm *farm;
    struct message request;
    struct reporter *reporter;
    struct result *result;
    struct backoff backoff;
    bool over; /* the job has ended, or the reporter said stop */
};

static void report_if_due(struct watch *watch)
{
    if (clock_seconds() >= watch->reporter->due && !reporter_call(watch->reporter, watch->result))
        watch->over = true;
}

static bool take_news(struct watch *watch, struct message *news, struct error *error)
{
    bool taken = true;
    if (news->kind == MESSAGE_RESULT) {
        result_free(watch->result);
        watch->result = news->result;
        news->result = NULL;
        watch->over = watch->result->state != JOB_QUEUED && watch->result->state != JOB_RUNNING;
        watch->backoff = (struct backoff){0};
    } else if (news->kind == MESSAGE_UPDATE && watch->result->shape.components > 0) {
        taken = update_apply(&news->update, watch->result, error);
    } else {
        return farm_refuse_reply(news, error);
    }
    reporter_make_due(watch->reporter);
    message_free(news);
    return taken;
}

/* Returns true when the watch is over, and false when the connection or the request has failed. */
static bool follow(struct watch *watch, struct error *error)
{
    struct connection *connection = connection_new(&watch->farm->route, &watch->request, error);
    if (!connection)
        return false;
    while (!watch->over) {
        struct message news;
        const enum arrival arrival =
            connection_receive(connection, watch->reporter->due, &news, error);
        if (arrival == ARRIVAL_FAILURE ||
            (arrival == ARRIVAL_REPLY && !take_news(watch, &news, error)))
            break;
        report_if_due(watch);
    }
    watch->farm->reached |= connection_has_sent(connection);
    connection_free(connection);
    return watch->over;
}

static void back_off(struct watch *watch, const struct error *why)
{
    struct progress *progress = &watch->result->progress;
    progress->workers = 0;
    progress->calls_per_second = 0;
    farm_note_absence(progress->waiting, why);

    const double end = clock_seconds() + backoff_next_ms(&watch->backoff) / 1000.0;
    while (!watch->over && clock_seconds() < end) {
        const double pause = fmin(end, watch->reporter->due) - clock_seconds();
        uv_sleep((unsigned)ceil(1000 * fmax(0, pause)));
        report_if_due(watch);
    }
}

struct result *watch_job(vf_farm *farm, uint64_t id, struct reporter *reporter, struct error *error)
{
    struct watch watch = {
        .farm = farm,
        .request = {.kind = MESSAGE_WATCH, .job_id = id},
        .reporter = reporter,
        .result = calloc(1, sizeof *watch.result),
    };
    if (!watch.result) {
        error_no_memory(error);
        return NULL;
    }
    watch.result->id = id;
    struct error why;
    while (!watch.over && !follow(&watch, &why)) {
        if (why.code != ERROR_UNREACHABLE || !farm->reached) {
            *error = why;
            result_free(watch.result);
            return NULL;
        }
        back_off(&watch, &why);
    }
    return watch.result;
}
