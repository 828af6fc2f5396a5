/* Passes on what a plugin prints to our standard error, and keeps the end of it for a message. */
#ifndef WORKER_HELPER_RELAY_H
#define WORKER_HELPER_RELAY_H

#include "integrand/native/fault.h"

#include <poll.h>

struct relay {
    int from, to; /* the ends of a pipe; -1 if there is none */
    char last[2 * STDERR_SHOWN_BYTES];
    size_t length;
};

/* Before a fork. If it is not `wanted`, or there is no pipe to be had, the child prints directly.
 */
void relay_open(struct relay *relay, bool wanted);
/* After it: in the child, which then prints into the pipe, and in the parent. */
void relay_enter(const struct relay *relay);
void relay_listen(struct relay *relay);

/* What to wait for before relay_pass_on can get further. */
struct pollfd relay_awaited(const struct relay *relay);
/* Does what it can without waiting. */
void relay_pass_on(struct relay *relay);
/* Once the child has ended. */
void relay_close(struct relay *relay);

/* Appends the last lines to the fault's message, if there are any. */
void relay_quote(struct relay *relay, struct fault *fault);

#endif
