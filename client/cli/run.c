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

static int integrate_one(const struct request *request, const struct runner *runner, vf_job *job,
                         uint32_t threads)
{
    struct follower follower = follow_start(request);
    follower.threads = threads;
    vf_job_set_progress(job, follow_progress, &follower);
    vf_result *ended =
        runner->integrate ? runner->integrate(job, runner->context) : vf_integrate(job);
    const struct result *result = result_unwrap(ended);
    follow_end(&follower, result);
    int status = outcome_of_result(request, result);
    if (result->state == JOB_CANCELLED && interrupt_signal())
        say_how_to_go_on(request);
    vf_result_free(ended);
    return status;
}

static int integrate_scan(const struct request *request, const struct runner *runner,
                          const vf_job *job)
{
    struct error error;
    vf_scan *scan = assemble_scan(request, job, &error);
    if (!scan)
        return outcome_of_error(request, &error);
    struct follower follower = follow_scan_start(request, scan);
    vf_status ended =
        scan_integrate_with(scan, runner->integrate, runner->context, follow_scan, &follower);
    follow_scan_end(&follower);
    int status = outcome_of_scan(request, scan);
    if (ended == VF_CANCELLED && interrupt_signal())
        say_how_to_go_on(request);
    vf_scan_free(scan);
    return status;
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

    if (request->threads)
        vf_job_set_threads(job, threads);
    vf_job_set_checkpoint(job, request->checkpoint);
    interrupt_catch();
    int status = request->scan_count > 0 ? integrate_scan(request, runner, job)
                                         : integrate_one(request, runner, job, threads);
    vf_job_free(job);
    return status;
}

int run_main(const struct runner *runner, int argc, char **argv)
{
    const struct command command = {
        runner->program, TAKES_JOB | TAKES_LOCAL | TAKES_REPORT | TAKES_CSV | TAKES_QUIET,
        runner->opening, FORMULA_HELP "\n" EXIT_STATUS_HELP, integrate};
    return request_serve(&command, runner, argc, argv);
}

bool run_only_answers(int argc, char **argv)
{
    return argc > 1 &&
           (strcmp(argv[1], "--help") == 0 || (argc == 2 && strcmp(argv[1], "-h") == 0) ||
            strcmp(argv[1], "--version") == 0);
}
