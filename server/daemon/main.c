/* The command line of vegasfarm-server. */
#include "server/daemon/server.h"
#include "support/exit_status.h"
#include "support/flags.h"
#include "support/host.h"
#include "support/route.h"

#include <signal.h>
#include <stdlib.h>

#define PROGRAM "vegasfarm-server"
#define DEFAULT_WORKER_TIMEOUT_SECONDS 15
#define MIN_WORKER_TIMEOUT_SECONDS 0.1
#define MAX_WORKER_TIMEOUT_SECONDS 86400.0

static const char opening[] = "Examples:\n"
                              "  " PROGRAM "                          # for this host alone\n"
                              "  " PROGRAM " --listen 0.0.0.0:8342    # for other hosts too\n"
                              "\n"
                              "Usage:\n"
                              "  " PROGRAM " [FLAGS]\n"
                              "\n"
                              "Keeps the farm's jobs, and shares them out among its workers.\n";

static const char closing[] =
    "The first start makes client.key and worker.key in the state folder. A host that\n"
    "cannot read that folder needs a copy of its key, and --server and --key.\n"
    "The log goes to standard error. SIGTERM or Ctrl-C saves all jobs and stops.\n";

static bool flag_address(const struct flag *flag, const char *value, struct error *error)
{
    return address_parse(value, SERVER_PORT, flag->target, error);
}

static bool flag_timeout(const struct flag *flag, const char *value, struct error *error)
{
    const double *seconds = flag->target;
    return (flag_seconds(flag, value, error) && *seconds >= MIN_WORKER_TIMEOUT_SECONDS &&
            *seconds <= MAX_WORKER_TIMEOUT_SECONDS) ||
           error_set(error, ERROR_BAD_JOB, "--%s takes seconds from %g to %g, not '%s'", flag->name,
                     MIN_WORKER_TIMEOUT_SECONDS, MAX_WORKER_TIMEOUT_SECONDS, value);
}

static enum flags_outcome parse(int argc, char **argv, struct server_options *options,
                                struct error *error)
{
    const struct flag flags[] = {
        {"listen", "HOST:PORT", "where to listen (default: 127.0.0.1:8342); port 0 picks one",
         flag_address, &options->address, 0},
        {"state", "DIR",
         "the folder for jobs, keys and the address (default: $VEGASFARM_STATE, or "
         "$XDG_STATE_HOME/vegasfarm)",
         flag_text, &options->folder, 0},
        {"worker-timeout", "SECONDS",
         "give a worker's work to others after this much silence (default: 15)", flag_timeout,
         &options->worker_timeout_seconds, 0},
    };
    const struct usage usage = {.program = PROGRAM,
                                .opening = opening,
                                .closing = closing,
                                .flags = flags,
                                .flag_count = sizeof flags / sizeof flags[0]};
    return flags_parse(&usage, argc, argv, error);
}

static void prepare_process(void)
{
    host_fill_standard_streams();
    /* A reader of the log that has gone, or a file-size limit, should fail one write only. */
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN);
    host_allow_descriptors(); /* each worker takes one */
}

int main(int argc, char **argv)
{
    struct server_options options = {.address = {"127.0.0.1", SERVER_PORT},
                                     .worker_timeout_seconds = DEFAULT_WORKER_TIMEOUT_SECONDS};
    struct error error;
    enum flags_outcome outcome = parse(argc, argv, &options, &error);
    if (outcome == FLAGS_ANSWERED)
        return EXIT_DONE;
    char *folder = outcome == FLAGS_PARSED ? route_state_folder(options.folder, &error) : NULL;
    options.folder = folder;
    prepare_process();
    bool ok = folder && server_run(&options, &error);
    free(folder);
    if (ok)
        return EXIT_DONE;
    flags_print_error(PROGRAM, &error);
    return error.code == ERROR_BAD_JOB ? EXIT_BAD_INPUT : EXIT_FAILED;
}
