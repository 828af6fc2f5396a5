#include "client/cli/output/lists.h"

#include "core/base/readable.h"
#include "core/base/text.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <time.h>

#define STATE_WIDTH 12
#define DATE_WIDTH 16
#define LONGEST_PARAMS                                                        \
    60 /* bytes; of a longer list, only what tells the job from its neighbour \
        */

struct columns {
    int result, submitter;
};

static struct readable state_text(const struct summary *job)
{
    struct readable state = {""};
    const char *name = job_state_name(job->state);
    if (job->state == JOB_RUNNING && job->progress.expected_calls > 0)
        (void)snprintf(state.text, sizeof state.text, "%s %.0f%%", name,
                       fmin(99, floor(100 * summary_share(job))));
    else if (job->state == JOB_DONE && job->convergence == CONVERGENCE_MISSED)
        (void)snprintf(state.text, sizeof state.text, "%s, short", name);
    else if (job->state == JOB_DONE && job->listing.warning_count > 0)
        (void)snprintf(state.text, sizeof state.text, "%s, warned", name);
    else
        (void)snprintf(state.text, sizeof state.text, "%s", name);
    return state;
}

static struct readable date_text(uint64_t ms)
{
    struct readable date;
    const time_t seconds = (time_t)(ms / 1000);
    struct tm parts;
    if (ms == 0 || !localtime_r(&seconds, &parts) ||
        strftime(date.text, sizeof date.text, "%Y-%m-%d %H:%M", &parts) == 0)
        return (struct readable){"-"};
    return date;
}

static const char *next_word(const char *word)
{
    word += strcspn(word, " ");
    return word + (*word == ' ');
}

static void append_params(struct text *line, const char *params, const char *neighbours)
{
    if (strlen(params) <= LONGEST_PARAMS) {
        text_printf(line, "  %s", params);
        return;
    }
    const size_t end = line->length + LONGEST_PARAMS;
    text_append(line, " ");
    const char *other = neighbours && strcmp(params, neighbours) != 0 ? neighbours : "";
    for (const char *word = params; *word && line->length < end; word = next_word(word)) {
        size_t length = strcspn(word, " ");
        if (strcspn(other, " ") != length || strncmp(word, other, length) != 0)
            text_printf(line, " %.*s", (int)length, word);
        other = next_word(other);
    }
    text_append(line, " ...");
}

static void show_label(const struct terminal *terminal, const struct summary *job,
                       const struct summary *neighbour)
{
    struct text line = {0};
    text_append(&line, summary_label(job));
    if (job->listing.params)
        append_params(&line, job->listing.params, neighbour->listing.params);
    if (job->priority != 0)
        text_printf(&line, "  (priority %" PRId64 ")", job->priority);
    terminal_text(terminal, line.failed ? "?" : line.data, 0);
    text_free(&line);
    if (job->state == JOB_FAILED)
        terminal_printf(terminal, "  [%s]", error_code_name(job->failure));
    for (size_t i = 0; i < job->listing.warning_count; i++) {
        terminal_style(terminal, STYLE_WARNING);
        terminal_printf(terminal, "  [%s]", warning_code_name(job->listing.warnings[i].code));
        terminal_style(terminal, STYLE_PLAIN);
    }
}

static struct readable result_text(const struct terminal *terminal, const struct summary *job)
{
    return estimate_readable(summary_estimate(job), terminal->ascii);
}

static void list_job(const struct terminal *terminal, const struct job_page *jobs, size_t index,
                     struct columns columns)
{
    const struct summary *job = &jobs->items[index];
    const struct summary *neighbour = index > 0 ? job - 1 : job + (jobs->count > 1);
    terminal_printf(terminal, "%6" PRIu64 "  %-*s  %6s  %11s  ", job->id, STATE_WIDTH,
                    state_text(job).text, readable_amount((double)summary_calls(job)).text,
                    job->seconds > 0 ? readable_duration(job->seconds).text : "-");
    terminal_text(terminal, result_text(terminal, job).text, columns.result + 2);
    terminal_printf(terminal, "%-*s  ", DATE_WIDTH, date_text(job->listing.submitted_ms).text);
    terminal_text(terminal, job->listing.submitter[0] ? job->listing.submitter : "-",
                  columns.submitter + 2);
    show_label(terminal, job, neighbour);
    terminal_printf(terminal, "\n");

    /* Jobs in a row that wait for the same reason share a line. */
    const char *waiting = job->progress.waiting;
    if (*waiting && (index + 1 == jobs->count || strcmp(waiting, job[1].progress.waiting) != 0)) {
        static const char label[] = "        waiting: ";
        terminal_printf(terminal, "%s", label);
        terminal_paragraph(terminal, waiting, (int)sizeof label - 1);
    }
}

static void widen(int *width, const struct terminal *terminal, const char *text)
{
    int columns = terminal_columns(terminal, text);
    *width = columns > *width ? columns : *width;
}

void list_jobs(const struct terminal *terminal, const struct job_page *jobs, bool is_filtered)
{
    if (jobs->count == 0) {
        terminal_printf(terminal, is_filtered ? "No job matches.\n"
                                              : "No jobs. `vegasfarm submit` queues one.\n");
        return;
    }
    struct columns columns = {(int)strlen("result"), (int)strlen("by")};
    for (size_t i = 0; i < jobs->count; i++) {
        widen(&columns.result, terminal, result_text(terminal, &jobs->items[i]).text);
        widen(&columns.submitter, terminal, jobs->items[i].listing.submitter);
    }
    terminal_printf(terminal, "%6s  %-*s  %6s  %11s  %-*s  %-*s  %-*s  name\n", "job", STATE_WIDTH,
                    "state", "calls", "time", columns.result, "result", DATE_WIDTH, "submitted",
                    columns.submitter, "by");
    for (size_t i = 0; i < jobs->count; i++)
        list_job(terminal, jobs, i, columns);
    if (jobs->more && jobs->stored_count > jobs->count)
        terminal_printf(terminal, "%s older jobs are left out: --all lists them.\n",
                        readable_count(jobs->stored_count - jobs->count).text);
    else if (jobs->more && is_filtered)
        terminal_printf(terminal, "Older jobs may match too: --all lists them.\n");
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
