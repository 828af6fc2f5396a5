#include "client/cli/page_commands.h"

#include "client/cli/output/outcome.h"
#include "client/cli/output/report_file.h"
#include "client/json/document.h"
#include "client/library/objects.h"
#include "client/pages/dashboard/dashboard.h"

#include <pthread.h>
#include <signal.h>
#include <stdio.h>

int command_report(const struct request *request, const void *context)
{
    (void)context;
    vf_result *loaded = vf_result_load(request->file);
    const struct result *result = result_unwrap(loaded);
    struct error error = result->failure;
    bool written = result_has_job(result) && report_file_write(request, result, &error);
    vf_result_free(loaded);
    if (!written)
        return outcome_of_error(request, &error);
    if (!request->json)
        return EXIT_DONE;
    return outcome_of_document(
        request, document_put(json_object(), "report", document_text(request->report)));
}

int command_dashboard(const struct request *request, const void *context)
{
    (void)context;
    /* Blocked before the dashboard's threads start, so that only sigwait gets them. */
    sigset_t stops;
    sigemptyset(&stops);
    sigaddset(&stops, SIGINT);
    sigaddset(&stops, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &stops, NULL);

    const struct dashboard_settings settings = {.listen = request->listen,
                                                .state = request->route.state,
                                                .server = request->route.server,
                                                .key = request->route.key,
                                                .token_file = request->token_file};
    struct error error;
    struct dashboard *dashboard = dashboard_start(&settings, &error);
    if (!dashboard)
        return outcome_of_error(request, &error);
    const char *url = dashboard_url(dashboard);
    int status = EXIT_DONE;
    if (request->json)
        status =
            outcome_of_document(request, document_put(json_object(), "url", document_text(url)));
    else
        puts(url);
    int number = 0;
    if (fflush(stdout) == 0)
        sigwait(&stops, &number);
    dashboard_stop(dashboard);
    return status;
}
