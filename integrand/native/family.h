/* This process's children, and all that they start in turn. */
#ifndef INTEGRAND_NATIVE_FAMILY_H
#define INTEGRAND_NATIVE_FAMILY_H

#include <stdbool.h>
#include <sys/types.h>

/* Starts arguments[0] with no signal blocked, and none ignored but as we ignore SIGTTIN and
 * SIGTTOU. Its standard input, output and error are standard[0..2], or ours for -1. Returns 0 or an
 * errno. */
int family_spawn(pid_t *child, char *const arguments[], char *const variables[],
                 const int standard[3], bool new_group);

/* Makes orphans our children, so that none can leave the family. The two below need that. */
void family_adopt_orphans(void);
/* Whether all of them wait for something, such as input or a timer. */
bool family_is_asleep(void);
/* Kills and reaps all of them. False if the kernel does not list children. */
bool family_kill(void);

/* Such as "SIGTERM". NULL for a signal that seldom ends a process. */
const char *family_signal_name(int number);

#define FAMILY_ENDING_BYTES 96

/* A status from waitpid, as in "exited with status 1". Returns `text`. */
const char *family_ending(int status, char text[FAMILY_ENDING_BYTES]);

#endif
