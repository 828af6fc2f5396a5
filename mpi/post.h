/* Messages between ranks. MPI's blocking calls spin on a core, so these sleep instead. Messages
 * from one rank to another arrive in order. One thread at a time. */
#ifndef MPI_POST_H
#define MPI_POST_H

#include "proto/message.h"

#include <mpi.h>

#define ROOT 0

struct post {
    MPI_Comm communicator;
    int rank, size;

    /* The sends that MPI has not finished. */
    size_t count, capacity;
    MPI_Request *requests;
    struct frame **frames;
};

/* Collective. It works on a copy of the communicator, where MPI's errors are fatal. */
void post_open(struct post *post, MPI_Comm communicator);
/* Collective. It waits until all that this rank sent has been taken. */
void post_close(struct post *post);

/* To one rank, and to all others. They do not wait, and fail only if it cannot be encoded. */
bool post_send(struct post *post, int rank, const struct message *message, struct error *error);
bool post_send_to_all(struct post *post, const struct message *message, struct error *error);
/* For a small message that another rank cannot go on without. It aborts if memory has run out. */
void post_insist(struct post *post, int rank, const struct message *message);

/* Takes a message from any rank if one has come, and sets *rank; the caller frees the message.
 * One that cannot be decoded aborts, since the ranks could no longer agree on how to end. */
bool post_poll(struct post *post, int *rank, struct message *message);
/* The same, but it waits for one, and returns the rank. */
int post_wait(struct post *post, struct message *message);
/* Sleeps between two polls: the longer, the more time has passed since `start` on our clock. */
void post_pause(double start);

#endif
