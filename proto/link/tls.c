#include "proto/link/tls.h"

#include "support/hash.h"

#include <errno.h>
#include <openssl/err.h>
#include <pthread.h>
#include <string.h>
#include <sys/socket.h>

#define CIPHER "TLS_AES_128_GCM_SHA256"
#define CIPHER_ID ((const unsigned char *)"\x13\x01")
#define IDENTITY_LABEL "vegasfarm key"
#define IDENTITY_BYTES 32

/* ---- The socket. OpenSSL's own BIO, like libuv's streams, would raise SIGPIPE. ---- */

static int socket_failed(BIO *bio, int retry_flags)
{
    struct tls *tls = BIO_get_data(bio);
    if (errno == EAGAIN || errno == EINTR)
        BIO_set_flags(bio, retry_flags | BIO_FLAGS_SHOULD_RETRY);
    else
        tls->socket_errno = errno;
    return -1;
}

static int socket_write(BIO *bio, const char *data, int size)
{
    struct tls *tls = BIO_get_data(bio);
    BIO_clear_retry_flags(bio);
    ssize_t count =
        send(tls->socket, data, (size_t)size, MSG_NOSIGNAL | (tls->more_follows ? MSG_MORE : 0));
    if (count < 0)
        return socket_failed(bio, BIO_FLAGS_WRITE);
    tls->sent += (size_t)count;
    return (int)count;
}

static int socket_read(BIO *bio, char *data, int size)
{
    struct tls *tls = BIO_get_data(bio);
    BIO_clear_retry_flags(bio);
    if (tls->read_allowance == 0) {
        BIO_set_retry_read(bio);
        return -1;
    }
    ssize_t count = recv(tls->socket, data, (size_t)size, 0);
    if (count < 0)
        return socket_failed(bio, BIO_FLAGS_READ);
    bool may_go_on = count == size && (size_t)count < tls->read_allowance;
    tls->read_allowance = may_go_on ? tls->read_allowance - (size_t)count : 0;
    tls->received += (size_t)count;
    return (int)count;
}

static long socket_control(BIO *bio, int command, long number, void *pointer)
{
    (void)bio;
    (void)number;
    (void)pointer;
    return command == BIO_CTRL_FLUSH;
}

static BIO_METHOD *socket_method;

static void make_socket_method(void)
{
    socket_method = BIO_meth_new(BIO_TYPE_SOURCE_SINK, "vegasfarm socket");
    if (socket_method) {
        BIO_meth_set_write(socket_method, socket_write);
        BIO_meth_set_read(socket_method, socket_read);
        BIO_meth_set_ctrl(socket_method, socket_control);
    }
}

static BIO *socket_bio(struct tls *tls)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_socket_method);
    BIO *bio = socket_method ? BIO_new(socket_method) : NULL;
    if (bio) {
        BIO_set_data(bio, tls);
        BIO_set_init(bio, 1);
    }
    return bio;
}

bool socket_error(int number, struct error *error)
{
    /* The system's words for the first would read like the failure code `refused`. */
    if (number == ECONNREFUSED)
        return error_set(error, ERROR_UNREACHABLE, "nothing listens there");
    if (number == 0 || number == ECONNRESET || number == EPIPE)
        return error_set(error, ERROR_UNREACHABLE, "it closed the connection");
    return error_set(error, ERROR_UNREACHABLE, "%s", strerror(number));
}

/* ---- Keys ---- */

/* A key's name, which travels in the clear: the start of a hash of it. */
static bool key_identity(const struct key *key, char identity[HASH_TEXT_BYTES])
{
    uint8_t input[sizeof IDENTITY_LABEL - 1 + KEY_BYTES];
    memcpy(input, IDENTITY_LABEL, sizeof IDENTITY_LABEL - 1);
    memcpy(input + sizeof IDENTITY_LABEL - 1, key->bytes, KEY_BYTES);
    struct error ignored;
    bool hashed = hash_text(input, sizeof input, identity, &ignored);
    OPENSSL_cleanse(input, sizeof input);
    return hashed;
}

static SSL_SESSION *key_session(SSL *ssl, const struct key *key)
{
    SSL_SESSION *session = SSL_SESSION_new();
    if (session && SSL_SESSION_set1_master_key(session, key->bytes, KEY_BYTES) &&
        SSL_SESSION_set_cipher(session, SSL_CIPHER_find(ssl, CIPHER_ID)) &&
        SSL_SESSION_set_protocol_version(session, TLS1_3_VERSION))
        return session;
    SSL_SESSION_free(session);
    return NULL;
}

static int offer_key(SSL *ssl, const EVP_MD *digest, const unsigned char **identity, size_t *size,
                     SSL_SESSION **session)
{
    (void)digest;
    struct tls *tls = SSL_get_app_data(ssl);
    if (!key_identity(tls->keys, tls->identity))
        return 0;
    *identity = (const unsigned char *)tls->identity;
    *size = IDENTITY_BYTES;
    *session = key_session(ssl, tls->keys);
    tls->key_index = 0;
    return *session != NULL;
}

/* Without a session the handshake fails, since the server has no certificate to fall back on. */
static int find_key(SSL *ssl, const unsigned char *identity, size_t size, SSL_SESSION **session)
{
    struct tls *tls = SSL_get_app_data(ssl);
    *session = NULL;
    for (size_t i = 0; size == IDENTITY_BYTES && i < tls->key_count; i++) {
        if (!key_identity(&tls->keys[i], tls->identity))
            return 0;
        if (memcmp(identity, tls->identity, IDENTITY_BYTES) == 0) {
            tls->key_index = i;
            *session = key_session(ssl, &tls->keys[i]);
            return *session != NULL;
        }
    }
    return 1;
}

/* ---- Connections ---- */

static const char *last_reason(void)
{
    const char *reason = ERR_reason_error_string(ERR_peek_error());
    return reason ? reason : "unknown error";
}

static bool cannot_start(struct error *error)
{
    error_set(error, ERROR_RESOURCES, "OpenSSL cannot set up TLS: %s", last_reason());
    ERR_clear_error();
    return false;
}

SSL_CTX *tls_context_new(bool server, struct error *error)
{
    SSL_CTX *context = SSL_CTX_new(server ? TLS_server_method() : TLS_client_method());
    if (!context || !SSL_CTX_set_min_proto_version(context, TLS1_3_VERSION) ||
        !SSL_CTX_set_ciphersuites(context, CIPHER) ||
        !SSL_CTX_set1_groups_list(context, "X25519") || !SSL_CTX_set_num_tickets(context, 0)) {
        cannot_start(error);
        SSL_CTX_free(context);
        return NULL;
    }
    SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
    SSL_CTX_set_mode(context, SSL_MODE_RELEASE_BUFFERS | SSL_MODE_ENABLE_PARTIAL_WRITE);
    SSL_CTX_set_read_ahead(context, 1);
    SSL_CTX_clear_options(context, SSL_OP_ENABLE_MIDDLEBOX_COMPAT);
    if (server) {
        SSL_CTX_set_psk_find_session_callback(context, find_key);
    } else {
        SSL_CTX_set_psk_use_session_callback(context, offer_key);
        /* It trusts no certificate, so a server that shows one instead of the key fails. */
        SSL_CTX_set_verify(context, SSL_VERIFY_PEER, NULL);
    }
    return context;
}

bool tls_init(struct tls *tls, SSL_CTX *context, int socket, const struct key *keys,
              size_t key_count, struct error *error)
{
    *tls = (struct tls){.ssl = SSL_new(context),
                        .socket = socket,
                        .keys = keys,
                        .key_count = key_count,
                        .key_index = key_count};
    BIO *bio = tls->ssl && SSL_set_app_data(tls->ssl, tls) ? socket_bio(tls) : NULL;
    if (!bio)
        return cannot_start(error);
    SSL_set_bio(tls->ssl, bio, bio);
    if (SSL_is_server(tls->ssl))
        SSL_set_accept_state(tls->ssl);
    else
        SSL_set_connect_state(tls->ssl);
    return true;
}

void tls_free(struct tls *tls)
{
    SSL_free(tls->ssl);
    tls->ssl = NULL;
}

static bool refuse_impostor(struct error *error)
{
    return error_set(error, ERROR_REFUSED, "it did not prove that it has the key");
}

static bool explain_handshake(const struct tls *tls, struct error *error)
{
    int reason = ERR_GET_REASON(ERR_peek_error());
    if (SSL_is_server(tls->ssl))
        return error_set(error, ERROR_REFUSED, "it has neither of this server's keys (%s)",
                         last_reason());
    if (reason == SSL_R_CERTIFICATE_VERIFY_FAILED)
        return refuse_impostor(error);
    if (reason >= SSL_AD_REASON_OFFSET && reason != SSL_R_TLSV1_ALERT_INTERNAL_ERROR)
        return error_set(error, ERROR_REFUSED,
                         "it does not accept this key; use a copy of the one in its state folder");
    return error_set(error, ERROR_UNREACHABLE, "what answers there is no vegasfarm server (%s)",
                     last_reason());
}

/* OpenSSL's queue of errors is the thread's. It must be empty before a call, and is left so. */
static void forget_errors(void)
{
    if (ERR_peek_error())
        ERR_clear_error();
}

static enum tls_status status_of(struct tls *tls, int result, struct error *error)
{
    switch (SSL_get_error(tls->ssl, result)) {
    case SSL_ERROR_NONE:
        return TLS_DONE;
    case SSL_ERROR_WANT_READ:
        return TLS_WANTS_READ;
    case SSL_ERROR_WANT_WRITE:
        return TLS_WANTS_WRITE;
    case SSL_ERROR_SSL:
        if (tls->keys)
            explain_handshake(tls, error);
        else
            error_set(error, ERROR_UNREACHABLE, "the connection broke (%s)", last_reason());
        break;
    default:
        socket_error(tls->socket_errno, error);
    }
    ERR_clear_error();
    return TLS_FAILED;
}

enum tls_status tls_handshake(struct tls *tls, struct error *error)
{
    forget_errors();
    enum tls_status status = status_of(tls, SSL_do_handshake(tls->ssl), error);
    if (status != TLS_DONE)
        return status;
    tls->keys = NULL;
    if (SSL_session_reused(tls->ssl) && tls->key_index < tls->key_count)
        return TLS_DONE;
    refuse_impostor(error);
    return TLS_FAILED;
}

enum tls_status tls_read(struct tls *tls, void *data, size_t size, size_t *count,
                         struct error *error)
{
    if (tls->read_allowance == 0 && !SSL_has_pending(tls->ssl))
        return TLS_WANTS_READ;
    forget_errors();
    return status_of(tls, SSL_read_ex(tls->ssl, data, size, count), error);
}

enum tls_status tls_write(struct tls *tls, const void *data, size_t size, bool more_follows,
                          size_t *count, struct error *error)
{
    /* One call writes one record. */
    tls->more_follows = more_follows || size > SSL3_RT_MAX_PLAIN_LENGTH;
    forget_errors();
    int result = SSL_write_ex(tls->ssl, data, size, count);
    tls->more_follows = false;
    return status_of(tls, result, error);
}

void tls_end_writing(struct tls *tls)
{
    /* Should these fail, the peer sees the connection end without notice, which does no harm. */
    (void)SSL_shutdown(tls->ssl);
    (void)shutdown(tls->socket, SHUT_WR);
    ERR_clear_error();
}
