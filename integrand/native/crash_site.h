/* Finds the place in a plugin's code at which its process crashes. For a helper process only. */
#ifndef INTEGRAND_NATIVE_CRASH_SITE_H
#define INTEGRAND_NATIVE_CRASH_SITE_H

#include <stddef.h>

/* From now on a fault calls `last_act`, writes its place to `text`, and then ends the process as it
 * would have. exit() calls `last_act` too. */
void crash_site_watch(char *text, size_t size, void (*last_act)(void));
/* The place is the innermost call in this library, which dlopen gave. Before this it is empty. */
void crash_site_within(void *library);

#endif
