#include "support/host.h"

#include "core/base/arithmetic.h"
#include "core/base/number.h"
#include "support/file.h"

#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#define CGROUP_FILE_BYTES 65536
#define AFFINITY_SETS 16 /* of 1024 CPUs each */

bool host_simd(enum simd *simd, struct error *error)
{
    return simd_choose(getenv("VEGASFARM_SIMD"), simd, error) ||
           error_prefix(error, "VEGASFARM_SIMD");
}

/* The first two numbers in a file. What is missing, or is a word such as "max", counts as 0. */
static void read_numbers(const char *folder, const char *name, double numbers[2])
{
    struct error ignored;
    char *path = file_join(folder, name, &ignored);
    char *text = path ? file_read(path, CGROUP_FILE_BYTES, NULL, &ignored) : NULL;
    char *rest = text;
    for (size_t i = 0; i < 2; i++)
        numbers[i] = rest ? (double)strtoll(rest, &rest, 10) : 0;
    free(text);
    free(path);
}

static double quota_of_folder(const char *folder)
{
    double quota[2];
    read_numbers(folder, "cpu.max", quota); /* version 2 has the period in the same file */
    if (quota[0] <= 0) {
        double period[2];
        read_numbers(folder, "cpu.cfs_quota_us", quota);
        read_numbers(folder, "cpu.cfs_period_us", period);
        quota[1] = period[0];
    }
    return quota[0] > 0 && quota[1] > 0 ? quota[0] / quota[1] : INFINITY;
}

/* `line` is ID:CONTROLLERS:PATH. In a container the path may be the host's and so not exist; the
 * walk upward then still reaches the mount point, which is the container's own cgroup. */
static double quota_of_line(char *line, const char *root)
{
    strsep(&line, ":");
    const char *controllers = strsep(&line, ":");
    if (!line || (*controllers && !strstr(controllers, "cpu")))
        return INFINITY;
    char folder[PATH_MAX];
    if (snprintf(folder, sizeof folder, "%s/%s%s", root, controllers, line) >= PATH_MAX)
        return INFINITY;
    char *below_mount = folder + strlen(root) + 1 + strlen(controllers);
    double quota = quota_of_folder(folder);
    for (char *slash; (slash = strrchr(below_mount, '/'));) {
        *slash = '\0';
        quota = fmin(quota, quota_of_folder(folder));
    }
    return quota;
}

uint32_t host_cgroup_cpus(const char *membership, const char *root)
{
    char *lines = strdup(membership);
    double quota = INFINITY;
    for (char *rest = lines; rest;)
        quota = fmin(quota, quota_of_line(strsep(&rest, "\n"), root));
    free(lines);
    return quota <= MAX_THREADS ? (uint32_t)ceil(quota) : 0;
}

uint32_t host_cpus(void)
{
    cpu_set_t sets[AFFINITY_SETS];
    uint32_t cpus = 1;
    if (sched_getaffinity(0, sizeof sets, sets) == 0)
        cpus = (uint32_t)CPU_COUNT_S(sizeof sets, sets);

    struct error ignored;
    char *membership = file_read("/proc/self/cgroup", CGROUP_FILE_BYTES, NULL, &ignored);
    uint32_t quota = membership ? host_cgroup_cpus(membership, "/sys/fs/cgroup") : 0;
    free(membership);
    if (quota > 0 && quota < cpus)
        cpus = quota;
    return cpus < MAX_THREADS ? cpus : MAX_THREADS;
}

bool host_threads(uint64_t given, uint32_t *threads, struct error *error)
{
    const char *variable = getenv("VEGASFARM_THREADS");
    if (!given && variable && *variable && (!number_parse_count(variable, &given) || !given))
        return error_set(error, ERROR_BAD_JOB,
                         "VEGASFARM_THREADS must be a whole number from 1 to %d, not '%s'",
                         MAX_THREADS, variable);
    if (given > MAX_THREADS)
        return error_set(error, ERROR_BAD_JOB, "%llu threads are more than the limit of %d",
                         (unsigned long long)given, MAX_THREADS);
    *threads = given ? (uint32_t)given : host_cpus();
    return true;
}

void host_fill_standard_streams(void)
{
    int descriptor;
    do
        descriptor = open("/dev/null", O_RDONLY | O_CLOEXEC);
    while (descriptor >= 0 && descriptor <= STDERR_FILENO);
    if (descriptor >= 0)
        close(descriptor);
}

/* The limit before host_allow_descriptors; 0 if that was not called. */
static struct rlimit usual_descriptors;

void host_allow_descriptors(void)
{
    if (getrlimit(RLIMIT_NOFILE, &usual_descriptors) == 0) {
        rlim_t most = usual_descriptors.rlim_max;
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){most, most});
    }
}

void host_restore_descriptors(pid_t child)
{
    if (usual_descriptors.rlim_max > 0)
        (void)prlimit(child, RLIMIT_NOFILE, &usual_descriptors, NULL);
}

size_t host_thread_stack(size_t threads)
{
    struct rlimit stack, memory;
    if (getrlimit(RLIMIT_STACK, &stack) != 0 || stack.rlim_cur != RLIM_INFINITY)
        return 0;
    /* Unused stack costs only addresses, but batch systems may limit those. */
    rlim_t share = UNLIMITED_STACK_BYTES;
    if (getrlimit(RLIMIT_AS, &memory) == 0)
        share = min(share, memory.rlim_cur / 4 / threads);
    if (getrlimit(RLIMIT_DATA, &memory) == 0)
        share = min(share, memory.rlim_cur / 4 / threads);
    return max(share / USUAL_STACK_BYTES, 1) * USUAL_STACK_BYTES;
}
