/* A command on the line protocol. For a helper process only: see shell.h. */
#ifndef INTEGRAND_NATIVE_COMMAND_H
#define INTEGRAND_NATIVE_COMMAND_H

#include "integrand/native/fault.h"
#include "integrand/native/shell.h"

/* The caller sets the first three, which must outlive it, and zeroes the rest. */
struct command {
    const struct job *job;
    const struct integrand *integrand;
    struct fault *fault; /* set by every failure, after which the command is of no more use */

    struct shell shell;
    bool has_answered;
    unsigned long patience; /* looks that may find it asleep before we ask whether it flushes */
};

/* Puts parameters in the environment, as VEGASFARM_PARAM_NAME. False if memory ran out. */
bool command_export_params(const struct params *params);

/* Exports the job's parameters. The first evaluation starts the command. */
bool command_open(struct command *command);
/* As struct native wants it. */
bool command_evaluate(void *self, size_t count, const double *x, const double *weight, double *f,
                      struct error *error);
/* Closes its input, and waits for it to end. */
void command_close(struct command *command);

#endif
