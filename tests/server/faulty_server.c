/* Linked with the server's main, this puts it on a disk whose operation number FAIL_AT fails,
 * and whose flushes take FLUSH_MS. */
#include "tests/server/faulty_disk.h"

#include <stdlib.h>

__attribute__((constructor)) static void install(void)
{
    const char *number = getenv("FAIL_AT");
    faulty_disk.fail_at = number ? strtoull(number, NULL, 10) : 0;
    const char *pause = getenv("FLUSH_MS");
    faulty_disk.flush_ms = pause ? (int)strtol(pause, NULL, 10) : 0;
    faulty_disk.announces = true;
    faulty_disk_install();
}
