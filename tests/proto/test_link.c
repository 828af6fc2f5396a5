/* Links that have opened: order, heartbeats, queues and endings. */
#include "proto/link/internal.h"
#include "tests/proto/link_fixture.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>

#define SHORT_TIMEOUT_MS 40
#define LARGE_BYTES (12U << 20) /* more than the sockets between two ends hold */
#define LARGE_VALUES 200000     /* which the server decodes on another thread */

static struct frame *large_frame(enum message_kind kind, size_t size)
{
    struct error error;
    struct bytes bytes = {calloc(size, 1), size};
    struct message message = {kind, 1, .checkpoint = bytes};
    if (kind == MESSAGE_PLUGIN) {
        message.plugin = (struct plugin_file){.content = bytes};
        memset(message.plugin.hash, 'a', HASH_TEXT_BYTES - 1);
    }
    struct frame *frame = frame_new(&message, &error);
    free(bytes.data);
    REQUIRE(frame != NULL);
    return frame;
}

static void messages_arrive_in_order_and_finishing_loses_none(void)
{
    REQUIRE(rig_start("127.0.0.1", LONG_TIMEOUT_MS));
    struct end worker;
    connect_as(&worker, ROLE_WORKER);
    static double values[LARGE_VALUES];
    const uint64_t count = 1000;
    for (uint64_t i = 1; i <= count; i++) {
        struct answer answer = {ANSWER_VALUES, .value_count = i % 100 < 2 ? LARGE_VALUES : 4 * i,
                                .values = values};
        link_send(worker.link, &(struct message){MESSAGE_ANSWER, i, .answer = answer});
    }
    CU_ASSERT(link_is_busy(worker.link));
    link_finish(worker.link);
    link_send(rig.server.link, &(struct message){MESSAGE_ORDER, .order.kind = ORDER_DROP_JOB});
    check_closed(&worker, ERROR_NONE, "");
    check_closed(&rig.server, ERROR_UNREACHABLE, "closed the connection");
    CU_ASSERT(rig.server.received == count && !rig.server.out_of_order);
    CU_ASSERT_EQUAL(worker.received, 0);
    rig_stop();
}

static void heartbeats_keep_an_idle_link_even_through_a_stall(void)
{
    REQUIRE(rig_start("127.0.0.1", SHORT_TIMEOUT_MS));
    struct end worker;
    connect_as(&worker, ROLE_WORKER);
    CU_ASSERT_EQUAL(worker.peer.timeout_ms, SHORT_TIMEOUT_MS);
    RUN_UNTIL(rig.server.heard > 10 || rig.server.closed);
    uv_sleep(3 * SHORT_TIMEOUT_MS);
    RUN_UNTIL((rig.server.heard > 20 && worker.heard > 20) || rig.server.closed);
    CU_ASSERT(rig.server.closed == 0 && rig.server.received == 0 && worker.received == 0);
    hang_up(&worker);
    rig_stop();
}

static void a_silent_worker_is_dropped(void)
{
    REQUIRE(rig_start("127.0.0.1", SHORT_TIMEOUT_MS));
    struct tls raw;
    raw_join(&raw, ROLE_WORKER);
    check_closed(&rig.server, ERROR_UNREACHABLE, "silent for 0.04 s");
    raw_close(&raw);
    rig_stop();
}

static void a_worker_that_talks_but_never_reads_is_dropped(void)
{
    REQUIRE(rig_start("127.0.0.1", SHORT_TIMEOUT_MS));
    struct frame *frame = large_frame(MESSAGE_PLUGIN, LARGE_BYTES);
    struct tls raw;
    raw_join(&raw, ROLE_WORKER);
    link_send_frame(rig.server.link, frame);
    while (!rig.server.closed) {
        raw_send(&raw, &(struct message){.kind = MESSAGE_HEARTBEAT});
        rig_turn();
    }
    check_closed(&rig.server, ERROR_UNREACHABLE, "read nothing");
    frame_release(frame);
    raw_close(&raw);
    rig_stop();
}

static void a_queue_has_a_limit(void)
{
    REQUIRE(rig_start("127.0.0.1", LONG_TIMEOUT_MS));
    struct frame *frame = large_frame(MESSAGE_PLUGIN, LARGE_BYTES);
    struct tls raw;
    raw_join(&raw, ROLE_WORKER);
    for (size_t i = 0; i < MAX_QUEUE_BYTES / LARGE_BYTES + 2; i++)
        link_send_frame(rig.server.link, frame);
    check_closed(&rig.server, ERROR_UNREACHABLE, "unread");
    CU_ASSERT_EQUAL(frame->references, 1);
    frame_release(frame);
    raw_close(&raw);
    rig_stop();
}

static void a_client_gets_replies_no_faster_than_it_reads(void)
{
    REQUIRE(rig_start("127.0.0.1", LONG_TIMEOUT_MS));
    rig.server.reply = large_frame(MESSAGE_CHECKPOINT, LARGE_BYTES);
    struct end client;
    connect_as(&client, ROLE_CLIENT);
    const uint64_t count = 4;
    for (uint64_t i = 1; i <= count; i++)
        link_send(client.link, &(struct message){MESSAGE_EXPORT, i, .job_id = 1});
    while (client.received < count) {
        REQUIRE(rig.server.received <= rig.server.drained + 1 && !client.closed);
        rig_turn();
    }
    CU_ASSERT(rig.server.drained == count && !link_is_busy(rig.server.link));
    hang_up(&client);
    rig_stop();
}

static void a_peer_that_has_gone_raises_no_sigpipe(void)
{
    /* This process would die of it. */
    REQUIRE(signal(SIGPIPE, SIG_DFL) != SIG_ERR);
    REQUIRE(rig_start("127.0.0.1", LONG_TIMEOUT_MS));
    struct end client;
    connect_as(&client, ROLE_CLIENT);
    link_close(rig.server.link);
    for (int i = 0; i < 100; i++)
        link_send(client.link, &(struct message){.kind = MESSAGE_LIST_WORKERS});
    check_closed(&client, ERROR_UNREACHABLE, "lost the server at 127.0.0.1:");
    rig_stop();
}

static void each_role_sends_only_its_own_messages(void)
{
    static const struct {
        enum role role;
        bool from_server;
        enum message_kind kind;
    } cases[] = {
        {ROLE_WORKER, false, MESSAGE_STATUS},       {ROLE_WORKER, false, MESSAGE_CANCEL},
        {ROLE_WORKER, false, MESSAGE_LIST_WORKERS}, {ROLE_CLIENT, false, MESSAGE_DRAIN},
        {ROLE_CLIENT, false, MESSAGE_ACCEPTED},     {ROLE_CLIENT, false, MESSAGE_HELLO},
        {ROLE_WORKER, true, MESSAGE_ACCEPTED},      {ROLE_CLIENT, true, MESSAGE_STATUS},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        REQUIRE(rig_start("127.0.0.1", LONG_TIMEOUT_MS));
        struct end peer;
        connect_as(&peer, cases[i].role);
        const struct end *from = cases[i].from_server ? &rig.server : &peer;
        const struct end *to = cases[i].from_server ? &peer : &rig.server;
        link_send(from->link, &(struct message){.kind = cases[i].kind});
        check_closed(to, ERROR_PROTOCOL, message_name(cases[i].kind));
        CU_ASSERT_EQUAL(to->received, 0);
        hang_up(&peer);
        rig_stop();
    }
}

static void check_frame_drops(enum role role, uint32_t size, const char *expected)
{
    REQUIRE(rig_start("127.0.0.1", LONG_TIMEOUT_MS));
    struct tls raw;
    raw_join(&raw, role);
    uint8_t frame[] = "....nonsense";
    bytes_put_number(frame, size);
    raw_write(&raw, frame, sizeof frame);
    check_closed(&rig.server, ERROR_PROTOCOL, expected);
    raw_close(&raw);
    rig_stop();
}

static void nonsense_and_frames_too_long_for_the_role_drop_the_peer(void)
{
    check_frame_drops(ROLE_CLIENT, 8, "malformed");
    check_frame_drops(ROLE_WORKER, MAX_ANSWER_BYTES + 1, "a frame of");
    check_frame_drops(ROLE_CLIENT, MAX_MESSAGE_BYTES + 1, "a frame of");
}

static void large_nonsense_drops_the_peer_too(void)
{
    REQUIRE(rig_start("127.0.0.1", LONG_TIMEOUT_MS));
    struct frame *frame = large_frame(MESSAGE_PLUGIN, LARGE_BYTES);
    memset(frame->data + FRAME_HEADER_BYTES, 0xff, 16);
    struct end worker;
    connect_as(&worker, ROLE_WORKER);
    link_send_frame(worker.link, frame);
    check_closed(&rig.server, ERROR_PROTOCOL, "malformed");
    frame_release(frame);
    hang_up(&worker);
    rig_stop();
}

static void a_link_that_closes_while_it_decodes_delivers_nothing(void)
{
    static double values[LARGE_VALUES];
    struct answer answer = {ANSWER_VALUES, .value_count = LARGE_VALUES, .values = values};
    for (int finishes = 0; finishes < 2; finishes++) {
        REQUIRE(rig_start("127.0.0.1", LONG_TIMEOUT_MS));
        struct end worker;
        connect_as(&worker, ROLE_WORKER);
        link_send(worker.link, &(struct message){MESSAGE_ANSWER, 1, .answer = answer});
        RUN_UNTIL(rig.server.link->decoding);
        (finishes ? link_finish : link_close)(rig.server.link);
        check_closed(&rig.server, ERROR_NONE, "");
        hang_up(&worker);
        rig_stop();
        CU_ASSERT_EQUAL(rig.server.received, 0);
    }
}

static void a_link_may_be_closed_at_any_step(void)
{
    REQUIRE(rig_start("localhost", LONG_TIMEOUT_MS));
    struct hello hello = hello_for(ROLE_CLIENT);
    struct end client = {0};
    for (int turns = 0; !client.opened; turns++) {
        connect_with(&client, listener_address(rig.listener), &rig.keys[ROLE_CLIENT], &hello);
        for (int i = 0; i < turns; i++)
            rig_turn();
        (turns % 2 ? link_close : link_finish)(client.link);
        link_close(client.link);
        check_closed(&client, ERROR_NONE, "");
        CU_ASSERT_EQUAL(client.closed, 1);
    }
    RUN_UNTIL(rig.server.closed == rig.server.opened);
    rig_stop();
}

TEST_MAIN(TEST(messages_arrive_in_order_and_finishing_loses_none),
          TEST(heartbeats_keep_an_idle_link_even_through_a_stall), TEST(a_silent_worker_is_dropped),
          TEST(a_worker_that_talks_but_never_reads_is_dropped), TEST(a_queue_has_a_limit),
          TEST(a_client_gets_replies_no_faster_than_it_reads),
          TEST(a_peer_that_has_gone_raises_no_sigpipe), TEST(each_role_sends_only_its_own_messages),
          TEST(nonsense_and_frames_too_long_for_the_role_drop_the_peer),
          TEST(large_nonsense_drops_the_peer_too),
          TEST(a_link_that_closes_while_it_decodes_delivers_nothing),
          TEST(a_link_may_be_closed_at_any_step))
