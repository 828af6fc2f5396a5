/* vegasfarm-worker: its command line and exit status. */
#include "core/base/limits.h"
#include "support/exit_status.h"
#include "support/flags.h"
#include "support/host.h"
#include "support/log.h"
#include "worker/daemon/daemon.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define PROGRAM "vegasfarm-worker"

static const char opening[] =
    "Examples:\n"
    "  " PROGRAM "                 # join the farm of this machine or home\n"
    "  " PROGRAM " --allow-code    # run plugins and commands too\n"
    "  " PROGRAM " --server farm.example.org:8342 --key worker.key\n"
    "\n"
    "Usage:\n"
    "  " PROGRAM " [FLAGS]\n"
    "\n"
    "Lends this host's CPUs to a vegasfarm-server. It waits for a server that is\n"
    "away, and SIGTERM or Ctrl-C hands its work back.\n";

static const char closing[] =
    "VEGASFARM_STATE, VEGASFARM_SERVER, VEGASFARM_KEY and VEGASFARM_THREADS stand in\n"
    "for the flags. Exit status: 0 stopped or idle, 1 out of resources, 2 bad input,\n"
    "4 refused by the server.\n";

static enum flags_outcome parse(int argc, char **argv, struct daemon_options *options,
                                struct error *error)
{
    uint64_t threads = 0;
    const struct flag flags[] = {
        {"threads", "N", "threads to work on (default: the CPUs that affinity and quota allow)",
         flag_count, &threads, 0},
        {"name", "NAME", "how the server lists this worker (default: host name and process id)",
         flag_text, &options->name, 0},
        {"allow-code", NULL,
         "run plugins and commands: whoever has the client key can then run any program as you",
         flag_switch, &options->allow_code, 0},
        {"idle-exit", "SECONDS", "exit after this long without work, with a server or without",
         flag_seconds, &options->idle_exit_seconds, 0},
        ROUTE_FLAGS(&options->route)};
    const struct usage usage = {.program = PROGRAM,
                                .opening = opening,
                                .closing = closing,
                                .flags = flags,
                                .flag_count = sizeof flags / sizeof flags[0]};
    enum flags_outcome outcome = flags_parse(&usage, argc, argv, error);
    if (outcome != FLAGS_PARSED)
        return outcome;
    if (options->name && strlen(options->name) > MAX_NAME_BYTES) {
        error_set(error, ERROR_BAD_JOB, "--name is longer than %d bytes", MAX_NAME_BYTES);
        return FLAGS_REFUSED;
    }
    return host_threads(threads, &options->threads, error) && host_simd(&options->simd, error)
               ? FLAGS_PARSED
               : FLAGS_REFUSED;
}

int main(int argc, char **argv)
{
    host_fill_standard_streams();
    struct daemon_options options = {0};
    struct error error;
    enum flags_outcome outcome = parse(argc, argv, &options, &error);
    if (outcome == FLAGS_ANSWERED)
        return EXIT_DONE;
    if (outcome == FLAGS_REFUSED) {
        flags_print_error(PROGRAM, &error);
        return EXIT_BAD_INPUT;
    }

    char host[HOST_NAME_MAX + 1] = "", name[MAX_NAME_BYTES + 1];
    if (!options.name) {
        (void)gethostname(host, sizeof host - 1);
        (void)snprintf(name, sizeof name, "%s-%d", host, getpid());
        options.name = name;
    }
    (void)signal(SIGPIPE, SIG_IGN);
    host_allow_descriptors(); /* each helper process takes one */
    log_line("worker %s: version " VEGASFARM_VERSION ", %s, %u thread%s, %s", options.name,
             simd_name(options.simd), options.threads, options.threads == 1 ? "" : "s",
             options.allow_code ? "runs plugins and commands" : "runs formulas only");
    if (daemon_run(&options, &error))
        return EXIT_DONE;

    if (error.code == ERROR_REFUSED)
        error_prefix(&error, "%s", error_code_name(error.code));
    flags_print_error(PROGRAM, &error);
    return error.code == ERROR_REFUSED   ? EXIT_NO_FARM
           : error.code == ERROR_BAD_JOB ? EXIT_BAD_INPUT
                                         : EXIT_FAILED;
}
