#include "client/cli/page_commands.h"

#include "client/cli/output/outcome.h"
#include "client/cli/output/report_file.h"
#include "client/json/document.h"
#include "client/library/objects.h"
#include "client/pages/dashboard/dashboard.h"

#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

/* Frees the result. */
static bool draw_result(const struct request *request, vf_result *found, struct error *error)
{
    const struct result *result = result_unwrap(found);
    *error = result->failure;
    bool written = result_has_job(result) && report_file_write(request, result, error);
    vf_result_free(found);
    return written;
}

static bool draw_several(const struct request *request, vf_farm *farm,
                         const struct selection *selection, struct error *error)
{
    struct id_list ids;
    bool ok = selection_resolve(selection, farm, &ids, error);
    vf_scan *scan = ok ? scan_of_jobs(ids.items, ids.count) : NULL;
    ok = ok && (scan || error_no_memory(error));
    if (scan && scan_fetch(scan, farm) != VF_OK) {
        *error = scan->error;
        ok = false;
    }
    ok = ok && report_file_write_scan(request, scan, error);
    vf_scan_free(scan);
    free(ids.items);
    return ok;
}

static bool draw_jobs(const struct request *request, vf_farm *farm, struct error *error)
{
    struct selection selection = {0};
    bool ok = selection_add(&selection, request->file, error);
    uint64_t id = selection_single(&selection);
    ok = ok && (id ? draw_result(request, vf_farm_status(farm, id), error)
                   : draw_several(request, farm, &selection, error));
    selection_free(&selection);
    return ok;
}

int command_report(const struct request *request, vf_farm *farm)
{
    struct error error;
    bool written = selection_is_meant(request->file)
                       ? draw_jobs(request, farm, &error)
                       : draw_result(request, vf_result_load(request->file), &error);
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
