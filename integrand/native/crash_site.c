#include "integrand/native/crash_site.h"

#include <dlfcn.h>
#include <execinfo.h>
#include <link.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define MAX_FRAMES 64
#define HANDLER_STACK_BYTES (1U << 17)
#define HANDLER_SECONDS 2

static char *site;
static size_t site_size;
static void (*on_ending)(void);
static struct link_map *watched;

static void write_site(void)
{
    void *frames[MAX_FRAMES];
    int count = backtrace(frames, MAX_FRAMES);
    for (int i = 0; i < count; i++) {
        Dl_info info;
        void *owner = NULL;
        if (dladdr1(frames[i], &info, &owner, RTLD_DL_LINKMAP) == 0 || owner != watched)
            continue;
        (void)snprintf(site, site_size, "%.100s (address 0x%jx)",
                       info.dli_sname ? info.dli_sname : "a function that is not exported",
                       (uintmax_t)((uintptr_t)frames[i] - watched->l_addr));
        return;
    }
}

/* These calls are not safe in a handler, but the process is lost anyway. Should they hang, the
 * alarm ends it. */
static void on_fault(int number)
{
    alarm(HANDLER_SECONDS);
    on_ending();
    if (watched)
        write_site();
    (void)raise(number);
}

void crash_site_watch(char *text, size_t size, void (*last_act)(void))
{
    on_ending = last_act;
    (void)atexit(last_act);
    site = text;
    site_size = size;
    /* The first backtrace loads a library, which must not happen on a broken heap. */
    void *frame;
    (void)backtrace(&frame, 1);

    /* A stack of its own lets the handler run after an overflow. */
    static char stack[HANDLER_STACK_BYTES];
    stack_t before;
    if (sigaltstack(NULL, &before) == 0 && (before.ss_flags & SS_DISABLE) != 0)
        (void)sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
    static const int faults[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP};
    struct sigaction action = {.sa_handler = on_fault, .sa_flags = (int)SA_RESETHAND | SA_ONSTACK};
    for (size_t i = 0; i < sizeof faults / sizeof faults[0]; i++)
        (void)sigaction(faults[i], &action, NULL);
}

void crash_site_within(void *library)
{
    (void)dlinfo(library, RTLD_DI_LINKMAP, &watched);
}
