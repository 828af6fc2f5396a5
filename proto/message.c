#include "proto/message.h"

#include "proto/convert/convert.h"

#include <stdlib.h>

struct hello hello_for(enum role role)
{
    return (struct hello){.protocol = PROTOCOL_VERSION,
                          .engine = ENGINE_NUMBER,
                          .version = VEGASFARM_VERSION,
                          .role = role};
}

bool message_encode(const struct message *message, struct bytes *bytes, struct error *error)
{
    struct codec codec = {.error = error};
    *bytes = codec_pack(&codec, message_to_wire(&codec, message), 0, 0, MAX_MESSAGE_BYTES);
    return codec_finish(&codec) ||
           error_prefix(error, "cannot send the %s", message_name(message->kind));
}

bool message_decode(const uint8_t *data, size_t size, struct message *message, struct error *error)
{
    memset(message, 0, sizeof *message);
    struct codec codec = {.error = error};
    message_from_wire(&codec, codec_unpack(&codec, &vegasfarm__message__descriptor, data, size),
                      message);
    if (codec.failed)
        message_free(message);
    return codec_finish(&codec);
}

static void submission_free(struct submission *submission)
{
    job_free(&submission->job);
    free(submission->plugin.data);
    if (submission->grid)
        grid_free(submission->grid);
    free(submission->grid);
}

void job_page_free(struct job_page *page)
{
    for (size_t i = 0; page->items && i < page->count; i++)
        listing_free(&page->items[i].listing);
    free(page->items);
    *page = (struct job_page){0};
}

void message_free(struct message *message)
{
    switch (message->kind) {
    case MESSAGE_ORDER:
        order_free(&message->order);
        break;
    case MESSAGE_ANSWER:
        answer_free(&message->answer);
        break;
    case MESSAGE_PLUGIN:
    case MESSAGE_FETCH_PLUGIN:
        free(message->plugin.content.data);
        break;
    case MESSAGE_FILE:
    case MESSAGE_FETCH_FILE:
        free(message->file.content);
        break;
    case MESSAGE_SUBMIT:
        submission_free(&message->submission);
        break;
    case MESSAGE_EXTEND:
        job_free(&message->changes);
        break;
    case MESSAGE_RESULT:
        result_free(message->result);
        break;
    case MESSAGE_UPDATE:
        listing_free(&message->update.summary.listing);
        free(message->update.iterations);
        break;
    case MESSAGE_CHECKPOINT:
        free(message->checkpoint.data);
        break;
    case MESSAGE_JOBS:
        job_page_free(&message->jobs);
        break;
    case MESSAGE_WORKERS:
        free(message->workers.items);
        break;
    default:
        break;
    }
    message->kind = MESSAGE_HEARTBEAT;
}

const char *message_name(enum message_kind kind)
{
    static const char *const names[MESSAGE_KIND_COUNT] = {
        [MESSAGE_HEARTBEAT] = "heartbeat",
        [MESSAGE_HELLO] = "hello",
        [MESSAGE_FAILURE] = "failure",
        [MESSAGE_FILE] = "file",
        [MESSAGE_FETCH_FILE] = "fetch_file",
        [MESSAGE_ORDER] = "order",
        [MESSAGE_PLUGIN] = "plugin",
        [MESSAGE_ANSWER] = "answer",
        [MESSAGE_DRAIN] = "drain",
        [MESSAGE_FETCH_PLUGIN] = "fetch_plugin",
        [MESSAGE_SUBMIT] = "submit",
        [MESSAGE_EXTEND] = "extend",
        [MESSAGE_CANCEL] = "cancel",
        [MESSAGE_REMOVE] = "remove",
        [MESSAGE_STATUS] = "status",
        [MESSAGE_WATCH] = "watch",
        [MESSAGE_EXPORT] = "export_job",
        [MESSAGE_LIST_JOBS] = "list_jobs",
        [MESSAGE_LIST_WORKERS] = "list_workers",
        [MESSAGE_ACCEPTED] = "accepted",
        [MESSAGE_RESULT] = "result",
        [MESSAGE_UPDATE] = "update",
        [MESSAGE_CHECKPOINT] = "checkpoint",
        [MESSAGE_JOBS] = "jobs",
        [MESSAGE_WORKERS] = "workers",
    };
    return names[kind];
}

const char *role_name(enum role role)
{
    return role == ROLE_WORKER ? "worker" : "client";
}
