/* What this host offers, and what the environment asks of it. */
#ifndef SUPPORT_HOST_H
#define SUPPORT_HOST_H

#include "core/base/simd.h"

#include <stdint.h>
#include <sys/types.h>

#define MAX_THREADS 4096
#define USUAL_STACK_BYTES (8U << 20)
#define UNLIMITED_STACK_BYTES (256U << 20)

/* The path that VEGASFARM_SIMD names, or the CPU's best. Fails with ERROR_BAD_JOB. */
bool host_simd(enum simd *simd, struct error *error);

/* The CPUs that affinity and cgroup quotas allow: at least 1. */
uint32_t host_cpus(void);

/* `given` unless it is 0, then VEGASFARM_THREADS, then host_cpus. Fails with ERROR_BAD_JOB. */
bool host_threads(uint64_t given, uint32_t *threads, struct error *error);

/* Opens /dev/null for reading in place of any standard stream that is closed. Call it before libuv,
 * which aborts when one of its own descriptors has such a number. */
void host_fill_standard_streams(void);
/* Raises the limit on open descriptors, often 1024, as far as is allowed. */
void host_allow_descriptors(void);
/* Gives a child the limit as it was before. Programs that use select(), or close every possible
 * descriptor, break or crawl under a high one. */
void host_restore_descriptors(pid_t child);

/* The bytes of stack for each of so many threads that run users' code, or 0 for the C library's
 * default. That is the process's limit, but only 2 MiB if there is none. */
size_t host_thread_stack(size_t threads);

/* The tightest CPU quota, rounded up, on the cgroups that `membership` lists in the form of
 * /proc/self/cgroup, and on their ancestors, under the mount point `root`. 0 if there is none. */
uint32_t host_cgroup_cpus(const char *membership, const char *root);

#endif
