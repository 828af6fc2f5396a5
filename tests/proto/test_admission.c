/* Who gets in: addresses, keys, roles, versions, and peers that never say hello. */
#include "support/file.h"
#include "tests/proto/link_fixture.h"

#include <openssl/x509.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

static void numbers_names_and_ipv6_all_work(void)
{
    static const char *const hosts[] = {"127.0.0.1", "localhost", "::1"};
    for (size_t i = 0; i < 3; i++) {
        if (rig_start(hosts[i], LONG_TIMEOUT_MS)) {
            struct end worker;
            connect_as(&worker, ROLE_WORKER);
            CU_ASSERT(rig.server.peer.role == ROLE_WORKER && worker.peer.engine == ENGINE_NUMBER);
            CU_ASSERT(i != 2 || strncmp(link_peer(rig.server.link), "[::1]:", 6) == 0);
            hang_up(&worker);
        } else {
            CHECK(i == 2, "cannot listen on %s", hosts[i]);
            puts("this machine has no IPv6 loopback");
        }
        rig_stop();
    }
}

static void check_turned_away(const struct key *key, const struct hello *hello,
                              const char *expected)
{
    size_t before = rig.turned_away;
    struct end peer;
    connect_with(&peer, listener_address(rig.listener), key, hello);
    check_closed(&peer, ERROR_REFUSED, expected);
    RUN_UNTIL(rig.turned_away > before);
    CU_ASSERT_EQUAL(rig.why_turned_away.code, ERROR_REFUSED);
    CU_ASSERT(peer.opened == 0 && rig.server.opened == 0 && rig.server.closed == 0);
}

static void a_wrong_key_or_the_other_roles_is_refused(void)
{
    REQUIRE(rig_start("127.0.0.1", LONG_TIMEOUT_MS));
    struct hello client = hello_for(ROLE_CLIENT);
    struct hello worker = hello_for(ROLE_WORKER);
    struct key wrong = rig.keys[ROLE_CLIENT];
    wrong.bytes[KEY_BYTES - 1] ^= 1;
    check_turned_away(&wrong, &client, "does not accept this key");
    check_turned_away(&rig.keys[ROLE_WORKER], &client, "a client needs client.key");
    check_turned_away(&rig.keys[ROLE_CLIENT], &worker, "a worker needs worker.key");
    rig_stop();
}

static void other_versions_are_turned_away_naming_both(void)
{
    REQUIRE(rig_start("127.0.0.1", LONG_TIMEOUT_MS));
    struct hello hello = {PROTOCOL_VERSION, ENGINE_NUMBER + 1, "9.9.9", .role = ROLE_WORKER};
    check_turned_away(&rig.keys[ROLE_WORKER], &hello, "vegasfarm 9.9.9");
    check_turned_away(&rig.keys[ROLE_WORKER], &hello, "vegasfarm " VEGASFARM_VERSION);
    hello.role = ROLE_CLIENT;
    hello.protocol++;
    check_turned_away(&rig.keys[ROLE_CLIENT], &hello, "9.9.9 with protocol");

    /* A client computes nothing, so its engine does not matter. */
    struct end client;
    hello.protocol--;
    connect_with(&client, listener_address(rig.listener), &rig.keys[ROLE_CLIENT], &hello);
    RUN_UNTIL(client.opened || client.closed);
    CU_ASSERT(client.opened);
    hang_up(&client);
    rig_stop();
}

static void a_worker_with_other_arithmetic_is_turned_away(void)
{
    REQUIRE(rig_start("127.0.0.1", LONG_TIMEOUT_MS));
    struct hello hello = hello_for(ROLE_WORKER);
    hello.arithmetic = 9;
    check_turned_away(&rig.keys[ROLE_WORKER], &hello, "SLEEF");
    struct end worker;
    hello.arithmetic = 7; /* the rig's */
    connect_with(&worker, listener_address(rig.listener), &rig.keys[ROLE_WORKER], &hello);
    RUN_UNTIL(worker.opened || worker.closed);
    CU_ASSERT(worker.opened);
    hang_up(&worker);
    rig_stop();
}

/* Connects a client to a port of the test's own, and returns the socket at that end. */
static int lure(struct end *client)
{
    struct address address;
    struct hello hello = hello_for(ROLE_CLIENT);
    int port = plain_bind(&address);
    REQUIRE(listen(port, 1) == 0);
    connect_with(client, &address, &rig.keys[ROLE_CLIENT], &hello);
    int socket = -1;
    RUN_UNTIL((socket = accept4(port, NULL, NULL, SOCK_NONBLOCK)) >= 0);
    close(port);
    return socket;
}

static void what_is_not_a_server_is_unreachable(void)
{
    REQUIRE(rig_start("127.0.0.1", LONG_TIMEOUT_MS));
    struct end client;
    close(lure(&client));
    check_closed(&client, ERROR_UNREACHABLE, "closed the connection");

    int socket = lure(&client);
    static const char reply[] = "HTTP/1.1 400 Bad Request\r\n\r\n";
    REQUIRE(write(socket, reply, sizeof reply) > 0);
    check_closed(&client, ERROR_UNREACHABLE, "no vegasfarm server");
    close(socket);

    struct address address;
    struct hello hello = hello_for(ROLE_CLIENT);
    int port = plain_bind(&address);
    connect_with(&client, &address, &rig.keys[ROLE_CLIENT], &hello);
    check_closed(&client, ERROR_UNREACHABLE, "nothing listens there");
    close(port);
    rig_stop();
}

static SSL *server_with_certificate(int socket)
{
    EVP_PKEY *key = EVP_PKEY_Q_keygen(NULL, NULL, "ED25519");
    X509 *certificate = X509_new();
    SSL_CTX *context = SSL_CTX_new(TLS_server_method());
    SSL *ssl = context ? SSL_new(context) : NULL;
    REQUIRE(key && certificate && ssl);
    X509_gmtime_adj(X509_getm_notBefore(certificate), -60);
    X509_gmtime_adj(X509_getm_notAfter(certificate), 3600);
    REQUIRE(X509_set_pubkey(certificate, key) && X509_sign(certificate, key, NULL));
    REQUIRE(SSL_use_certificate(ssl, certificate) && SSL_use_PrivateKey(ssl, key));
    REQUIRE(SSL_set_fd(ssl, socket));
    SSL_CTX_free(context);
    X509_free(certificate);
    EVP_PKEY_free(key);
    return ssl;
}

static void a_server_with_a_certificate_and_no_key_is_refused(void)
{
    REQUIRE(rig_start("127.0.0.1", LONG_TIMEOUT_MS));
    struct end client;
    int socket = lure(&client);
    SSL *impostor = server_with_certificate(socket);
    while (!client.closed) {
        CU_ASSERT(SSL_accept(impostor) != 1);
        rig_turn();
    }
    check_closed(&client, ERROR_REFUSED, "did not prove");
    SSL_free(impostor);
    close(socket);
    rig_stop();
}

static void tls_is_pinned_and_gives_no_ticket(void)
{
    REQUIRE(rig_start("127.0.0.1", LONG_TIMEOUT_MS));
    struct tls raw;
    raw_join(&raw, ROLE_CLIENT);
    uint8_t header[FRAME_HEADER_BYTES];
    size_t count = 0;
    struct error error;
    RUN_UNTIL((raw.read_allowance = SIZE_MAX) &&
              tls_read(&raw, header, sizeof header, &count, &error) == TLS_DONE);
    CU_ASSERT_EQUAL(SSL_version(raw.ssl), TLS1_3_VERSION);
    CU_ASSERT_STRING_EQUAL(SSL_get_cipher(raw.ssl), "TLS_AES_128_GCM_SHA256");
    CU_ASSERT_EQUAL(SSL_get_negotiated_group(raw.ssl), NID_X25519);
    CU_ASSERT_FALSE(SSL_SESSION_has_ticket(SSL_get_session(raw.ssl)));
    raw_close(&raw);
    rig_stop();
}

static void nothing_but_a_short_hello_may_come_first(void)
{
    REQUIRE(rig_start("127.0.0.1", LONG_TIMEOUT_MS));
    int socket = plain_connect();
    static const char request[] = "GET / HTTP/1.1\r\n\r\n";
    REQUIRE(write(socket, request, sizeof request) > 0);
    RUN_UNTIL(rig.turned_away == 1);
    close(socket);

    struct tls raw;
    uint8_t header[FRAME_HEADER_BYTES];
    bytes_put_number(header, MAX_HELLO_BYTES + 1);
    raw_connect(&raw, ROLE_CLIENT);
    raw_write(&raw, header, sizeof header);
    RUN_UNTIL(rig.turned_away == 2);
    CU_ASSERT(strstr(rig.why_turned_away.message, "a frame of") != NULL);
    raw_close(&raw);

    raw_connect(&raw, ROLE_CLIENT);
    raw_send(&raw, &(struct message){.kind = MESSAGE_LIST_WORKERS});
    RUN_UNTIL((raw.read_allowance = SIZE_MAX) && SSL_peek(raw.ssl, header, 1) > 0);
    raw_close(&raw);
    RUN_UNTIL(rig.turned_away == 3);
    CU_ASSERT(strstr(rig.why_turned_away.message, "no hello") != NULL);
    CU_ASSERT(rig.server.opened == 0 && rig.server.received == 0);
    rig_stop();
}

static void set_descriptor_limit(rlim_t count)
{
    struct rlimit limit;
    REQUIRE(getrlimit(RLIMIT_NOFILE, &limit) == 0);
    limit.rlim_cur = count;
    REQUIRE(setrlimit(RLIMIT_NOFILE, &limit) == 0);
}

static void check_admitted_after(size_t silent, bool short_of_descriptors)
{
    static int sockets[MAX_HANDSHAKES];
    set_descriptor_limit(3 * MAX_HANDSHAKES);
    REQUIRE(rig_start("127.0.0.1", LONG_TIMEOUT_MS));
    for (size_t i = 0; i < silent; i++) {
        sockets[i] = plain_connect();
        rig_turn();
    }
    if (short_of_descriptors) {
        int last = dup(sockets[0]); /* is left for the client's own socket */
        close(last);
        set_descriptor_limit((rlim_t)last + 1);
    }
    struct end client;
    connect_as(&client, ROLE_CLIENT);
    set_descriptor_limit(3 * MAX_HANDSHAKES);
    CU_ASSERT(rig.turned_away >= 1);
    hang_up(&client);
    for (size_t i = 0; i < silent; i++)
        close(sockets[i]);
    rig_stop();
}

static void silent_connections_keep_nobody_out(void)
{
    check_admitted_after(MAX_HANDSHAKES, false);
    check_admitted_after(5, true);
}

static void a_port_that_is_taken_and_equal_keys_are_reported(void)
{
    REQUIRE(rig_start("127.0.0.1", LONG_TIMEOUT_MS));
    struct error error;
    struct listener_options options = {.address = *listener_address(rig.listener)};
    CU_ASSERT(!listener_open(&rig.loop, &options, &error) && strstr(error.message, "the same"));
    options.keys[ROLE_WORKER] = rig.keys[ROLE_WORKER];
    CU_ASSERT(!listener_open(&rig.loop, &options, &error) && strstr(error.message, "in use"));
    rig_stop();
}

static void key_files_are_private_and_never_quoted(void)
{
    char folder[] = BINARY_DIR "/key-XXXXXX";
    struct error error;
    REQUIRE(mkdtemp(folder) != NULL);
    char *path = file_join(folder, "client.key", &error);
    struct key made;
    struct key read;
    struct stat status;
    CU_ASSERT(!key_read(path, &read, &error) && error.code == ERROR_UNREACHABLE);
    REQUIRE(key_read_or_create(path, &made, &error) && key_read_or_create(path, &read, &error));
    CU_ASSERT(memcmp(&made, &read, sizeof made) == 0);
    CU_ASSERT(stat(path, &status) == 0 && (status.st_mode & 0777) == 0600);

    char *text = file_read(path, 100, NULL, &error);
    REQUIRE(text && file_write(path, text, 2 * KEY_BYTES, 0600, &error));
    CU_ASSERT(key_read(path, &read, &error) && memcmp(&made, &read, sizeof made) == 0);

    struct rlimit descriptors;
    REQUIRE(getrlimit(RLIMIT_NOFILE, &descriptors) == 0);
    REQUIRE(setrlimit(RLIMIT_NOFILE, &(struct rlimit){0, descriptors.rlim_max}) == 0);
    bool was_read = key_read(path, &read, &error);
    REQUIRE(setrlimit(RLIMIT_NOFILE, &descriptors) == 0);
    CU_ASSERT(!was_read && error.code == ERROR_UNREACHABLE);
    CU_ASSERT(!key_read(".", &read, &error) && error.code == ERROR_REFUSED);
    REQUIRE(file_write(path, text, 2 * KEY_BYTES - 1, 0600, &error));
    CU_ASSERT(!key_read_or_create(path, &read, &error) && error.code == ERROR_REFUSED);
    text[16] = '\0';
    CU_ASSERT(!strstr(error.message, text));
    CU_ASSERT(unlink(path) == 0 && rmdir(folder) == 0);
    free(text);
    free(path);
}

TEST_MAIN(TEST(numbers_names_and_ipv6_all_work), TEST(a_wrong_key_or_the_other_roles_is_refused),
          TEST(other_versions_are_turned_away_naming_both),
          TEST(a_worker_with_other_arithmetic_is_turned_away),
          TEST(what_is_not_a_server_is_unreachable),
          TEST(a_server_with_a_certificate_and_no_key_is_refused),
          TEST(tls_is_pinned_and_gives_no_ticket), TEST(nothing_but_a_short_hello_may_come_first),
          TEST(silent_connections_keep_nobody_out),
          TEST(a_port_that_is_taken_and_equal_keys_are_reported),
          TEST(key_files_are_private_and_never_quoted))
