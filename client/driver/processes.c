#include "client/driver/processes.h"

#include "integrand/native/batch_pipe.h"
#include "worker/pool/lookahead.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

struct process {
    struct batch_pipe pipe;
    struct fault fault; /* its first, which every later evaluation gives too */
};

struct processes {
    unsigned count;
    struct process each[];
};

static bool evaluate_in_process(void *self, size_t count, const double *x, const double *weight,
                                double *f, struct error *error)
{
    struct process *process = self;
    if (process->pipe.child > 0 && batch_pipe_evaluate(&process->pipe, count, x, weight, f,
                                                       "the integrand's process", &process->fault))
        return true;
    *error = process->fault.error;
    return false;
}

/* In a group of its own, the child is not hit by a terminal's Ctrl-C, and can be ended with all
 * that it starts. To the terminal it is then a background job, which must not be stopped. */
static _Noreturn void become_child(const vf_job *job, const struct processes *processes,
                                   const struct native *callback, pid_t parent)
{
    (void)prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != parent)
        _exit(EXIT_FAILURE);
    (void)setpgid(0, 0);
    (void)signal(SIGTTIN, SIG_IGN);
    (void)signal(SIGTTOU, SIG_IGN);
    for (unsigned i = 0; i < processes->count; i++)
        (void)close(processes->each[i].pipe.socket);
    unsigned index = processes->count - 1;
    batch_pipe_serve(&processes->each[index].pipe, callback);
    if (job->process_hooks.end)
        job->process_hooks.end(index, job->process_hooks.data);
    (void)fflush(NULL);
    _exit(EXIT_SUCCESS);
}

static bool start_next(struct processes *processes, const vf_job *job,
                       const struct integrand *integrand, const struct native *callback,
                       struct error *error)
{
    const struct process_hooks *hooks = &job->process_hooks;
    unsigned index = processes->count;
    struct batch_pipe *pipe = &processes->each[index].pipe;
    if (!batch_pipe_open(pipe, integrand, lookahead_points(integrand, job->batch_size), error))
        return false;
    processes->count++;
    (void)fflush(NULL); /* or the child would write it again */
    pid_t parent = getpid();
    pid_t child = hooks->fork ? hooks->fork(index, hooks->data) : fork();
    if (child < 0)
        return error_set(error, ERROR_RESOURCES, "cannot start process %u of %u: %s", index + 1,
                         job->processes, strerror(errno));
    if (child == 0)
        become_child(job, processes, callback, parent);
    (void)setpgid(child, child);
    batch_pipe_started(pipe, child);
    return true;
}

struct processes *processes_start(const vf_job *job, const struct integrand *integrand,
                                  const struct native *callback, struct native *natives,
                                  struct error *error)
{
    struct processes *processes =
        calloc(1, sizeof *processes + job->processes * sizeof processes->each[0]);
    if (!processes) {
        error_no_memory(error);
        return NULL;
    }
    for (unsigned i = 0; i < job->processes; i++) {
        if (!start_next(processes, job, integrand, callback, error)) {
            processes_free(processes);
            return NULL;
        }
        natives[i] = (struct native){&processes->each[i], evaluate_in_process};
    }
    return processes;
}

void processes_hang_up(struct processes *processes)
{
    for (unsigned i = 0; processes && i < processes->count; i++)
        batch_pipe_hang_up(&processes->each[i].pipe);
}

void processes_free(struct processes *processes)
{
    processes_hang_up(processes);
    for (unsigned i = 0; processes && i < processes->count; i++)
        batch_pipe_close(&processes->each[i].pipe);
    free(processes);
}
