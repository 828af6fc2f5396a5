/* Monotonic time, from an arbitrary start. */
#ifndef SUPPORT_CLOCK_H
#define SUPPORT_CLOCK_H

#include <stdint.h>

double clock_seconds(void);
uint64_t clock_ms(void);
/* The CPU time of the calling thread. */
double clock_thread_seconds(void);

/* Since 1970. It may jump, so it is for what users read, and never for a deadline. */
uint64_t clock_date_ms(void);

#endif
