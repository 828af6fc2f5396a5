#include "integrand/native/batch_pipe.h"

#include "integrand/native/family.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

/* What a child has started may hold its socket open after its death. */
#define LOOK_INTERVAL_MS 200

static void close_if_open(int *descriptor)
{
    if (*descriptor >= 0)
        (void)close(*descriptor);
    *descriptor = -1;
}

bool batch_pipe_open(struct batch_pipe *pipe, const struct integrand *integrand, size_t most,
                     struct error *error)
{
    *pipe = (struct batch_pipe){.dims = integrand_shape(integrand)->dims,
                                .outputs = integrand_native_outputs(integrand),
                                .memory = memfd_create("vegasfarm-batch", MFD_CLOEXEC)};
    pipe->bytes = most * (pipe->dims + 1 + pipe->outputs) * sizeof(double);
    int sockets[2] = {-1, -1};
    void *shared = MAP_FAILED;
    if (pipe->memory >= 0 && ftruncate(pipe->memory, (off_t)pipe->bytes) == 0 &&
        socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, sockets) == 0)
        shared = mmap(NULL, pipe->bytes, PROT_READ | PROT_WRITE, MAP_SHARED, pipe->memory, 0);
    pipe->socket = sockets[0];
    pipe->child_socket = sockets[1];
    if (shared != MAP_FAILED) {
        pipe->shared = shared;
        return true;
    }
    error_set(error, ERROR_RESOURCES, "cannot start a process for the integrand: %s",
              strerror(errno));
    batch_pipe_close(pipe);
    return false;
}

void batch_pipe_started(struct batch_pipe *pipe, pid_t child)
{
    pipe->child = child;
    close_if_open(&pipe->child_socket);
    close_if_open(&pipe->memory);
}

static bool has_ended(pid_t child, int options)
{
    siginfo_t info = {0};
    while (waitid(P_PID, (id_t)child, &info, WEXITED | WNOWAIT | options) != 0)
        if (errno != EINTR)
            return true;
    return info.si_pid != 0;
}

/* Kills the child and any process group that it leads, and returns its status. Its id is safe to
 * use until it is reaped, which a program that uses our library may have done. */
static int end_child(struct batch_pipe *pipe)
{
    int status = 0;
    siginfo_t info;
    if (waitid(P_PID, (id_t)pipe->child, &info, WEXITED | WNOWAIT | WNOHANG) == 0) {
        (void)kill(-pipe->child, SIGKILL);
        (void)kill(pipe->child, SIGKILL);
        while (waitpid(pipe->child, &status, 0) < 0 && errno == EINTR)
            continue;
    }
    pipe->child = 0;
    return status;
}

void batch_pipe_hang_up(const struct batch_pipe *pipe)
{
    (void)shutdown(pipe->socket, SHUT_RDWR);
}

void batch_pipe_close(struct batch_pipe *pipe)
{
    if (pipe->child > 0) {
        batch_pipe_hang_up(pipe);
        (void)has_ended(pipe->child, 0);
        (void)end_child(pipe);
    }
    close_if_open(&pipe->socket);
    close_if_open(&pipe->child_socket);
    close_if_open(&pipe->memory);
    if (pipe->shared)
        (void)munmap(pipe->shared, pipe->bytes);
    pipe->shared = NULL;
}

/* Returns how many bytes came before the socket or the child ended. */
static size_t receive(const struct batch_pipe *pipe, char *buffer, size_t size)
{
    size_t received = 0;
    struct pollfd readable = {.fd = pipe->socket, .events = POLLIN};
    for (bool gone = false; received < size;) {
        if (poll(&readable, 1, gone ? 0 : LOOK_INTERVAL_MS) <= 0) {
            if (gone)
                break;
            gone = has_ended(pipe->child, WNOHANG);
            continue;
        }
        ssize_t part = recv(pipe->socket, buffer + received, size - received, 0);
        if (part <= 0)
            break;
        received += (size_t)part;
    }
    return received;
}

static void explain(struct batch_pipe *pipe, char reply, const char *what, struct fault *fault)
{
    char text[ERROR_MESSAGE_BYTES];
    if (reply == BATCH_FAILED || reply == BATCH_UNABLE) {
        text[receive(pipe, text, sizeof text - 1)] = '\0';
        fault_set(fault, reply == BATCH_FAILED ? ANSWER_FAILED : ANSWER_UNABLE, "%s", text);
        (void)end_child(pipe);
    } else {
        fault_set(fault, ANSWER_CRASHED, "%s %s", what, family_ending(end_child(pipe), text));
    }
}

bool batch_pipe_evaluate(struct batch_pipe *pipe, size_t count, const double *x,
                         const double *weight, double *f, const char *what, struct fault *fault)
{
    if (pipe->child == 0)
        return fault_set(fault, ANSWER_CRASHED, "%s has ended", what);
    double *shared_weight = pipe->shared + pipe->dims * count;
    if (count > 0) {
        memcpy(pipe->shared, x, pipe->dims * count * sizeof *x);
        memcpy(shared_weight, weight, count * sizeof *weight);
    }
    /* If this fails, the child may have left its reason. */
    (void)send(pipe->socket, &(uint64_t){count}, sizeof(uint64_t), MSG_NOSIGNAL);
    char reply = '\0';
    if (receive(pipe, &reply, 1) != 1 || reply != BATCH_DONE) {
        explain(pipe, reply, what, fault);
        return false;
    }
    if (count > 0)
        memcpy(f, shared_weight + count, pipe->outputs * count * sizeof *f);
    return true;
}

static bool receive_count(int socket, uint64_t *count)
{
    ssize_t size;
    do
        size = recv(socket, count, sizeof *count, MSG_WAITALL);
    while (size < 0 && errno == EINTR);
    return size == sizeof *count;
}

void batch_pipe_serve(const struct batch_pipe *pipe, const struct native *native)
{
    int socket = pipe->child_socket;
    for (uint64_t count; receive_count(socket, &count);) {
        struct error error;
        double *weight = pipe->shared + pipe->dims * count;
        bool done =
            native->evaluate(native->self, count, pipe->shared, weight, weight + count, &error);
        (void)send(socket, &(char){done ? BATCH_DONE : BATCH_FAILED}, 1, MSG_NOSIGNAL);
        if (!done) {
            (void)send(socket, error.message, strlen(error.message), MSG_NOSIGNAL);
            return;
        }
    }
}
