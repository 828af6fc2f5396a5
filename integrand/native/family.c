#include "integrand/native/family.h"

#include <dirent.h>
#include <errno.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#define PROC_PATH_BYTES 64

int family_spawn(pid_t *child, char *const arguments[], char *const variables[],
                 const int standard[3], bool new_group)
{
    sigset_t none, all;
    sigemptyset(&none);
    sigfillset(&all);
    sigdelset(&all, SIGTTIN);
    sigdelset(&all, SIGTTOU);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setsigdefault(&attributes, &all);
    posix_spawnattr_setflags(&attributes, (short)(POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF |
                                                  (new_group ? POSIX_SPAWN_SETPGROUP : 0)));
    posix_spawn_file_actions_t actions;
    int failure = posix_spawn_file_actions_init(&actions);
    for (int i = 0; i < 3 && failure == 0; i++)
        if (standard[i] >= 0)
            failure = posix_spawn_file_actions_adddup2(&actions, standard[i], i);
    if (failure == 0)
        failure = posix_spawn(child, arguments[0], &actions, &attributes, arguments, variables);
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    return failure;
}

void family_adopt_orphans(void)
{
    (void)prctl(PR_SET_CHILD_SUBREAPER, 1);
}

static FILE *open_thread_file(pid_t process, pid_t thread, const char *name)
{
    char path[PROC_PATH_BYTES];
    (void)snprintf(path, sizeof path, "/proc/%d/task/%d/%s", process, thread, name);
    return fopen(path, "re");
}

/* Stops at the first child that fails the test. */
static bool all_children(pid_t process, pid_t thread, bool (*test)(pid_t child), size_t *count)
{
    FILE *list = open_thread_file(process, thread, "children");
    if (!list)
        return true;
    bool passed = true;
    for (char word[16]; passed && fscanf(list, "%15s", word) == 1;) {
        pid_t child = (pid_t)strtol(word, NULL, 10);
        passed = child <= 0 || test(child);
        ++*count;
    }
    (void)fclose(list);
    return passed;
}

static bool thread_is_asleep(pid_t process, pid_t thread)
{
    FILE *file = open_thread_file(process, thread, "stat");
    if (!file)
        return true;
    char line[128];
    line[fread(line, 1, sizeof line - 1, file)] = '\0';
    (void)fclose(file);
    /* The state follows the program's name, which is in brackets and may hold more. */
    const char *name_end = strrchr(line, ')');
    return !name_end || name_end[1] == '\0' || name_end[2] == 'S' || name_end[2] == 'Z';
}

static bool branch_is_asleep(pid_t process)
{
    char path[PROC_PATH_BYTES];
    (void)snprintf(path, sizeof path, "/proc/%d/task", process);
    DIR *threads = opendir(path);
    if (!threads)
        return true;
    bool asleep = true;
    size_t children = 0;
    for (const struct dirent *entry; asleep && (entry = readdir(threads));) {
        pid_t thread = (pid_t)strtol(entry->d_name, NULL, 10);
        asleep = thread == 0 || (thread_is_asleep(process, thread) &&
                                 all_children(process, thread, branch_is_asleep, &children));
    }
    (void)closedir(threads);
    return asleep;
}

/* glibc has gettid only from 2.30 on. */
static pid_t this_thread(void)
{
    return (pid_t)syscall(SYS_gettid);
}

bool family_is_asleep(void)
{
    size_t children = 0;
    return all_children(getpid(), this_thread(), branch_is_asleep, &children);
}

static bool kill_and_reap(pid_t child)
{
    if (kill(child, SIGKILL) != 0)
        return false;
    while (waitpid(child, NULL, 0) < 0 && errno == EINTR)
        continue;
    return true;
}

/* One generation at a time: the id of our own child cannot pass to a stranger before we reap it. */
bool family_kill(void)
{
    if (access("/proc/thread-self/children", R_OK) != 0)
        return false;
    size_t children;
    do
        children = 0;
    while (all_children(getpid(), this_thread(), kill_and_reap, &children) && children > 0);
    return true;
}

/* glibc has these names only from 2.32 on. */
const char *family_signal_name(int number)
{
#define NAMED(signal) [signal] = #signal
    static const char *const names[] = {
        NAMED(SIGHUP),  NAMED(SIGINT),  NAMED(SIGQUIT), NAMED(SIGILL),  NAMED(SIGTRAP),
        NAMED(SIGABRT), NAMED(SIGBUS),  NAMED(SIGFPE),  NAMED(SIGKILL), NAMED(SIGUSR1),
        NAMED(SIGSEGV), NAMED(SIGUSR2), NAMED(SIGPIPE), NAMED(SIGALRM), NAMED(SIGTERM),
        NAMED(SIGXCPU), NAMED(SIGXFSZ), NAMED(SIGSYS)};
    return number > 0 && (size_t)number < sizeof names / sizeof names[0] ? names[number] : NULL;
}

const char *family_ending(int status, char text[FAMILY_ENDING_BYTES])
{
    int signal = WTERMSIG(status);
    if (WIFEXITED(status))
        (void)snprintf(text, FAMILY_ENDING_BYTES, "exited with status %d", WEXITSTATUS(status));
    else if (!family_signal_name(signal))
        (void)snprintf(text, FAMILY_ENDING_BYTES, "was ended by signal %d", signal);
    else
        (void)snprintf(text, FAMILY_ENDING_BYTES, "was ended by %s (signal %d, %s)",
                       family_signal_name(signal), signal, strsignal(signal));
    return text;
}
