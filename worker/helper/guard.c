#include "worker/helper/guard.h"

#include "integrand/native/family.h"
#include "support/clock.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

/* For a plugin or command to close its files when its job ends between two evaluations. */
#define EXIT_GRACE_MS 500

static void wake_up(int number)
{
    (void)number;
}

static _Noreturn void become_child(const struct service *service, pid_t guard,
                                   void (*work)(const struct service *service))
{
    (void)prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != guard)
        _exit(EXIT_FAILURE);
    (void)signal(SIGCHLD, SIG_DFL);
    (void)signal(SIGPIPE, SIG_IGN);
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    work(service);
    exit(EXIT_SUCCESS);
}

static bool reap(pid_t child, int *status)
{
    for (pid_t ended; (ended = waitpid(-1, status, WNOHANG)) > 0;)
        if (ended == child)
            return true;
    return false;
}

/* Returns true when the socket ends. Only SIGCHLD and the child's output interrupt it. */
static bool pause_for(int socket, struct relay *relay, const struct timespec *timeout)
{
    sigset_t others;
    sigfillset(&others);
    sigdelset(&others, SIGCHLD);
    struct pollfd awaited[] = {{.fd = socket, .events = POLLRDHUP}, relay_awaited(relay)};
    if (ppoll(awaited, 2, timeout, &others) <= 0)
        return false;
    relay_pass_on(relay);
    return awaited[0].revents != 0;
}

static void allow_exit(const struct service *service, struct relay *relay, pid_t child)
{
    uint64_t deadline_ms = clock_ms() + EXIT_GRACE_MS;
    int status;
    while (!reap(child, &status)) {
        if (atomic_load(service->busy) || clock_ms() >= deadline_ms) {
            (void)kill(child, SIGKILL);
            return;
        }
        (void)pause_for(-1, relay, &(struct timespec){.tv_nsec = EXIT_GRACE_MS * 1000000L / 10});
    }
}

bool guard_run(const struct service *service, void (*work)(const struct service *service),
               struct relay *relay, int *status)
{
    sigset_t all;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, NULL);
    (void)sigaction(SIGCHLD, &(struct sigaction){.sa_handler = wake_up}, NULL);
    family_adopt_orphans();

    atomic_store(service->busy, true);
    relay_open(relay, service->job->plugin);
    pid_t guard = getpid(), child = fork();
    if (child < 0)
        return fault_set(&service->page->fault, ANSWER_UNABLE, "cannot start a process: %s",
                         strerror(errno));
    if (child == 0) {
        relay_enter(relay);
        become_child(service, guard, work);
    }
    relay_listen(relay);

    bool hung_up = false;
    while (!hung_up && !reap(child, status))
        hung_up = pause_for(service->socket, relay, NULL);
    if (hung_up)
        allow_exit(service, relay, child);
    relay_close(relay);
    /* The next best is our process group, and with it ourselves. */
    if (!family_kill() && hung_up && getpgrp() == guard)
        (void)kill(0, SIGKILL);
    return !hung_up;
}
