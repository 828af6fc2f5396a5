/* What world.c and host.c share. */
#ifndef TESTS_FARMER_EVENTS_H
#define TESTS_FARMER_EVENTS_H

#include "tests/farmer/world.h"

/* A lease is one event, which goes through the first three kinds in turn. */
enum event_kind {
    EVENT_ORDER,     /* reaches the host */
    EVENT_FINISH,    /* a thread is done with it */
    EVENT_ANSWER,    /* reaches the farmer */
    EVENT_FETCHED,   /* the host has a job's files */
    EVENT_REPLAY,    /* has been summed */
    EVENT_RECORDING, /* is done */
    EVENT_TIMEOUT,   /* a frozen host may have been silent too long */
};

struct event {
    struct alarm alarm;
    struct list_node link;
    enum event_kind kind;
    struct host *host;
    struct order order; /* of a lease, with its plan */
    double started_at, seconds;
    enum answer_kind outcome;
    struct replay *replay;
    struct recording *recording;
};

/* Returns its argument, and aborts if that is NULL. */
void *must(void *allocated);
struct event *event_new(enum event_kind kind, struct host *host);
void event_post(struct world *world, struct event *event, enum event_kind kind, double time);
/* Sends it over the host's connection, behind what was sent that way before. */
void event_send(struct world *world, struct event *event, enum event_kind kind);
void event_free(struct world *world, struct event *event);

/* Both take over the event. */
void host_receive(struct world *world, struct event *event);
void host_finish(struct world *world, struct event *event);
void host_return_queued(struct world *world, struct host *host);
/* The answer that a finished lease carries. It is worked out only as it arrives, to save memory. */
struct answer host_answer(struct world *world, const struct event *event);
/* Frees all that a host that has gone still holds. */
void host_clear(struct world *world, struct host *host);

#endif
