/* Monotonic time, from an arbitrary start. */
#ifndef SUPPORT_CLOCK_H
#define SUPPORT_CLOCK_H

#include <stdint.h>

double clock_seconds(void);
uint64_t clock_ms(void);
/* The CPU time of the calling thread. */
double clock_thread_seconds(void);

#endif
