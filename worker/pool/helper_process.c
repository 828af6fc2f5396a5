#include "worker/pool/helper_process.h"

#include "integrand/native/family.h"
#include "support/host.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

/* The file that holds this code: a program or a shared library. The kernel knows it by its full
 * name, whatever the working folder was when it was loaded. */
static bool find_own_folder(char folder[PATH_MAX])
{
    FILE *maps = fopen("/proc/self/maps", "re");
    if (!maps)
        return false;
    uintptr_t here = (uintptr_t)find_own_folder;
    bool found = false;
    for (char line[PATH_MAX]; !found && fgets(line, sizeof line, maps);) {
        char *rest;
        const char *first = strchr(line, '/'), *last = strrchr(line, '/');
        if (first && strtoull(line, &rest, 16) <= here && here < strtoull(rest + 1, NULL, 16))
            found = snprintf(folder, PATH_MAX, "%.*s", (int)(last - first), first) >= 0;
    }
    (void)fclose(maps);
    return found;
}

static bool has_program(const char *folder, const char *subfolder, char path[PATH_MAX])
{
    return snprintf(path, PATH_MAX, "%s/%s/" HELPER_PROGRAM, folder, subfolder) < PATH_MAX &&
           access(path, X_OK) == 0;
}

/* A program that links the static library may lie anywhere, so the last resorts are beside an
 * installed `vegasfarm` and the prefix that the build was configured with. */
static bool search_path(char path[PATH_MAX])
{
    for (const char *rest = getenv("PATH"); rest; rest = strchr(rest, ':')) {
        rest += *rest == ':';
        char folder[PATH_MAX];
        (void)snprintf(folder, sizeof folder, "%.*s", (int)strcspn(rest, ":"), rest);
        if (folder[0] == '/' &&
            (has_program(folder, ".", path) || has_program(folder, HELPER_FROM_BINDIR, path)))
            return true;
    }
    return false;
}

static bool find_program(char path[PATH_MAX], struct error *error)
{
    static const char *const nearby[] = {".", "../bin", HELPER_FROM_BINDIR, HELPER_FROM_LIBDIR};
    const char *given = getenv("VEGASFARM_HELPER");
    if (given && given[0] != '\0')
        return snprintf(path, PATH_MAX, "%s", given) > 0;
    char folder[PATH_MAX];
    if (find_own_folder(folder))
        for (size_t i = 0; i < sizeof nearby / sizeof nearby[0]; i++)
            if (has_program(folder, nearby[i], path))
                return true;
    return search_path(path) || has_program(HELPER_INSTALL_DIR, ".", path) ||
           error_set(error, ERROR_INTEGRAND,
                     "cannot find " HELPER_PROGRAM ", which runs plugins and commands: put the "
                     "folder of vegasfarm on PATH, or set VEGASFARM_HELPER to the file");
}

/* Returns its descriptor, clear of those that it will be given in the helper; or -1. */
static int make_page(struct helper_process *process)
{
    int low = memfd_create(HELPER_PROGRAM, MFD_CLOEXEC);
    if (low < 0)
        return -1;
    int descriptor = fcntl(low, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    (void)close(low);
    if (descriptor < 0)
        return -1;
    void *page = MAP_FAILED;
    if (ftruncate(descriptor, sizeof *process->page) == 0)
        page = mmap(NULL, sizeof *process->page, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
    if (page == MAP_FAILED) {
        (void)close(descriptor);
        return -1;
    }
    process->page = page;
    return descriptor;
}

/* Ours with `env`, whose strings it borrows. The caller frees the array. NULL without memory. */
static char **environment_with(const struct strings *env)
{
    size_t count = 0;
    while (environ && environ[count])
        count++;
    char **variables = (char **)calloc(count + env->count + 1, sizeof *variables);
    for (size_t i = 0; variables && i < count; i++)
        variables[i] = environ[i];
    for (size_t i = 0; variables && i < env->count; i++) {
        size_t at = 0, name = strcspn(env->items[i], "=") + 1;
        while (variables[at] && strncmp(variables[at], env->items[i], name) != 0)
            at++;
        variables[at] = env->items[i];
    }
    return variables;
}

/* Returns 0 or an errno. In a process group of its own, the helper is not hit by a terminal's
 * Ctrl-C. A session of its own would also escape `nice`: Linux shares the CPU between sessions. */
static int spawn(struct helper_process *process, char *path, enum simd simd,
                 const struct strings *env, int socket)
{
    int page = make_page(process);
    if (page < 0)
        return errno;
    char version[] = VEGASFARM_VERSION, simd_text[16];
    (void)snprintf(simd_text, sizeof simd_text, "%s", simd_name(simd));
    char *arguments[] = {path, version, simd_text, NULL};
    const int standard[] = {socket, page, -1};
    char **variables = environment_with(env);
    int failure =
        variables ? family_spawn(&process->id, arguments, variables, standard, true) : ENOMEM;
    free((void *)variables);
    (void)close(page);
    if (failure != 0)
        (void)munmap(process->page, sizeof *process->page);
    else
        host_restore_descriptors(process->id); /* it starts nothing until it has its job */
    return failure;
}

bool helper_process_start(struct helper_process *process, enum simd simd, const struct strings *env,
                          struct error *error)
{
    char path[PATH_MAX];
    if (!find_program(path, error))
        return false;
    int sockets[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, sockets) != 0)
        return error_set(error, ERROR_RESOURCES, "cannot start %s: %s", path, strerror(errno));
    int failure = spawn(process, path, simd, env, sockets[1]);
    (void)close(sockets[1]);
    process->socket = sockets[0];
    if (failure == 0)
        return true;
    (void)close(sockets[0]);
    return error_set(error, ERROR_RESOURCES, "cannot start %s: %s", path, strerror(failure));
}

bool helper_process_has_ended(const struct helper_process *process)
{
    siginfo_t info = {0};
    return waitid(P_PID, (id_t)process->id, &info, WEXITED | WNOHANG | WNOWAIT) != 0 ||
           info.si_pid != 0;
}

/* Returns its status, or 0 if the program that uses our library has reaped it already. */
static int reap(pid_t id)
{
    siginfo_t info;
    while (waitid(P_PID, (id_t)id, &info, WEXITED | WNOWAIT) != 0)
        if (errno != EINTR)
            return 0;
    /* One that was killed could not clear up. Its id is safe to use until we reap it. */
    if (info.si_code != CLD_EXITED)
        (void)kill(-id, SIGKILL);
    int status = 0;
    (void)waitpid(id, &status, 0);
    return status;
}

struct fault helper_process_end(struct helper_process *process)
{
    (void)shutdown(process->socket, SHUT_RDWR);
    (void)close(process->socket);
    int status = reap(process->id);
    struct fault fault = process->page->fault;
    (void)munmap(process->page, sizeof *process->page);

    /* A wild pointer of a plugin may have written here. */
    fault.error.message[sizeof fault.error.message - 1] = '\0';
    if (fault.error.code > ERROR_NONE && fault.error.code < ERROR_CODE_COUNT &&
        fault.kind >= ANSWER_FAILED && fault.kind <= ANSWER_UNABLE)
        return fault;
    char ending[FAMILY_ENDING_BYTES];
    fault_set(&fault, ANSWER_CRASHED, "the integrand's helper process %s",
              family_ending(status, ending));
    return fault;
}
