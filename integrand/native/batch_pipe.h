/* Batches that a child process evaluates: a forked callback, or a Python function.
 *
 * The two share memory, which holds x, weight and f of `count` points one after the other. The
 * parent sends `count` down a socket, as a uint64_t. The child replies with one byte. After any but
 * BATCH_DONE it sends a message and ends. It also ends when the socket does. */
#ifndef INTEGRAND_NATIVE_BATCH_PIPE_H
#define INTEGRAND_NATIVE_BATCH_PIPE_H

#include "integrand/native/fault.h"

#include <sys/types.h>

#define BATCH_DONE '.'
#define BATCH_FAILED 'F' /* as it would anywhere */
#define BATCH_UNABLE 'U' /* on this host */

struct batch_pipe {
    pid_t child;      /* set by the caller; 0 before that, and once it has been reaped */
    int socket;       /* the parent's end */
    int child_socket; /* this and `memory` are -1 after batch_pipe_started */
    int memory;       /* the shared memory's file */
    double *shared;
    size_t dims, outputs, bytes;
};

/* For batches of up to `most` points. After a failure there is nothing to close. */
bool batch_pipe_open(struct batch_pipe *pipe, const struct integrand *integrand, size_t most,
                     struct error *error);
/* In the parent: closes what only the child needs. */
void batch_pipe_started(struct batch_pipe *pipe, pid_t child);
/* Ends the socket, waits for the child to end by itself, and frees the rest. */
void batch_pipe_close(struct batch_pipe *pipe);

/* As struct native has it, or with no points to wait for the child to be ready. After a failure the
 * child is gone. `what` names it in the message of a crash. */
bool batch_pipe_evaluate(struct batch_pipe *pipe, size_t count, const double *x,
                         const double *weight, double *f, const char *what, struct fault *fault);
/* From any thread: an evaluation kills the child and fails, and an idle child ends by itself. */
void batch_pipe_hang_up(const struct batch_pipe *pipe);

/* In a forked child: answers with `native` until that fails or the socket ends. */
void batch_pipe_serve(const struct batch_pipe *pipe, const struct native *native);

#endif
