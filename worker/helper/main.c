/* vegasfarm-helper: runs a plugin or command for one thread of a pool. See protocol.h. */
#include "integrand/native/family.h"
#include "worker/helper/guard.h"
#include "worker/helper/inherited.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define EXIT_USAGE 2

static void *share(size_t size, int descriptor)
{
    int flags = descriptor < 0 ? MAP_SHARED | MAP_ANONYMOUS : MAP_SHARED;
    void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, flags, descriptor, 0);
    return memory == MAP_FAILED ? NULL : memory;
}

/* Returns the socket, or -1. Users' code then reads nothing, and prints on our standard error. */
static int arrange_descriptors(void)
{
    inherited_close_descriptors();
    int socket = fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    /* If we were given no standard error, this takes its place. */
    int null = open("/dev/null", O_RDWR);
    if (socket < 0 || null < 0 || dup2(null, STDIN_FILENO) < 0 ||
        dup2(STDERR_FILENO, STDOUT_FILENO) < 0)
        return -1;
    if (null > STDERR_FILENO)
        (void)close(null);
    (void)setvbuf(stdout, NULL, _IOLBF, 0);
    return socket;
}

static void explain(const struct service *service, int status)
{
    struct fault *fault = &service->page->fault;
    struct plugin_trace *trace = service->trace;
    if (!service->job->plugin) {
        char ending[FAMILY_ENDING_BYTES];
        fault_set(fault, ANSWER_CRASHED, "the command's helper process %s",
                  family_ending(status, ending));
        return;
    }
    plugin_explain(service->integrand, trace, status, fault);
    if (!trace->has_whole_batch || trace->count <= 1 || trace->count > MAX_BATCH)
        return;
    int again;
    struct relay unquoted;
    if (guard_run(service, serve_suspects, &unquoted, &again) && again == status &&
        trace->stage == PLUGIN_EVALUATING)
        plugin_explain(service->integrand, trace, status, fault);
}

static bool run_job(struct service service, struct error *error)
{
    struct integrand *integrand = integrand_new(service.job, error);
    if (!integrand)
        return false;
    size_t coordinates = (size_t)integrand_shape(integrand)->dims * MAX_BATCH;
    service.integrand = integrand;
    service.trace = share(sizeof *service.trace + coordinates * sizeof(double), -1);
    service.busy = share(sizeof *service.busy, -1);
    bool shared = service.trace && service.busy;
    int status;
    struct relay relay;
    if (shared && guard_run(&service, serve_leases, &relay, &status)) {
        if (service.page->fault.error.code == ERROR_NONE)
            explain(&service, status);
        relay_quote(&relay, &service.page->fault);
    }
    integrand_free(integrand);
    return shared || error_no_memory(error);
}

/* The plugin's path counts from the folder that is left. */
static bool enter_folder(const char *folder, struct job *job, struct error *error)
{
    if (folder[0] == '\0')
        return true;
    char *plugin = job->plugin ? realpath(job->plugin, NULL) : NULL;
    if (plugin) {
        free(job->plugin);
        job->plugin = plugin;
    }
    return (chdir(folder) == 0 && setenv("PWD", folder, 1) == 0) ||
           error_set(error, ERROR_INTEGRAND, "cannot enter %s: %s", folder, strerror(errno));
}

static bool run(struct service service, const char *version, const char *simd, struct error *error)
{
    if (strcmp(version, VEGASFARM_VERSION) != 0)
        return error_set(error, ERROR_INTEGRAND,
                         "vegasfarm %s found the " HELPER_PROGRAM " of version " VEGASFARM_VERSION,
                         version);
    service.socket = arrange_descriptors();
    if (service.socket < 0)
        return error_set(error, ERROR_RESOURCES, "a helper process has run out of descriptors");
    struct order order;
    if (!simd_choose(simd, &service.simd, error) ||
        !helper_receive_order(service.socket, &order, error))
        return false;
    service.job = order.job;
    bool ran = order.kind == ORDER_JOB
                   ? enter_folder(service.page->folder, order.job, error) && run_job(service, error)
                   : error_set(error, ERROR_PROTOCOL, "the job must come first");
    order_free(&order);
    return ran;
}

int main(int argc, char **argv)
{
    if (argc == 2 && strcmp(argv[1], "--version") == 0)
        return puts(HELPER_PROGRAM " " VEGASFARM_VERSION) < 0;
    struct service service = {0};
    if (argc != 3 || !(service.page = share(sizeof *service.page, STDOUT_FILENO))) {
        bool asked = argc == 2 && strcmp(argv[1], "--help") == 0;
        (void)fputs(HELPER_PROGRAM " runs plugins and commands for the other vegasfarm programs, "
                                   "which start it themselves.\n",
                    asked ? stdout : stderr);
        return asked ? EXIT_SUCCESS : EXIT_USAGE;
    }
    /* To a terminal we are a background job, which it would stop for reading or writing. */
    (void)signal(SIGTTIN, SIG_IGN);
    (void)signal(SIGTTOU, SIG_IGN);
    inherited_leave_mpi_job();
    struct error error;
    if (run(service, argv[1], argv[2], &error))
        return EXIT_SUCCESS;
    service.page->fault = (struct fault){ANSWER_UNABLE, error};
    return EXIT_FAILURE;
}
