#include "worker/helper/inherited.h"

#include <dirent.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* glibc has closefrom only from 2.34 on. */
void inherited_close_descriptors(void)
{
    DIR *open_ones = opendir("/proc/self/fd");
    if (!open_ones) {
        for (long i = sysconf(_SC_OPEN_MAX) - 1; i > STDERR_FILENO; i--)
            (void)close((int)i);
        return;
    }
    for (const struct dirent *entry; (entry = readdir(open_ones));) {
        int descriptor = (int)strtol(entry->d_name, NULL, 10);
        if (descriptor > STDERR_FILENO && descriptor != dirfd(open_ones))
            (void)close(descriptor);
    }
    (void)closedir(open_ones);
}

/* The first prefix that fits decides. */
static const struct {
    const char *prefix;
    bool is_kept;
} rules[] = {
    {"OMPI_COMM_WORLD_", true}, /* only for scripts to read */
    {"OMPI_ALLOW_RUN_AS_ROOT", true},
    {"OMPI_MCA_ess", false},
    {"OMPI_MCA_orte_", false},
    {"OMPI_MCA_pmix", false},
    {"OMPI_MCA_", true}, /* the user's choice of networks and the like */
    {"OMPI_", false},
    {"PMIX_", false},
    {"PMI_", false},
    {"SLURM_STEP_ID=", false}, /* by which Open MPI takes itself to be started by srun */
    {"SLURM_STEPID=", false},
};

static bool is_kept(const char *variable)
{
    for (size_t i = 0; i < sizeof rules / sizeof rules[0]; i++)
        if (strncmp(variable, rules[i].prefix, strlen(rules[i].prefix)) == 0)
            return rules[i].is_kept;
    return true;
}

void inherited_leave_mpi_job(void)
{
    if (!getenv("PMIX_RANK") && !getenv("PMI_RANK") && !getenv("OMPI_COMM_WORLD_RANK"))
        return;
    char **kept = environ;
    for (char **variable = environ; *variable; variable++)
        if (is_kept(*variable))
            *kept++ = *variable;
    *kept = NULL;
}
