/* TLS 1.3 with a pre-shared key, on a socket that never blocks. For proto/link/ alone. */
#ifndef PROTO_LINK_TLS_H
#define PROTO_LINK_TLS_H

#include "core/job/job.h"
#include "proto/link/key.h"

#include <openssl/ssl.h>

/* It must not move while it is in use. */
struct tls {
    SSL *ssl;
    int socket;             /* borrowed */
    const struct key *keys; /* that it may use; borrowed, and NULL after the handshake */
    size_t key_count;
    size_t key_index; /* of the one in use; key_count while there is none */
    char identity[HASH_TEXT_BYTES];
    /* The owner sets this. It is used up by reading, and when the socket is found empty. */
    size_t read_allowance;
    uint64_t sent, received; /* bytes on the socket */
    bool more_follows;       /* during tls_write */
    int socket_errno;
};

enum tls_status {
    TLS_DONE,
    TLS_WANTS_READ,
    TLS_WANTS_WRITE,
    TLS_FAILED /* with ERROR_REFUSED, ERROR_UNREACHABLE or ERROR_PROTOCOL */
};

/* What connections of one side can share. Free it with SSL_CTX_free, at any time. */
SSL_CTX *tls_context_new(bool server, struct error *error);

/* A client has one key. Call tls_free even after a failure. */
bool tls_init(struct tls *tls, SSL_CTX *context, int socket, const struct key *keys,
              size_t key_count, struct error *error);
void tls_free(struct tls *tls); /* takes a zeroed one */

/* Done only once the peer has proved that it has the key. */
enum tls_status tls_handshake(struct tls *tls, struct error *error);
/* Each may move fewer bytes than `size`. Repeat a write that was not done with the same bytes. */
enum tls_status tls_read(struct tls *tls, void *data, size_t size, size_t *count,
                         struct error *error);
/* With `more_follows` the kernel waits for the next write, to wake the peer once for both. */
enum tls_status tls_write(struct tls *tls, const void *data, size_t size, bool more_follows,
                          size_t *count, struct error *error);
/* Tells the peer that nothing more will be written. */
void tls_end_writing(struct tls *tls);

/* Fails with ERROR_UNREACHABLE and the meaning of a socket's errno. */
bool socket_error(int number, struct error *error);

#endif
