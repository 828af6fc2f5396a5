#include "integrand/native/loader.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <sys/statvfs.h>
#include <unistd.h>

#define COPY_BYTES (1U << 24)

/* Returns the copy's descriptor, or -1. */
static int copy_to_memory(const char *path)
{
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return -1;
    int copy = memfd_create("vegasfarm-plugin", MFD_CLOEXEC);
    ssize_t count = 1;
    while (copy >= 0 && count > 0)
        count = sendfile(copy, file, NULL, COPY_BYTES);
    (void)close(file);
    if (count >= 0)
        return copy;
    (void)close(copy);
    return -1;
}

void *loader_open(const char *path)
{
    struct statvfs mount;
    int copy = statvfs(path, &mount) == 0 && mount.f_flag & ST_NOEXEC ? copy_to_memory(path) : -1;
    if (copy < 0)
        return dlopen(path, RTLD_NOW);
    /* The descriptor stays open, so that no other library is loaded under its name. */
    char name[32];
    (void)snprintf(name, sizeof name, "/proc/self/fd/%d", copy);
    return dlopen(name, RTLD_NOW);
}
