#include "client/cli/interrupt.h"

#include "support/clock.h"

#include <signal.h>
#include <stdatomic.h>
#include <stddef.h>

/* One Ctrl-C can arrive twice: from the terminal, and passed on by timeout or mpirun. */
#define ECHO_MS 1000

static atomic_int caught;
static atomic_uint_least64_t caught_ms;

static void note_signal(int number)
{
    uint64_t now_ms = clock_ms();
    uint_least64_t first_ms = 0;
    atomic_store(&caught, number);
    if (!atomic_compare_exchange_strong(&caught_ms, &first_ms, now_ms) && number == SIGINT &&
        now_ms >= first_ms + ECHO_MS) {
        (void)signal(SIGINT, SIG_DFL);
        (void)raise(SIGINT);
    }
}

/* Unlike SIG_IGN, a handler is not inherited by a job's command. */
static void do_nothing(int number)
{
    (void)number;
}

void interrupt_catch(void)
{
    struct sigaction action = {.sa_handler = note_signal, .sa_flags = SA_RESTART};
    struct sigaction hangup;
    sigemptyset(&action.sa_mask);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGUSR1, &action, NULL);
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN)
        sigaction(SIGHUP, &action, NULL);
    /* A reader that leaves must not cost the checkpoint: the failed write stops the run instead. */
    action.sa_handler = do_nothing;
    sigaction(SIGPIPE, &action, NULL);
}

int interrupt_signal(void)
{
    return atomic_load(&caught);
}
