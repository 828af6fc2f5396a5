/* Messages between ranks. MPI's blocking calls spin on a core, so these sleep instead. Messages
 * from one rank to another arrive in order. One thread at a time. */
#ifndef MPI_TRANSPORT_H
#define MPI_TRANSPORT_H

#include "proto/message.h"

#include <mpi.h>

#define ROOT 0

struct transport {
    MPI_Comm communicator;
    int rank, size;

    /* The sends that MPI has not finished. */
    size_t count, capacity;
    MPI_Request *requests;
    struct frame **frames;
};

/* Collective. It works on a copy of the communicator, where MPI's errors are fatal. */
void transport_open(struct transport *transport, MPI_Comm communicator);
/* Collective. It waits until all that this rank sent has been taken. */
void transport_close(struct transport *transport);

/* To one rank, and to all others. They do not wait, and fail only if it cannot be encoded. */
bool transport_send(struct transport *transport, int rank, const struct message *message,
                    struct error *error);
bool transport_send_to_all(struct transport *transport, const struct message *message,
                           struct error *error);
/* For a small message that another rank cannot go on without. It aborts if memory has run out. */
void transport_send_or_abort(struct transport *transport, int rank, const struct message *message);

/* Takes a message from any rank if one has come, and sets *rank; the caller frees the message.
 * One that cannot be decoded aborts, since the ranks could no longer agree on how to end. */
bool transport_poll(struct transport *transport, int *rank, struct message *message);
/* The same, but it waits for one, and returns the rank. */
int transport_wait(struct transport *transport, struct message *message);
/* Sleeps between two polls: the longer, the more time has passed since `start` on our clock. */
void transport_pause(double start);

#endif
