#include "client/library/pipeline.h"

#include "client/driver/reporter.h"
#include "client/library/connection.h"
#include "support/backoff.h"
#include "support/clock.h"

#include <math.h>
#include <string.h>
#include <uv.h>

struct slot {
    size_t index;
    bool sent, repeated;
};

struct exchange {
    const struct pipeline *pipeline;
    size_t next; /* the first index that has had no slot */
    size_t slot_count;
    struct slot slots[PIPELINE_WINDOW]; /* by rising index */
    double heard_at, report_at;
    struct backoff backoff;
};

static bool is_over(const struct exchange *exchange)
{
    return exchange->slot_count == 0 && exchange->next == exchange->pipeline->count;
}

static bool report_if_due(struct exchange *exchange, const struct error *away, struct error *error)
{
    if (!exchange->pipeline->report || clock_seconds() < exchange->report_at)
        return true;
    exchange->report_at = clock_seconds() + REPORT_INTERVAL_SECONDS;
    return exchange->pipeline->report(exchange->pipeline->context, away) ||
           error_set(error, ERROR_CANCELLED, "the wait was stopped");
}

static bool send_more(struct exchange *exchange, struct connection *connection, struct error *error)
{
    const struct pipeline *pipeline = exchange->pipeline;
    while (exchange->slot_count < PIPELINE_WINDOW && exchange->next < pipeline->count)
        exchange->slots[exchange->slot_count++] = (struct slot){.index = exchange->next++};
    for (size_t i = 0; i < exchange->slot_count && connection_can_send(connection); i++) {
        struct slot *slot = &exchange->slots[i];
        struct message request;
        if (slot->sent)
            continue;
        if (!pipeline->make(pipeline->context, slot->index, &request, error))
            return false;
        request.request = slot->index + 1;
        connection_send(connection, &request);
        slot->sent = true;
    }
    return true;
}

/* Frees the reply. */
static bool take_reply(struct exchange *exchange, struct message *reply, struct error *error)
{
    const struct pipeline *pipeline = exchange->pipeline;
    struct slot *slot = exchange->slots;
    const struct slot *end = slot + exchange->slot_count;
    while (slot < end && !(slot->sent && slot->index + 1 == reply->request))
        slot++;
    if (slot == end)
        return farm_refuse_reply(reply, error);
    enum pipeline_verdict verdict =
        pipeline->take(pipeline->context, slot->index, reply, slot->repeated);
    message_free(reply);
    slot->sent = verdict != PIPELINE_SEND_AGAIN;
    if (verdict == PIPELINE_ANSWERED) {
        memmove(slot, slot + 1, (size_t)(end - slot - 1) * sizeof *slot);
        exchange->slot_count--;
    }
    exchange->heard_at = clock_seconds();
    exchange->backoff = (struct backoff){0};
    return true;
}

/* Returns true once all is answered. */
static bool use_connection(struct exchange *exchange, vf_farm *farm, struct error *error)
{
    struct connection *connection = connection_new(&farm->route, NULL, error);
    if (!connection)
        return false;
    bool ok = true;
    while (ok && !is_over(exchange)) {
        struct message reply;
        enum arrival arrival = send_more(exchange, connection, error)
                                   ? connection_next(connection, exchange->report_at, &reply, error)
                                   : ARRIVAL_FAILURE;
        ok = arrival != ARRIVAL_FAILURE &&
             (arrival == ARRIVAL_NOTHING || take_reply(exchange, &reply, error)) &&
             report_if_due(exchange, NULL, error);
    }
    farm->reached |= connection_has_sent(connection);
    connection_free(connection);
    for (size_t i = 0; i < exchange->slot_count; i++) {
        exchange->slots[i].repeated |= exchange->slots[i].sent;
        exchange->slots[i].sent = false;
    }
    return ok;
}

/* Waits before another connection. False if there should be none. */
static bool back_off(struct exchange *exchange, const vf_farm *farm, struct error *error)
{
    const struct pipeline *pipeline = exchange->pipeline;
    const struct error away = *error;
    double patience = !farm->reached     ? pipeline->start_seconds
                      : pipeline->report ? INFINITY
                                         : REPEAT_REQUEST_SECONDS;
    if (away.code != ERROR_UNREACHABLE || clock_seconds() >= exchange->heard_at + patience)
        return false;
    const double end = clock_seconds() + backoff_next_ms(&exchange->backoff) / 1000.0;
    while (clock_seconds() < end) {
        uv_sleep((unsigned)ceil(1000 * fmax(0, fmin(end, exchange->report_at) - clock_seconds())));
        if (!report_if_due(exchange, &away, error))
            return false;
    }
    return true;
}

bool pipeline_run(vf_farm *farm, const struct pipeline *pipeline, struct error *error)
{
    if (!farm)
        return error_no_memory(error);
    struct exchange exchange = {
        .pipeline = pipeline,
        .heard_at = clock_seconds(),
    };
    while (!is_over(&exchange) && !use_connection(&exchange, farm, error)) {
        if (!back_off(&exchange, farm, error))
            return false;
    }
    return true;
}
