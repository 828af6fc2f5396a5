#include "integrand/native/shell.h"

#include "integrand/native/family.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define READ_BYTES 65536

static void close_end(int *descriptor)
{
    if (*descriptor >= 0)
        (void)close(*descriptor);
    *descriptor = -1;
}

static void close_pipes(struct shell *shell)
{
    close_end(&shell->input);
    close_end(&shell->output);
    close_end(&shell->errors);
}

static bool make_pipe(int *ours, int *theirs, bool we_write)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return false;
    *ours = ends[we_write ? 1 : 0];
    *theirs = ends[we_write ? 0 : 1];
    return fcntl(*ours, F_SETFL, O_NONBLOCK) == 0;
}

bool shell_start(struct shell *shell, char *command, struct error *error)
{
    *shell = (struct shell){.input = -1, .output = -1, .errors = -1};
    family_adopt_orphans();
    int theirs[3] = {-1, -1, -1};
    char program[] = "/bin/sh", flag[] = "-c";
    bool piped = make_pipe(&shell->input, &theirs[0], true) &&
                 make_pipe(&shell->output, &theirs[1], false) &&
                 make_pipe(&shell->errors, &theirs[2], false);
    int failure = piped ? family_spawn(&shell->id, (char *[]){program, flag, command, NULL},
                                       environ, theirs, false)
                        : errno;
    for (size_t i = 0; i < 3; i++)
        close_end(&theirs[i]);
    if (failure == 0)
        return true;
    close_pipes(shell);
    shell->id = 0;
    return error_set(error, ERROR_RESOURCES, "cannot start the command: %s", strerror(failure));
}

/* Returns 0 if there is nothing now, and closes the pipe if there will never be. */
static size_t read_some(int *descriptor, char *buffer, size_t size)
{
    ssize_t count = read(*descriptor, buffer, size);
    if (count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR))
        close_end(descriptor);
    return count > 0 ? (size_t)count : 0;
}

static void pass_on(struct shell *shell, size_t count)
{
    (void)fwrite(shell->held, 1, count, stderr);
    shell->held_length -= count;
    memmove(shell->held, shell->held + count, shell->held_length);
}

static size_t read_errors(struct shell *shell)
{
    if (shell->held_length == STDERR_HELD_BYTES)
        pass_on(shell, STDERR_HELD_BYTES - STDERR_SHOWN_BYTES - 1);
    size_t count = read_some(&shell->errors, shell->held + shell->held_length,
                             STDERR_HELD_BYTES - shell->held_length);
    shell->held_length += count;
    return count;
}

bool shell_pump(struct shell *shell, const char **unsent, size_t *size, int timeout_ms)
{
    struct pollfd pipes[] = {{.fd = *size > 0 ? shell->input : -1, .events = POLLOUT},
                             {.fd = shell->output, .events = POLLIN},
                             {.fd = shell->errors, .events = POLLIN}};
    if (poll(pipes, 3, timeout_ms) <= 0)
        return false;
    if (pipes[0].revents != 0) {
        ssize_t count = write(shell->input, *unsent, *size);
        if (count >= 0) {
            *unsent += count;
            *size -= (size_t)count;
        } else if (errno != EAGAIN && errno != EINTR) {
            close_end(&shell->input);
        }
    }
    if (pipes[2].revents != 0)
        (void)read_errors(shell);
    if (pipes[1].revents == 0)
        return false;
    char buffer[READ_BYTES];
    size_t count = read_some(&shell->output, buffer, sizeof buffer);
    text_append_bytes(&shell->received, buffer, count);
    return count > 0;
}

void shell_look(struct shell *shell)
{
    int status;
    for (pid_t child; (child = waitpid(-1, &status, WNOHANG)) > 0;) {
        if (child == shell->id) {
            shell->has_ended = true;
            shell->status = status;
        }
    }
}

void shell_close_input(struct shell *shell)
{
    close_end(&shell->input);
}

void shell_end(struct shell *shell)
{
    if (shell->id == 0)
        return;
    if (!family_kill() && !shell->has_ended)
        (void)kill(shell->id, SIGKILL);
    close_pipes(shell);
    text_free(&shell->received);
    shell->id = 0;
}

void shell_pass_on_errors(struct shell *shell)
{
    pass_on(shell, shell->held_length);
}

const char *shell_last_errors(struct shell *shell)
{
    /* All that the pipe holds, but no more: something may still be writing to it. */
    for (size_t total = 0, count = 1; shell->errors >= 0 && count > 0 && total <= READ_BYTES;)
        total += count = read_errors(shell);
    const char *lines = fault_last_lines(shell->held, shell->held_length);
    shell->held_length = strlen(shell->held);
    return lines;
}
