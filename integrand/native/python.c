#include "integrand/native/python.h"

#include "integrand/native/command.h"
#include "integrand/native/family.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MAGIC_BYTES (sizeof PYTHON_MAGIC - 1)
#define COUNT_TEXT_BYTES 24

/* The shell finds the interpreter on the PATH. Both say why if they cannot go on, as the pipe's
 * protocol has it. */
#define START                                                                                   \
    "python=${VEGASFARM_PYTHON:-python3}\n"                                                     \
    "command -v \"$python\" >/dev/null && exec \"$python\" -c \"$0\" \"$@\"\n"                  \
    "printf 'Uthere is no %s: install the Python package vegasfarm, and start the worker that " \
    "comes with it' \"$python\" >&0"
#define SCRIPT                                                                                     \
    "import os, sys\n"                                                                             \
    "try:\n"                                                                                       \
    "    from vegasfarm._serve import main\n"                                                      \
    "except Exception as error:\n"                                                                 \
    "    advice = 'start the worker that comes with the Python package, or set "                   \
    "VEGASFARM_PYTHON'\n"                                                                          \
    "    os.write(0, ('U%s cannot run it (%s): %s' % (sys.executable, error, advice)).encode())\n" \
    "else:\n"                                                                                      \
    "    main(*sys.argv[1:])\n"

bool python_is_function(const char *content, size_t size)
{
    return size >= MAGIC_BYTES && memcmp(content, PYTHON_MAGIC, MAGIC_BYTES) == 0;
}

bool python_is_function_file(const char *path)
{
    FILE *file = fopen(path, "rbe");
    if (!file)
        return false;
    char start[MAGIC_BYTES];
    size_t size = fread(start, 1, sizeof start, file);
    (void)fclose(file);
    return python_is_function(start, size);
}

static int spawn(const struct batch_pipe *pipe, const struct job *job, pid_t *child)
{
    char shell[] = "/bin/sh", flag[] = "-c", start[] = START, script[] = SCRIPT;
    char memory[COUNT_TEXT_BYTES], dims[COUNT_TEXT_BYTES], outputs[COUNT_TEXT_BYTES];
    (void)snprintf(memory, sizeof memory, "%d", pipe->memory);
    (void)snprintf(dims, sizeof dims, "%zu", pipe->dims);
    (void)snprintf(outputs, sizeof outputs, "%zu", pipe->outputs);
    char *arguments[] = {shell, flag, start, script, job->plugin, memory, dims, outputs, NULL};
    /* Each of the worker's threads has an interpreter, so NumPy needs no threads of its own. */
    (void)setenv("OMP_NUM_THREADS", "1", 0);
    (void)fcntl(pipe->memory, F_SETFD, 0);
    return family_spawn(child, arguments, environ, (const int[]){pipe->child_socket, -1, -1},
                        false);
}

bool python_open(struct python *python, const struct job *job, const struct integrand *integrand,
                 size_t most, struct fault *fault)
{
    python->fault = fault;
    struct error error;
    if (!command_export_params(&job->params))
        return fault_set(fault, ANSWER_UNABLE, "out of memory");
    if (!batch_pipe_open(&python->pipe, integrand, most, &error))
        return fault_set(fault, ANSWER_UNABLE, "%s", error.message);
    pid_t child;
    int failure = spawn(&python->pipe, job, &child);
    if (failure == 0) {
        batch_pipe_started(&python->pipe, child);
        if (python_evaluate(python, 0, NULL, NULL, NULL, &error))
            return true;
    } else {
        fault_set(fault, ANSWER_UNABLE, "cannot start Python: %s", strerror(failure));
    }
    python_close(python);
    return false;
}

bool python_evaluate(void *self, size_t count, const double *x, const double *weight, double *f,
                     struct error *error)
{
    struct python *python = self;
    if (batch_pipe_evaluate(&python->pipe, count, x, weight, f, "Python", python->fault))
        return true;
    *error = python->fault->error;
    return false;
}

void python_close(struct python *python)
{
    batch_pipe_close(&python->pipe);
}
