/* Every message of the protocol in core's types, and its encoding. This needs no link: a pool and
 * its helper processes, and MPI ranks, exchange the same bytes. Any thread may call these. */
#ifndef PROTO_MESSAGE_H
#define PROTO_MESSAGE_H

#include "core/sample/exchange.h"
#include "proto/bytes.h"
#include "proto/filter.h"
#include "support/file_piece.h"

/* Rises only with a change that an older peer cannot ignore. */
#define PROTOCOL_VERSION 1

#define MAX_PLUGIN_BYTES (128U << 20)
#define MAX_MESSAGE_BYTES (256U << 20)
#define MAX_LISTED_JOBS 1000 /* on one page */
#define TOKEN_BYTES 16
#define VERSION_BYTES 64

/* The numbers are sent, so they never change. */
enum role {
    ROLE_CLIENT = 0,
    ROLE_WORKER = 1,
    ROLE_COUNT
};

struct hello {
    uint32_t protocol, engine;
    char version[VERSION_BYTES];
    enum role role; /* of the side that connects */
    char name[MAX_NAME_BYTES + 1];
    uint32_t threads;
    bool allow_code, splits_leases;
    uint32_t timeout_ms; /* from the server */
    uint64_t arithmetic; /* from a worker: its arithmetic_fingerprint, or 0 if it has none */
};

/* This program's versions and the role, with the rest zeroed. */
struct hello hello_for(enum role role);

struct plugin_file {
    char hash[HASH_TEXT_BYTES]; /* valid as text; the receiver compares it with the content */
    struct bytes content;       /* empty in a fetch, and if the server has no such plugin */
};

struct submission {
    struct job job;
    uint8_t token[TOKEN_BYTES]; /* random: a repeat with the same token makes no second job */
    struct bytes plugin;        /* empty without one */
    struct grid *grid;          /* NULL for a cold start; allocated when decoded */
    char submitter[SUBMITTER_BYTES];
    bool omits_plugin; /* since another job on the farm has the same */
};

struct job_query {
    uint64_t from_id; /* the page starts just past this id; 0 for the first page */
    uint32_t limit;   /* 0 is decoded as MAX_LISTED_JOBS, and so is any larger number */
    bool newest_first, active_only, wants_counts;
    struct filter filter; /* a server may send more than match */
};

struct job_page {
    size_t count;
    struct summary *items;
    bool more;
    uint64_t stored_count, queued_count, running_count; /* of the whole farm, if asked for */
};

/* Frees the items with their listings, and zeroes the page. */
void job_page_free(struct job_page *page);

struct worker_summary {
    uint64_t id;
    char name[MAX_NAME_BYTES + 1];
    uint32_t threads, leases;
    bool allow_code, draining;
    uint64_t calls;
    double calls_per_second, connected_seconds, silent_seconds;
};

struct worker_list {
    size_t count;
    struct worker_summary *items;
};

/* Each with the members of struct message that it uses. */
enum message_kind {
    MESSAGE_HEARTBEAT,
    MESSAGE_HELLO,   /* hello */
    MESSAGE_FAILURE, /* failure: the reply to any request that fails */

    /* Each answers the other. A client begins with a piece, and a worker with a wish for one. */
    MESSAGE_FILE,       /* file */
    MESSAGE_FETCH_FILE, /* file.hash, file.offset */

    /* From the server to a worker. */
    MESSAGE_ORDER,  /* order */
    MESSAGE_PLUGIN, /* plugin */

    /* From a worker. */
    MESSAGE_ANSWER,       /* answer */
    MESSAGE_DRAIN,        /* it is stopping, and wants no more leases */
    MESSAGE_FETCH_PLUGIN, /* plugin.hash */

    /* From a client, and the reply. */
    MESSAGE_SUBMIT,       /* submission: ACCEPTED */
    MESSAGE_EXTEND,       /* job_id, changes: ACCEPTED */
    MESSAGE_CANCEL,       /* job_id: ACCEPTED */
    MESSAGE_REMOVE,       /* job_id: ACCEPTED */
    MESSAGE_STATUS,       /* job_id: RESULT */
    MESSAGE_WATCH,        /* job_id: RESULT; then, unless it has ended, UPDATEs and a last RESULT */
    MESSAGE_EXPORT,       /* job_id: CHECKPOINT */
    MESSAGE_LIST_JOBS,    /* query: JOBS */
    MESSAGE_LIST_WORKERS, /* WORKERS */

    /* From the server to a client. */
    MESSAGE_ACCEPTED,   /* job_id */
    MESSAGE_RESULT,     /* result */
    MESSAGE_UPDATE,     /* update */
    MESSAGE_CHECKPOINT, /* checkpoint */
    MESSAGE_JOBS,       /* jobs */
    MESSAGE_WORKERS,    /* workers */
    MESSAGE_KIND_COUNT
};

/* One that is being sent may borrow what it points to. A decoded one owns it all: to keep a part,
 * take it and zero it in the message. */
struct message {
    enum message_kind kind;
    uint64_t request; /* the client's number for a request, which its replies repeat */
    uint64_t job_id;
    union {
        struct hello hello;
        struct error failure;
        struct order order;
        struct plugin_file plugin;
        struct file_piece file;
        struct answer answer;
        struct submission submission;
        struct job changes; /* only the options that change are given */
        struct job_query query;
        struct result *result;
        struct update update;
        struct bytes checkpoint; /* a whole checkpoint file */
        struct job_page jobs;
        struct worker_list workers;
    };
};

/* The caller frees bytes->data. Bytes of a name or an error that are not UTF-8 become "?". */
bool message_encode(const struct message *message, struct bytes *bytes, struct error *error);

/* Checks all that can be checked without a plan: whoever holds that calls portion_check on a lease
 * and sums_check on sums. A job's options are checked one by one, but not by job_check. Fails with
 * ERROR_PROTOCOL, or ERROR_RESOURCES, and then leaves nothing to free. */
bool message_decode(const uint8_t *data, size_t size, struct message *message, struct error *error);

/* Frees what a decoded message owns, and makes it a heartbeat. */
void message_free(struct message *message);

const char *message_name(enum message_kind kind);
const char *role_name(enum role role);

#endif
