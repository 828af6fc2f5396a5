#include "client/cli/run.h"

#include "client/cli/assemble.h"
#include "client/cli/interrupt.h"
#include "client/cli/output/follow.h"
#include "client/cli/output/outcome.h"
#include "client/library/objects.h"
#include "support/host.h"

#include <string.h>

static void say_how_to_go_on(const struct request *request)
{
    struct terminal aside = terminal_of(stderr);
    (void)fflush(stdout);
    if (!request->checkpoint) {
        terminal_printf(&aside,
                        "Stopped. With --checkpoint FILE, a run can go on where it stopped.\n");
        return;
    }
    terminal_printf(&aside, "Stopped, and saved in ");
    terminal_text(&aside, request->checkpoint, 0);
    terminal_printf(&aside, ". The same command goes on from there.\n");
}

static int integrate(const struct request *request, const void *context)
{
    const struct runner *runner = context;
    struct error error;
    uint32_t threads = 0;
    vf_job *job =
        host_threads(request->threads, &threads, &error) ? assemble_job(request, &error) : NULL;
    if (!job)
        return outcome_of_error(request, &error);

    struct follower follower = follow_start(request);
    follower.threads = threads;
    if (request->threads)
        vf_job_set_threads(job, threads);
    vf_job_set_checkpoint(job, request->checkpoint);
    vf_job_set_progress(job, follow_progress, &follower);
    interrupt_catch();
    vf_result *ended = runner->integrate(job, runner->context);
    const struct result *result = result_unwrap(ended);
    follow_end(&follower, result);
    int status = outcome_of_result(request, result);
    if (result->state == JOB_CANCELLED && interrupt_signal())
        say_how_to_go_on(request);
    vf_result_free(ended);
    vf_job_free(job);
    return status;
}

int run_main(const struct runner *runner, int argc, char **argv)
{
    const struct command command = {runner->program,
                                    TAKES_JOB | TAKES_LOCAL | TAKES_REPORT | TAKES_QUIET,
                                    runner->opening, FORMULA_HELP "\n" EXIT_STATUS_HELP, integrate};
    return request_serve(&command, runner, argc, argv);
}

bool run_only_answers(int argc, char **argv)
{
    return argc > 1 &&
           (strcmp(argv[1], "--help") == 0 || (argc == 2 && strcmp(argv[1], "-h") == 0) ||
            strcmp(argv[1], "--version") == 0);
}
