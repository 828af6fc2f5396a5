#include "worker/helper/relay.h"

#include "core/base/arithmetic.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

/* More than a pipe holds, in reads. Something that the child left behind may write for ever. */
#define MOST_LAST_READS 64

void relay_open(struct relay *relay, bool wanted)
{
    int ends[2] = {-1, -1};
    if (wanted && pipe2(ends, O_CLOEXEC) == 0)
        (void)fcntl(ends[0], F_SETFL, O_NONBLOCK);
    *relay = (struct relay){.from = ends[0], .to = ends[1]};
}

void relay_enter(const struct relay *relay)
{
    if (relay->to < 0)
        return;
    (void)dup2(relay->to, STDOUT_FILENO);
    (void)dup2(relay->to, STDERR_FILENO);
    (void)close(relay->to);
    (void)close(relay->from);
}

static void close_end(int *end)
{
    if (*end >= 0)
        (void)close(*end);
    *end = -1;
}

void relay_listen(struct relay *relay)
{
    close_end(&relay->to);
}

/* The guard must stay free to end the child, even if nobody reads our standard error. */
static bool is_blocked(void)
{
    return poll(&(struct pollfd){.fd = STDERR_FILENO, .events = POLLOUT}, 1, 0) == 0;
}

struct pollfd relay_awaited(const struct relay *relay)
{
    if (relay->from >= 0 && is_blocked())
        return (struct pollfd){.fd = STDERR_FILENO, .events = POLLOUT};
    return (struct pollfd){.fd = relay->from, .events = POLLIN};
}

static void keep_end(struct relay *relay, const char *bytes, size_t count)
{
    size_t room = sizeof relay->last - 1;
    size_t taken = min(count, room), kept = min(relay->length, room - taken);
    memmove(relay->last, relay->last + relay->length - kept, kept);
    memcpy(relay->last + kept, bytes + count - taken, taken);
    relay->length = kept + taken;
}

static bool take(struct relay *relay)
{
    char bytes[PIPE_BUF];
    ssize_t count = read(relay->from, bytes, sizeof bytes);
    if (count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR))
        close_end(&relay->from);
    if (count <= 0)
        return false;
    keep_end(relay, bytes, (size_t)count);
    for (ssize_t done = 0, written = 1; done < count && written > 0 && !is_blocked();
         done += written)
        written = write(STDERR_FILENO, bytes + done, (size_t)(count - done));
    return true;
}

void relay_pass_on(struct relay *relay)
{
    if (relay->from >= 0 && !is_blocked())
        (void)take(relay);
}

void relay_close(struct relay *relay)
{
    for (int reads = 0; relay->from >= 0 && reads < MOST_LAST_READS && take(relay);)
        reads++;
    close_end(&relay->from);
    close_end(&relay->to);
}

void relay_quote(struct relay *relay, struct fault *fault)
{
    const char *lines = fault_last_lines(relay->last, relay->length);
    if (lines[0] != '\0')
        error_set(&fault->error, fault->error.code, "%s\nwhat it printed ends:\n%s",
                  fault->error.message, lines);
}
