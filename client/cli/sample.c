#include "client/cli/sample.h"

#include "client/cli/interrupt.h"
#include "client/cli/output/outcome.h"
#include "client/cli/output/show.h"
#include "client/events/events.h"
#include "client/json/document.h"
#include "core/base/readable.h"
#include "support/file.h"
#include "support/host.h"

static int follow(const vf_result *so_far, void *terminal)
{
    if (terminal && terminal_is_ours(terminal))
        terminal_printf(terminal, "drawing events: %.0f%%\r", 100 * vf_result_progress(so_far));
    return interrupt_signal();
}

static double total_weight(const vf_events *events)
{
    double total = 0;
    for (size_t i = 1; i <= vf_events_count(events); i++)
        total += vf_events_data(events)[i * vf_events_columns(events) - 1];
    return total;
}

static json_t *summary_value(const struct request *request, const vf_events *events)
{
    const struct acceptance *acceptance = &events->acceptance;
    json_t *object = document_put(json_object(), "output", document_text(request->csv));
    object = document_put(object, "events", document_count(acceptance->count));
    object = document_put(object, "unweighted", json_boolean(acceptance->unweighted));
    object = document_put(object, "sum", document_number(total_weight(events)));
    object = document_put(object, "calls", document_count(acceptance->pilots + acceptance->points));
    object = document_put(object, "efficiency", document_number(vf_events_efficiency(events)));
    object = document_put(object, "repeats", document_count(acceptance->repeats));
    return document_put(object, "warning", document_optional_text(events->warning));
}

static void show_summary(const struct request *request, const vf_events *events)
{
    const struct acceptance *acceptance = &events->acceptance;
    struct terminal out = terminal_of(file_is_stream(request->csv) ? stderr : stdout);
    terminal_printf(&out, "events     %s %sweighted, in ", readable_count(acceptance->count).text,
                    acceptance->unweighted ? "un" : "");
    terminal_text(&out, request->csv, 0);
    terminal_printf(&out, "\nweights    add up to %.9g\n", total_weight(events));
    terminal_printf(&out, "efficiency %.3g%% of %s points\n", 100 * vf_events_efficiency(events),
                    readable_count(acceptance->points).text);
    if (acceptance->repeats > 0)
        terminal_printf(&out, "repeats    %s, of points above the assumed maximum weight\n",
                        readable_count(acceptance->repeats).text);
}

static vf_events *draw(const struct request *request, const vf_result *trained, uint32_t threads)
{
    struct terminal aside = terminal_of(stderr);
    vf_job *job = vf_job_new();
    if (job)
        job_override(&job->job, &request->job, &job->error);
    vf_job_set_threads(job, threads);
    vf_job_set_progress(job, follow, request->quiet ? NULL : &aside);
    interrupt_catch();
    vf_events *events = vf_sample(trained, job, request->count, request->unweighted);
    if (!request->quiet && terminal_is_ours(&aside))
        terminal_printf(&aside, "%24s\r", "");
    vf_job_free(job);
    return events;
}

int command_sample(const struct request *request, const void *context)
{
    (void)context;
    struct error error;
    uint32_t threads = 0;
    if (!host_threads(request->threads, &threads, &error))
        return outcome_of_error(request, &error);
    vf_result *trained = vf_result_load(request->file);
    vf_events *events = draw(request, trained, threads);
    int status = EXIT_DONE;
    error_no_memory(&error);
    if (vf_events_write(events, request->csv) != VF_OK) {
        status = outcome_of_error(request, events ? &events->error : &error);
    } else {
        struct terminal aside = terminal_of(stderr);
        if (request->json)
            status = outcome_of_document(request, summary_value(request, events));
        else if (!request->quiet)
            show_summary(request, events);
        (void)fflush(stdout);
        show_warnings(&aside, result_unwrap(trained));
        if (events->warning[0] != '\0')
            show_warning(&aside, events->warning);
    }
    vf_events_free(events);
    vf_result_free(trained);
    return status;
}
