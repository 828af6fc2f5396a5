#include "client/dropin/cuba/cores.h"

#include "client/dropin/cuba/call.h"
#include "core/base/arithmetic.h"
#include "support/host.h"

#include <stdlib.h>
#include <unistd.h>

#define CALLERS_CORE 32768
#define NOT_SET (-1)

struct hook {
    void (*function)(void *argument, const int *core);
    void *argument;
};

/* As in Cuba, these settings belong to the process. */
static int cores = NOT_SET, accelerators = NOT_SET;
static struct hook on_start, on_end;
int cuba_core = CALLERS_CORE;
/* The integrals that this thread is inside. Only the outermost calls the hooks. */
static _Thread_local unsigned depth;

/* Cuba 4.1 took the number itself, and programs for it still link. No object lies at an address so
 * near 0. A negative number asks for the default. */
static int read_count(const int *given)
{
    const uintptr_t address = (uintptr_t)given;
    const int count = address <= MAX_THREADS            ? (int)address
                      : (uint32_t)address == UINT32_MAX ? NOT_SET
                                                        : *given;
    return count < 0 ? NOT_SET : count;
}

void cubacores(const int *processes, const int *most_points)
{
    (void)most_points;
    cores = read_count(processes);
}

void cubaaccel(const int *processes, const int *most_points)
{
    (void)most_points;
    accelerators = read_count(processes);
}

void cubainit(void (*function)(void *, const int *), void *argument)
{
    on_start = (struct hook){function, argument};
}

void cubaexit(void (*function)(void *, const int *), void *argument)
{
    on_end = (struct hook){function, argument};
}

void cubafork(void *spin)
{
    (void)spin;
}

void cubawait(void *spin)
{
    (void)spin;
}

/* Fortran passes the same arguments. */
#define FORTRAN_NAME(name) VF_API __typeof__(name) name##_ __attribute__((alias(#name)))
FORTRAN_NAME(cubacores);
FORTRAN_NAME(cubaaccel);
FORTRAN_NAME(cubainit);
FORTRAN_NAME(cubaexit);
FORTRAN_NAME(cubafork);
FORTRAN_NAME(cubawait);

static int asked_for(int set, const char *variable)
{
    const char *text = set == NOT_SET ? getenv(variable) : NULL;
    if (!text)
        return set;
    char *end;
    const long count = strtol(text, &end, 10);
    return end == text || count < 0 ? NOT_SET : (int)min((uint64_t)count, MAX_THREADS);
}

static unsigned accelerator_count(void)
{
    const int count = asked_for(accelerators, "CUBAACCEL");
    return count == NOT_SET ? 0 : (unsigned)count;
}

static unsigned core_count(void)
{
    const int count = asked_for(cores, "CUBACORES");
    if (count != NOT_SET)
        return (unsigned)count;
    uint32_t cpus = 0;
    struct error unused;
    return host_threads(0, &cpus, &unused) && cpus > 1 ? cpus : 0;
}

/* An integral inside a forked integrand stays in its process: the cores are taken. */
static unsigned process_count(void)
{
    if (cuba_core != CALLERS_CORE)
        return 0;
    return (unsigned)min(accelerator_count() + core_count(), MAX_THREADS);
}

static void call_hook(const struct hook *hook)
{
    if (hook->function)
        hook->function(hook->argument, &cuba_core);
}

static int fork_core(unsigned index, void *data)
{
    (void)data;
    const pid_t child = fork();
    if (child == 0) {
        cuba_core = (int)index - (int)accelerator_count();
        call_hook(&on_start);
    }
    return child;
}

static void end_core(unsigned index, void *data)
{
    (void)index, (void)data;
    call_hook(&on_end);
}

void cuba_cores_attach(vf_job *job)
{
    vf_job_set_processes(job, process_count());
    vf_job_set_process_hooks(job, fork_core, end_core, NULL);
}

void cuba_cores_begin(void)
{
    if (depth++ == 0 && process_count() == 0)
        call_hook(&on_start);
}

void cuba_cores_end(void)
{
    if (--depth == 0 && process_count() == 0)
        call_hook(&on_end);
}
