/* The `run` command, for vegasfarm and for programs that integrate in another way. */
#ifndef CLIENT_CLI_RUN_H
#define CLIENT_CLI_RUN_H

#include <stdbool.h>
#include <vegasfarm.h>

struct runner {
    const char *program; /* as help and errors name it */
    const char *opening; /* of --help, as in struct usage */
    /* Takes the place of vf_integrate, unless it is NULL. It is called on the thread of run_main:
     * once, or for each point of a scan, or never if the arguments are refused. */
    vf_result *(*integrate)(const vf_job *job, void *context);
    void *context;
};

/* Reads argv[1] onward, integrates, prints, and returns the exit status. It catches the signals of
 * client/cli/interrupt.h. */
int run_main(const struct runner *runner, int argc, char **argv);

/* Whether the first argument is --help or --version, so that run_main will not integrate. */
bool run_only_answers(int argc, char **argv);

#endif
