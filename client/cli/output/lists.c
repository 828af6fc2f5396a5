#include "client/cli/output/lists.h"

#include "core/base/readable.h"

#include <inttypes.h>
#include <math.h>

static struct readable state_text(const struct summary *job)
{
    struct readable state = {""};
    const struct progress *progress = &job->progress;
    const char *name = job_state_name(job->state);
    if (job->state == JOB_RUNNING && progress->expected_calls > 0)
        (void)snprintf(state.text, sizeof state.text, "%s %.0f%%", name,
                       fmin(99, floor(100 * progress_share(progress, job->state))));
    else if (job->state == JOB_DONE && job->convergence == CONVERGENCE_MISSED)
        (void)snprintf(state.text, sizeof state.text, "%s, short", name);
    else
        (void)snprintf(state.text, sizeof state.text, "%s", name);
    return state;
}

static void list_job(const struct terminal *terminal, const struct summary *job, int result_width)
{
    uint64_t calls = job->progress.calls > job->calls ? job->progress.calls : job->calls;
    terminal_printf(terminal, "%5" PRIu64 "  %-11s  %6s  %11s  ", job->id, state_text(job).text,
                    readable_amount((double)calls).text,
                    job->seconds > 0 ? readable_duration(job->seconds).text : "-");
    terminal_text(terminal, readable_estimate(job->value, job->error, terminal->ascii).text,
                  result_width);
    terminal_text(terminal, *job->name ? job->name : job->integrand, 0);
    terminal_printf(terminal, "\n");
    if (*job->progress.waiting) {
        static const char label[] = "       waiting: ";
        terminal_printf(terminal, "%s", label);
        terminal_paragraph(terminal, job->progress.waiting, (int)sizeof label - 1);
    }
}

void list_jobs(const struct terminal *terminal, const struct job_page *jobs)
{
    if (jobs->count == 0) {
        terminal_printf(terminal, "No jobs. `vegasfarm submit` queues one.\n");
        return;
    }
    int width = terminal_columns(terminal, "result");
    for (size_t i = 0; i < jobs->count; i++) {
        const struct summary *job = &jobs->items[i];
        int columns = terminal_columns(
            terminal, readable_estimate(job->value, job->error, terminal->ascii).text);
        width = columns > width ? columns : width;
    }
    terminal_printf(terminal, "%5s  %-11s  %6s  %11s  %-*s  name\n", "job", "state", "calls",
                    "time", width, "result");
    for (size_t i = 0; i < jobs->count; i++)
        list_job(terminal, &jobs->items[i], width + 2);
}

static void list_worker(const struct terminal *terminal, const struct worker_summary *worker)
{
    terminal_printf(
        terminal, "%7" PRIu32 "  %6s  %7s  %-8s  %-4s  %11s  ", worker->threads,
        readable_amount((double)worker->calls).text, readable_amount(worker->calls_per_second).text,
        worker->draining ? "leaving"
        : worker->leases ? "busy"
                         : "idle",
        worker->allow_code ? "yes" : "no", readable_duration(worker->connected_seconds).text);
    terminal_text(terminal, worker->name, 0);
    terminal_printf(terminal, "\n");
}

void list_workers(const struct terminal *terminal, const struct worker_list *workers)
{
    if (workers->count == 0) {
        terminal_printf(terminal,
                        "No workers. Start vegasfarm-worker on each host that should help.\n");
        return;
    }
    uint64_t threads = 0;
    terminal_printf(terminal, "%7s  %6s  %7s  %-8s  %-4s  %11s  name\n", "threads", "calls",
                    "calls/s", "state", "code", "connected");
    for (size_t i = 0; i < workers->count; i++) {
        list_worker(terminal, &workers->items[i]);
        threads += workers->items[i].threads;
    }
    if (workers->count > 1)
        terminal_printf(terminal, "%7" PRIu64 "  in %zu workers\n", threads, workers->count);
}
