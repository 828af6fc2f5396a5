/* How long to wait before trying again. */
#ifndef SUPPORT_BACKOFF_H
#define SUPPORT_BACKOFF_H

#include <stdint.h>

#define BACKOFF_FIRST_MS 100
#define BACKOFF_LONGEST_MS 5000

/* Starts zeroed. Zero it again after a success. */
struct backoff {
    uint32_t ceiling_ms;
};

/* A random time in the upper half of a ceiling that doubles with each call, so that a thousand
 * workers do not all return to a restarted server at once. */
uint32_t backoff_next_ms(struct backoff *backoff);

#endif
