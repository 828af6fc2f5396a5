/* A listener and its peers on one loop, on loopback. */
#ifndef TESTS_PROTO_LINK_FIXTURE_H
#define TESTS_PROTO_LINK_FIXTURE_H

#include "proto/link/listener.h"
#include "proto/link/tls.h"
#include "tests/harness.h"

#define LONG_TIMEOUT_MS 600000

/* What has happened at one end of a link. At the server, of the latest link. */
struct end {
    struct link *link; /* NULL once it has closed */
    struct hello peer;
    size_t opened, closed, received, heard, drained;
    struct error why;
    uint64_t last_request;
    bool out_of_order;   /* request numbers did not rise by one */
    struct frame *reply; /* if set, it answers each message */
};

struct rig {
    uv_loop_t loop;
    uv_timer_t pulse;
    uint64_t deadline_ms;
    struct key keys[ROLE_COUNT];
    struct listener *listener;
    struct end server;
    size_t turned_away;
    struct error why_turned_away;
};

/* The rig is a global, since there is one at a time. */
extern struct rig rig;

/* False if this machine has no such address. */
bool rig_start(const char *host, uint32_t worker_timeout_ms);
/* Closes the server's latest link, and checks that the loop ends clean. */
void rig_stop(void);
void rig_turn(void);

#define RUN_UNTIL(condition) \
    while (!(condition))     \
    rig_turn()

void connect_with(struct end *end, const struct address *address, const struct key *key,
                  const struct hello *hello);
/* Returns when both ends have opened. */
void connect_as(struct end *end, enum role role);
/* Returns when it has closed. */
void hang_up(struct end *end);
void check_closed(const struct end *end, enum error_code code, const char *expected);

/* Sockets that never block. The second has a port of its own, and does not listen yet. */
int plain_connect(void);
int plain_bind(struct address *address);

/* A peer that has the key but no manners: it does only what the test makes it do. */
void raw_connect(struct tls *tls, enum role role);
void raw_write(struct tls *tls, const void *data, size_t size);
void raw_send(struct tls *tls, const struct message *message);
/* raw_connect and a hello. Returns when the server has opened the link. */
void raw_join(struct tls *tls, enum role role);
void raw_close(struct tls *tls);

#endif
