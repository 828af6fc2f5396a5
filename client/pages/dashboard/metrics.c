#include "client/pages/dashboard/overview.h"
#include "core/base/number.h"
#include "core/base/text.h"

#include <inttypes.h>
#include <math.h>

#define PREFIX "vegasfarm_"

struct metric {
    const char *name, *type, *help;
};

static const struct metric job_metrics[] = {
    {"job_calls_total", "counter", "Evaluations of the integrand so far."},
    {"job_calls_per_second", "gauge", "Evaluations a second."},
    {"job_progress_ratio", "gauge", "A guess at the share of the work that is done."},
    {"job_value", "gauge", "The result so far, of the first component."},
    {"job_error", "gauge", "Its standard deviation."},
};

static double job_sample(const struct summary *job, size_t metric)
{
    const double samples[sizeof job_metrics / sizeof job_metrics[0]] = {
        (double)summary_calls(job), job->progress.calls_per_second, summary_share(job), job->value,
        job->error};
    return samples[metric];
}

static const struct metric worker_metrics[] = {
    {"worker_calls_total", "counter", "Evaluations that the worker has delivered."},
    {"worker_calls_per_second", "gauge", "Evaluations a second."},
    {"worker_threads", "gauge", "Threads that evaluate."},
    {"worker_silent_seconds", "gauge", "Time since the last contact."},
};

static double worker_sample(const struct worker_summary *worker, size_t metric)
{
    const double samples[sizeof worker_metrics / sizeof worker_metrics[0]] = {
        (double)worker->calls, worker->calls_per_second, worker->threads, worker->silent_seconds};
    return samples[metric];
}

static void announce(struct text *text, const struct metric *metric)
{
    text_printf(text, "# HELP " PREFIX "%s %s\n# TYPE " PREFIX "%s %s\n", metric->name,
                metric->help, metric->name, metric->type);
}

static void append_label_value(struct text *text, const char *value)
{
    struct text printable = {0};
    text_append_printable(&printable, value);
    for (size_t i = 0; i < printable.length; i++) {
        if (printable.data[i] == '"' || printable.data[i] == '\\')
            text_append(text, "\\");
        text_append_bytes(text, &printable.data[i], 1);
    }
    text->failed |= printable.failed;
    text_free(&printable);
}

/* What is not known yet has no sample. */
static void append_sample(struct text *text, const struct metric *metric, uint64_t id,
                          const char *name, double value)
{
    if (!isfinite(value))
        return;
    char number[NUMBER_BYTES];
    text_printf(text, PREFIX "%s{id=\"%" PRIu64 "\",name=\"", metric->name, id);
    append_label_value(text, name);
    text_printf(text, "\"} %s\n", number_format(value, number));
}

static void append_jobs(struct text *text, const struct overview *overview)
{
    const struct job_page *jobs = &overview->jobs;
    announce(text, &(struct metric){"jobs", "gauge", "Jobs that have not ended."});
    text_printf(text, PREFIX "jobs{state=\"queued\"} %" PRIu64 "\n", jobs->queued_count);
    text_printf(text, PREFIX "jobs{state=\"running\"} %" PRIu64 "\n", jobs->running_count);

    for (size_t m = 0; m < sizeof job_metrics / sizeof job_metrics[0]; m++) {
        announce(text, &job_metrics[m]);
        for (size_t i = 0; i < jobs->count; i++) {
            const struct summary *job = &jobs->items[i];
            append_sample(text, &job_metrics[m], job->id, job->name, job_sample(job, m));
        }
    }
}

static void append_workers(struct text *text, const struct worker_list *workers)
{
    announce(text, &(struct metric){"workers", "gauge", "Connected workers."});
    text_printf(text, PREFIX "workers %zu\n", workers->count);

    for (size_t m = 0; m < sizeof worker_metrics / sizeof worker_metrics[0]; m++) {
        announce(text, &worker_metrics[m]);
        for (size_t i = 0; i < workers->count; i++) {
            const struct worker_summary *worker = &workers->items[i];
            append_sample(text, &worker_metrics[m], worker->id, worker->name,
                          worker_sample(worker, m));
        }
    }
}

char *overview_metrics(const struct overview *overview)
{
    struct text text = {0};
    bool up = overview->away.code == ERROR_NONE;
    announce(&text, &(struct metric){"up", "gauge", "Whether the farmer answers."});
    text_printf(&text, PREFIX "up %d\n", up);
    if (up) {
        append_jobs(&text, overview);
        append_workers(&text, &overview->workers);
    }
    return text_take(&text);
}
