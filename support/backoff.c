#include "support/backoff.h"

#include <sys/random.h>
#include <unistd.h>

uint32_t backoff_next_ms(struct backoff *backoff)
{
    uint32_t ceiling = backoff->ceiling_ms ? 2 * backoff->ceiling_ms : BACKOFF_FIRST_MS;
    if (ceiling > BACKOFF_LONGEST_MS)
        ceiling = BACKOFF_LONGEST_MS;
    backoff->ceiling_ms = ceiling;

    uint32_t jitter = 0;
    if (getrandom(&jitter, sizeof jitter, GRND_NONBLOCK) != sizeof jitter)
        jitter = (uint32_t)getpid(); /* early in a boot */
    return ceiling - jitter % (ceiling / 2);
}
