#include "tests/library/capture.h"

#include "support/file.h"
#include "tests/harness.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static FILE *diverted;
static int original;
static char *caught;

void capture_start(FILE *stream)
{
    diverted = stream;
    (void)fflush(stream);
    original = dup(fileno(stream));
    const int file = memfd_create("capture", 0);
    REQUIRE(original >= 0 && file >= 0 && dup2(file, fileno(stream)) >= 0);
    close(file);
}

void capture_stop(void)
{
    struct error error;
    (void)fflush(diverted);
    lseek(fileno(diverted), 0, SEEK_SET);
    free(caught);
    caught = file_read_descriptor(fileno(diverted), "the capture", SIZE_MAX, NULL, &error);
    dup2(original, fileno(diverted));
    close(original);
    REQUIRE(caught != NULL);
}

size_t captured(const char *text)
{
    size_t count = 0;
    for (const char *at = caught; (at = strstr(at, text)); at++)
        count++;
    return count;
}
