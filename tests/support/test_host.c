#include "support/host.h"
#include "tests/harness.h"
#include "tests/support/folder.h"

#include <sched.h>
#include <stdlib.h>

static void the_tightest_quota_of_version_2_counts(void)
{
    struct folder root;
    folder_make(&root);
    folder_put(&root, "slice/job/step/cpu.max", "max 100000\n");
    CU_ASSERT(host_cgroup_cpus("0::/slice/job/step\n", root.path) == 0);
    folder_put(&root, "slice/job/cpu.max", "800000 100000\n");
    folder_put(&root, "slice/cpu.max", "125000 50000\n");
    CU_ASSERT(host_cgroup_cpus("0::/slice/job/step\n", root.path) == 3);
    CU_ASSERT(host_cgroup_cpus("0::/\n", root.path) == 0);
    folder_remove(&root);
}

static void a_container_of_version_1_has_its_quota_at_the_mount_point(void)
{
    const char *membership = "5:memory:/docker/1f\n4:cpuset:/docker/1f\n3:cpu,cpuacct:/docker/1f\n";
    struct folder root;
    folder_make(&root);
    folder_put(&root, "cpu,cpuacct/cpu.cfs_period_us", "100000\n");
    folder_put(&root, "cpu,cpuacct/cpu.cfs_quota_us", "-1\n");
    CU_ASSERT(host_cgroup_cpus(membership, root.path) == 0);
    folder_put(&root, "cpu,cpuacct/cpu.cfs_quota_us", "50000\n");
    CU_ASSERT(host_cgroup_cpus(membership, root.path) == 1);
    folder_remove(&root);
}

static void threads_come_from_the_flag_the_variable_or_affinity(void)
{
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    REQUIRE(sched_setaffinity(0, sizeof one, &one) == 0);
    struct error error;
    uint32_t threads = 0;
    unsetenv("VEGASFARM_THREADS");
    CU_ASSERT(host_threads(0, &threads, &error) && threads == 1);
    setenv("VEGASFARM_THREADS", "7", 1);
    CU_ASSERT(host_threads(0, &threads, &error) && threads == 7);
    CU_ASSERT(host_threads(3, &threads, &error) && threads == 3);
    CU_ASSERT(!host_threads(MAX_THREADS + 1, &threads, &error));
    setenv("VEGASFARM_THREADS", "many", 1);
    CU_ASSERT(!host_threads(0, &threads, &error));
}

TEST_MAIN(TEST(the_tightest_quota_of_version_2_counts),
          TEST(a_container_of_version_1_has_its_quota_at_the_mount_point),
          TEST(threads_come_from_the_flag_the_variable_or_affinity))
