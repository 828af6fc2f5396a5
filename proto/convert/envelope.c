/* The Message of message.proto, with the hello and the clients' requests. */
#include "proto/convert/convert.h"

#define BODY(name) VEGASFARM__MESSAGE__BODY_##name

static const Vegasfarm__Message__BodyCase bodies[MESSAGE_KIND_COUNT] = {
    [MESSAGE_HEARTBEAT] = BODY(HEARTBEAT),
    [MESSAGE_HELLO] = BODY(HELLO),
    [MESSAGE_FAILURE] = BODY(FAILURE),
    [MESSAGE_FILE] = BODY(FILE),
    [MESSAGE_FETCH_FILE] = BODY(FETCH_FILE),
    [MESSAGE_ORDER] = BODY(ORDER),
    [MESSAGE_PLUGIN] = BODY(PLUGIN),
    [MESSAGE_ANSWER] = BODY(ANSWER),
    [MESSAGE_DRAIN] = BODY(DRAIN),
    [MESSAGE_FETCH_PLUGIN] = BODY(FETCH_PLUGIN),
    [MESSAGE_SUBMIT] = BODY(SUBMIT),
    [MESSAGE_EXTEND] = BODY(EXTEND),
    [MESSAGE_CANCEL] = BODY(CANCEL),
    [MESSAGE_REMOVE] = BODY(REMOVE),
    [MESSAGE_STATUS] = BODY(STATUS),
    [MESSAGE_WATCH] = BODY(WATCH),
    [MESSAGE_EXPORT] = BODY(EXPORT_JOB),
    [MESSAGE_LIST_JOBS] = BODY(LIST_JOBS),
    [MESSAGE_LIST_WORKERS] = BODY(LIST_WORKERS),
    [MESSAGE_ACCEPTED] = BODY(ACCEPTED),
    [MESSAGE_RESULT] = BODY(RESULT),
    [MESSAGE_UPDATE] = BODY(UPDATE),
    [MESSAGE_CHECKPOINT] = BODY(CHECKPOINT),
    [MESSAGE_JOBS] = BODY(JOBS),
    [MESSAGE_WORKERS] = BODY(WORKERS),
};

static ProtobufCBinaryData bytes_to_wire(struct bytes bytes)
{
    return (ProtobufCBinaryData){bytes.size, bytes.data};
}

static Vegasfarm__Hello *hello_to_wire(struct codec *codec, const struct hello *hello)
{
    return WIRE(codec, Hello, hello, .protocol = hello->protocol, .engine = hello->engine,
                .version = text_to_wire(codec, hello->version),
                .role = (Vegasfarm__Role)hello->role, .name = text_to_wire(codec, hello->name),
                .threads = hello->threads, .allow_code = hello->allow_code,
                .splits_leases = hello->splits_leases, .timeout_ms = hello->timeout_ms,
                .arithmetic = hello->arithmetic);
}

static void hello_from_wire(struct codec *codec, const Vegasfarm__Hello *wire, struct hello *hello)
{
    hello->protocol = wire->protocol;
    hello->engine = wire->engine;
    text_from_wire(codec, wire->version, hello->version, sizeof hello->version);
    if (hello->protocol != PROTOCOL_VERSION)
        return; /* enough to turn it away by name */
    hello->role = enum_from_wire(codec, wire->role, ROLE_COUNT, "role");
    text_from_wire(codec, wire->name, hello->name, sizeof hello->name);
    hello->threads = wire->threads;
    hello->allow_code = wire->allow_code;
    hello->splits_leases = wire->splits_leases;
    hello->timeout_ms = wire->timeout_ms;
    hello->arithmetic = wire->arithmetic;
}

static Vegasfarm__Plugin *plugin_to_wire(struct codec *codec, const struct plugin_file *plugin)
{
    return WIRE(codec, Plugin, plugin, .hash = text_to_wire(codec, plugin->hash),
                .content = bytes_to_wire(plugin->content));
}

static void plugin_from_wire(struct codec *codec, const Vegasfarm__Plugin *wire,
                             struct plugin_file *plugin)
{
    codec_require(codec, wire->hash[0] && wire->content.len <= MAX_PLUGIN_BYTES, "plugin");
    hash_from_wire(codec, wire->hash, plugin->hash);
    plugin->content = bytes_from_wire(codec, wire->content);
}

static Vegasfarm__FilePiece *piece_to_wire(struct codec *codec, const struct file_piece *piece)
{
    return WIRE(codec, FilePiece, file_piece, .hash = text_to_wire(codec, piece->hash),
                .offset = piece->offset, .file_size = piece->file_size,
                .content = {piece->size, piece->content}, .missing = piece->is_missing);
}

static void piece_from_wire(struct codec *codec, const Vegasfarm__FilePiece *wire,
                            struct file_piece *piece)
{
    size_t size = wire->content.len;
    bool fits = wire->offset <= MAX_FILES_BYTES && wire->file_size <= MAX_FILES_BYTES &&
                size <= FILE_PIECE_BYTES && (size == 0 || wire->offset + size <= wire->file_size);
    codec_require(codec, wire->hash[0] && fits, "piece of a file");
    struct bytes content = bytes_from_wire(codec, wire->content);
    *piece = (struct file_piece){.file_size = wire->file_size,
                                 .offset = wire->offset,
                                 .is_missing = wire->missing,
                                 .size = content.size,
                                 .content = content.data};
    hash_from_wire(codec, wire->hash, piece->hash);
}

static Vegasfarm__Submit *submission_to_wire(struct codec *codec,
                                             const struct submission *submission)
{
    return WIRE(codec, Submit, submit, .job = job_to_wire(codec, &submission->job),
                .token = {TOKEN_BYTES, codec_keep(codec, submission->token, TOKEN_BYTES)},
                .plugin = bytes_to_wire(submission->plugin),
                .submitter = text_to_wire(codec, submission->submitter),
                .omits_plugin = submission->omits_plugin,
                .grid = submission->grid ? grid_to_wire(codec, submission->grid) : NULL);
}

static void submission_from_wire(struct codec *codec, const Vegasfarm__Submit *wire,
                                 struct submission *submission)
{
    job_from_wire(codec, wire->job, &submission->job);
    if (codec_require(codec, wire->token.len == TOKEN_BYTES, "token"))
        memcpy(submission->token, wire->token.data, TOKEN_BYTES);
    codec_require(codec, wire->plugin.len <= MAX_PLUGIN_BYTES, "plugin");
    submission->plugin = bytes_from_wire(codec, wire->plugin);
    text_from_wire(codec, wire->submitter, submission->submitter, sizeof submission->submitter);
    submission->omits_plugin = wire->omits_plugin;
    submission->grid = codec_allocate(codec, wire->grid ? 1 : 0, sizeof *submission->grid);
    if (submission->grid)
        grid_from_wire(codec, wire->grid, submission->grid);
}

static Vegasfarm__ListJobs *query_to_wire(struct codec *codec, const struct job_query *query)
{
    const struct filter *filter = &query->filter;
    Vegasfarm__Filter *wire = WIRE(
        codec, Filter, filter, .states = filter->states, .name = text_to_wire(codec, filter->name),
        .submitter = text_to_wire(codec, filter->submitter), .first_id = filter->first_id,
        .last_id = filter->last_id, .ended_before_ms = filter->ended_before_ms);
    return WIRE(codec, ListJobs, list_jobs, .from_id = query->from_id, .limit = query->limit,
                .newest_first = query->newest_first, .active_only = query->active_only,
                .wants_counts = query->wants_counts, .filter = wire);
}

static void filter_from_wire(struct codec *codec, const Vegasfarm__Filter *wire,
                             struct filter *filter)
{
    filter->states = wire->states;
    text_from_wire(codec, wire->name, filter->name, sizeof filter->name);
    text_from_wire(codec, wire->submitter, filter->submitter, sizeof filter->submitter);
    filter->ended_before_ms = wire->ended_before_ms;
    filter->first_id = wire->first_id;
    filter->last_id = wire->last_id;
}

static void query_from_wire(struct codec *codec, const Vegasfarm__ListJobs *wire,
                            struct job_query *query)
{
    bool limited = wire->limit > 0 && wire->limit < MAX_LISTED_JOBS;
    *query = (struct job_query){.from_id = wire->from_id,
                                .limit = limited ? wire->limit : MAX_LISTED_JOBS,
                                .newest_first = wire->newest_first,
                                .active_only = wire->active_only,
                                .wants_counts = wire->wants_counts};
    if (wire->filter)
        filter_from_wire(codec, wire->filter, &query->filter);
}

/* Bodies of one type share their place in protobuf-c's union, so one member stands for them all. */
static void body_to_wire(struct codec *codec, const struct message *message,
                         Vegasfarm__Message *wire)
{
    switch (message->kind) {
    case MESSAGE_HELLO:
        wire->hello = hello_to_wire(codec, &message->hello);
        break;
    case MESSAGE_FAILURE:
        wire->failure = error_to_wire(codec, &message->failure);
        break;
    case MESSAGE_ORDER:
        wire->order = order_to_wire(codec, &message->order);
        break;
    case MESSAGE_ANSWER:
        wire->answer = answer_to_wire(codec, &message->answer);
        break;
    case MESSAGE_PLUGIN:
    case MESSAGE_FETCH_PLUGIN:
        wire->plugin = plugin_to_wire(codec, &message->plugin);
        break;
    case MESSAGE_FILE:
    case MESSAGE_FETCH_FILE:
        wire->file = piece_to_wire(codec, &message->file);
        break;
    case MESSAGE_SUBMIT:
        wire->submit = submission_to_wire(codec, &message->submission);
        break;
    case MESSAGE_EXTEND:
        wire->extend = WIRE(codec, Extend, extend, .id = message->job_id,
                            .changes = job_to_wire(codec, &message->changes));
        break;
    case MESSAGE_CANCEL:
    case MESSAGE_REMOVE:
    case MESSAGE_STATUS:
    case MESSAGE_WATCH:
    case MESSAGE_EXPORT:
    case MESSAGE_ACCEPTED:
        wire->status = WIRE(codec, JobId, job_id, .id = message->job_id);
        break;
    case MESSAGE_LIST_JOBS:
        wire->list_jobs = query_to_wire(codec, &message->query);
        break;
    case MESSAGE_RESULT:
        wire->result = result_to_wire(codec, message->result);
        break;
    case MESSAGE_UPDATE:
        wire->update = update_to_wire(codec, &message->update);
        break;
    case MESSAGE_CHECKPOINT:
        wire->checkpoint = bytes_to_wire(message->checkpoint);
        break;
    case MESSAGE_JOBS:
        wire->jobs = jobs_to_wire(codec, &message->jobs);
        break;
    case MESSAGE_WORKERS:
        wire->workers = workers_to_wire(codec, &message->workers);
        break;
    default:
        wire->heartbeat = WIRE(codec, Empty, empty, );
    }
}

static void body_from_wire(struct codec *codec, const Vegasfarm__Message *wire,
                           struct message *message)
{
    switch (message->kind) {
    case MESSAGE_HELLO:
        hello_from_wire(codec, wire->hello, &message->hello);
        break;
    case MESSAGE_FAILURE:
        error_from_wire(codec, wire->failure, &message->failure);
        break;
    case MESSAGE_ORDER:
        order_from_wire(codec, wire->order, &message->order);
        break;
    case MESSAGE_ANSWER:
        answer_from_wire(codec, wire->answer, &message->answer);
        break;
    case MESSAGE_PLUGIN:
    case MESSAGE_FETCH_PLUGIN:
        plugin_from_wire(codec, wire->plugin, &message->plugin);
        break;
    case MESSAGE_FILE:
    case MESSAGE_FETCH_FILE:
        piece_from_wire(codec, wire->file, &message->file);
        break;
    case MESSAGE_SUBMIT:
        submission_from_wire(codec, wire->submit, &message->submission);
        break;
    case MESSAGE_EXTEND:
        message->job_id = wire->extend->id;
        job_from_wire(codec, wire->extend->changes, &message->changes);
        break;
    case MESSAGE_CANCEL:
    case MESSAGE_REMOVE:
    case MESSAGE_STATUS:
    case MESSAGE_WATCH:
    case MESSAGE_EXPORT:
    case MESSAGE_ACCEPTED:
        message->job_id = wire->status->id;
        break;
    case MESSAGE_LIST_JOBS:
        query_from_wire(codec, wire->list_jobs, &message->query);
        break;
    case MESSAGE_RESULT:
        message->result = result_from_wire(codec, wire->result);
        break;
    case MESSAGE_UPDATE:
        update_from_wire(codec, wire->update, &message->update);
        break;
    case MESSAGE_CHECKPOINT:
        message->checkpoint = bytes_from_wire(codec, wire->checkpoint);
        break;
    case MESSAGE_JOBS:
        jobs_from_wire(codec, wire->jobs, &message->jobs);
        break;
    case MESSAGE_WORKERS:
        workers_from_wire(codec, wire->workers, &message->workers);
        break;
    default:
        break;
    }
}

Vegasfarm__Message *message_to_wire(struct codec *codec, const struct message *message)
{
    Vegasfarm__Message *wire = WIRE(codec, Message, message, .request = message->request,
                                    .body_case = bodies[message->kind]);
    if (wire)
        body_to_wire(codec, message, wire);
    return wire;
}

void message_from_wire(struct codec *codec, const Vegasfarm__Message *wire, struct message *message)
{
    if (!codec_require(codec, wire != NULL, "message"))
        return;
    unsigned kind = 0;
    while (kind < MESSAGE_KIND_COUNT && bodies[kind] != wire->body_case)
        kind++;
    message->kind = enum_from_wire(codec, kind, MESSAGE_KIND_COUNT, "message: its kind is unknown");
    message->request = wire->request;
    body_from_wire(codec, wire, message);
}
