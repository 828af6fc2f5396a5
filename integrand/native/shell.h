/* A command's process and its three pipes. For a helper process only, which has no other children
 * and ignores SIGPIPE. */
#ifndef INTEGRAND_NATIVE_SHELL_H
#define INTEGRAND_NATIVE_SHELL_H

#include "core/base/text.h"
#include "integrand/native/fault.h"

#include <sys/types.h>

#define STDERR_HELD_BYTES 8192

/* Starts zeroed. */
struct shell {
    pid_t id;                  /* 0 while there is none */
    int input, output, errors; /* our ends; -1 once closed */
    bool has_ended;
    int status; /* once it has ended */
    struct text received;
    /* Standard error is held back, so that it appears either in a message or on ours. */
    char held[STDERR_HELD_BYTES + 1];
    size_t held_length;
};

/* Runs `sh -c command`. */
bool shell_start(struct shell *shell, char *command, struct error *error);
/* Waits up to the time for something to do. Sends what the command takes of unsent[*size], moving
 * both on, and appends its output to `received`. Returns whether there was any. */
bool shell_pump(struct shell *shell, const char **unsent, size_t *size, int timeout_ms);
/* Brings `has_ended` up to date. */
void shell_look(struct shell *shell);
void shell_close_input(struct shell *shell);
/* Kills it and all that it started, if there is one. */
void shell_end(struct shell *shell);

/* Writes what is held to our own standard error. */
void shell_pass_on_errors(struct shell *shell);
/* The end of what is held, which may be empty. Valid until the next call on the shell. */
const char *shell_last_errors(struct shell *shell);

#endif
