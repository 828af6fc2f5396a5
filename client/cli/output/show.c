#include "client/cli/output/show.h"

#include "client/json/places.h"
#include "core/base/readable.h"
#include "integrand/integrand.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* Past these, the terminal gets a pointer to --json instead. */
#define SHOWN_CHANNELS 5
#define SHOWN_COORDINATES 4
#define SHOWN_COMPONENTS 100
#define SHOWN_CORRELATED_COMPONENTS 8
#define SHOWN_BINS 100

#define LABEL_WIDTH 11
#define ESTIMATE_WIDTH 28
#define BAR_WIDTH 24

static struct readable estimate_text(const struct terminal *terminal, struct estimate estimate)
{
    return estimate_readable(estimate, terminal->ascii);
}

static void show_iteration(const struct terminal *terminal, const struct iteration *iteration,
                           size_t number)
{
    terminal_style(terminal, iteration->warmup ? STYLE_FAINT : STYLE_PLAIN);
    terminal_printf(terminal, "%-7s %-4zu %12s  ", iteration->warmup ? "warm-up" : "main", number,
                    readable_count(iteration->calls).text);
    /* Sobol iterations build on each other, and have no estimate of their own. */
    bool alone = iteration->warmup || !method_has_replicas(iteration->method);
    terminal_text(terminal,
                  alone ? estimate_text(terminal, iteration_estimate(iteration)).text : "",
                  iteration->warmup ? 0 : ESTIMATE_WIDTH - 2);
    if (!iteration->warmup)
        terminal_printf(terminal, "  %s",
                        estimate_text(terminal, iteration_result(iteration)).text);
    terminal_style(terminal, STYLE_PLAIN);
    terminal_printf(terminal, "\n");
}

void show_iterations(const struct terminal *terminal, const struct result *result, size_t first)
{
    if (first == 0 && result->iteration_count > 0)
        terminal_printf(terminal, "%-12s %12s  %-*s%s\n", "iteration", "calls", ESTIMATE_WIDTH,
                        "estimate", "result so far");
    size_t warmups = 0;
    for (size_t i = 0; first < result->iteration_count && i < result->iteration_count; i++) {
        const struct iteration *iteration = &result->iterations[i];
        warmups += iteration->warmup;
        if (i >= first)
            show_iteration(terminal, iteration, iteration->warmup ? warmups : i + 1 - warmups);
    }
}

static void show_bins(const struct terminal *terminal, const struct histogram_shape *shape,
                      const struct binning *binning, const struct estimate *bins)
{
    double largest = 0;
    double top = -HUGE_VAL;
    int width = 0;
    for (size_t i = 0; i < shape->bins; i++) {
        int columns = terminal_columns(terminal, estimate_text(terminal, bins[i]).text);
        width = columns > width ? columns : width;
        largest = fmax(largest, fabs(bins[i].value));
        top = fmax(top, bins[i].log_value);
    }
    /* Enough digits to tell the edges of a narrow range far from 0 apart. */
    double low = binning_edge(binning, shape, 0), high = binning_edge(binning, shape, shape->bins);
    double spread = fmax(fabs(low), fabs(high)) / (high - low);
    int digits = (int)fmin(17, 5 + fmax(0, log10(spread)));
    terminal_printf(terminal, "%*s %*s  integral over the bin\n", digits + 6, "from", digits + 6,
                    "to");
    for (size_t i = 0; i < shape->bins; i++) {
        double share =
            bins[i].has_log ? exp(bins[i].log_value - top) : fabs(bins[i].value) / largest;
        long length = isfinite(share) ? lround(BAR_WIDTH * share) : 0;
        terminal_printf(terminal, "%*.*g %*.*g  ", digits + 6, digits,
                        binning_edge(binning, shape, i), digits + 6, digits,
                        binning_edge(binning, shape, i + 1));
        terminal_text(terminal, estimate_text(terminal, bins[i]).text, length > 0 ? width + 2 : 0);
        while (length-- > 0)
            terminal_printf(terminal, "%s",
                            bins[i].value < 0 ? "-"
                            : terminal->ascii ? "#"
                                              : "\u2588");
        terminal_printf(terminal, "\n");
    }
}

static void show_histograms(const struct terminal *terminal, const struct result *result)
{
    const struct estimate *bins = result->outputs + result->shape.components;
    struct integrand *integrand = integrand_for_edges(&result->job, &result->shape);
    for (size_t i = 0; i < result->shape.histogram_count; i++) {
        const struct histogram_shape *shape = &result->shape.histograms[i];
        char *name = job_histogram_name(&result->job, i);
        terminal_printf(terminal, "\nhistogram ");
        terminal_text(terminal, name ? name : "?", 0);
        terminal_printf(terminal, "\n");
        free(name);
        const struct binning *binning = integrand_binning(integrand, i);
        if (binning && binning->axis_count > 1)
            terminal_printf(terminal, "  %" PRIu32 " by %" PRIu32 " bins: see --json or --report\n",
                            binning->axes[0].bins, binning->axes[1].bins);
        else if (shape->bins <= SHOWN_BINS)
            show_bins(terminal, shape, binning, bins);
        else
            terminal_printf(terminal, "  %" PRIu32 " bins: see --json or --report\n", shape->bins);
        bins += shape->bins;
    }
    integrand_free(integrand);
}

static void show_correlation(const struct terminal *terminal, const struct result *result)
{
    size_t count = result->shape.components;
    if (!result->correlation || count < 2 || count > SHOWN_CORRELATED_COMPONENTS)
        return;
    terminal_printf(terminal, "\ncorrelation of the components\n");
    for (size_t i = 0; i < count; i++) {
        terminal_printf(terminal, "%3zu", i + 1);
        for (size_t j = 0; j <= i; j++)
            terminal_printf(terminal, " %7.3f", result->correlation[i * count + j]);
        terminal_printf(terminal, "\n");
    }
}

static void show_label(const struct terminal *terminal, const char *label)
{
    terminal_printf(terminal, "%-*s", LABEL_WIDTH, label);
}

static void show_fact(const struct terminal *terminal, const char *label, const char *fact)
{
    if (!fact || !*fact)
        return;
    show_label(terminal, label);
    terminal_paragraph(terminal, fact, LABEL_WIDTH);
}

static void show_progress(const struct terminal *terminal, const struct progress *progress)
{
    show_label(terminal, "progress");
    terminal_printf(terminal, "%s of about %s calls, %s calls/s, %" PRIu32 " worker%s\n",
                    readable_amount((double)progress->calls).text,
                    readable_amount((double)progress->expected_calls).text,
                    readable_amount(progress->calls_per_second).text, progress->workers,
                    progress->workers == 1 ? "" : "s");
    show_fact(terminal, "waiting", progress->waiting);
}

static void show_channels(const struct terminal *terminal, const struct result *result)
{
    size_t order[MAX_DRAWN_CHANNELS];
    size_t count = channels_by_share(result, order);
    struct integrand *integrand =
        count > 0 ? integrand_of_shape(&result->job, &result->shape) : NULL;
    double x[MAX_CHANNEL_DIMS];
    for (size_t i = 0;
         i < count && i < SHOWN_CHANNELS && place_of_channel(result, integrand, order[i], x); i++) {
        show_label(terminal, i == 0 ? "channels" : "");
        terminal_printf(terminal, "%.3g%% at", 100 * result->mixture->channels[order[i]].share);
        for (size_t axis = 0; axis < result->shape.dims && axis < SHOWN_COORDINATES; axis++)
            terminal_printf(terminal, "%s %s = %.4g", axis > 0 ? "," : "",
                            integrand_axis_name(integrand, axis), x[axis]);
        terminal_printf(terminal, "%s\n", result->shape.dims > SHOWN_COORDINATES ? ", ..." : "");
    }
    if (count > SHOWN_CHANNELS)
        terminal_printf(terminal, "%*sand %zu more: see --json or --report\n", LABEL_WIDTH, "",
                        count - SHOWN_CHANNELS);
    integrand_free(integrand);
}

static void show_facts(const struct terminal *terminal, const struct result *result)
{
    if (result->id) {
        show_label(terminal, "job");
        terminal_printf(terminal, "%" PRIu64 "\n", result->id);
    }
    show_fact(terminal, "name", result->job.name);
    if (result->id || result->state != JOB_DONE)
        show_fact(terminal, "state", job_state_name(result->state));
    if (result->state == JOB_QUEUED || result->state == JOB_RUNNING)
        show_progress(terminal, &result->progress);
    if (method_can_sample(result->method))
        show_fact(terminal, "method",
                  *result->choice ? result->choice : method_name(result->method));
    show_channels(terminal, result);
    if (result->calls > 0) {
        show_label(terminal, "calls");
        terminal_printf(terminal, "%s in %s\n", readable_count(result->calls).text,
                        readable_duration(result->seconds).text);
    }
    if (isfinite(result->outputs[0].chi2_dof) && isfinite(result->q)) {
        show_label(terminal, "agreement");
        terminal_printf(terminal, "chi2/dof = %.3g, Q = %.2g\n", result->outputs[0].chi2_dof,
                        result->q);
    }
    if (result->convergence != CONVERGENCE_UNKNOWN)
        show_fact(terminal, "tolerance",
                  result->convergence == CONVERGENCE_MET ? "met" : "not met");
}

static void show_components(const struct terminal *terminal, const struct result *result)
{
    size_t count = result->shape.components;
    for (size_t i = 0; i < count && i < SHOWN_COMPONENTS; i++) {
        const char *label = result->state == JOB_DONE ? "result" : "so far";
        if (count == 1)
            show_label(terminal, label);
        else
            terminal_printf(terminal, "%s %-3zu ", label, i + 1);
        terminal_style(terminal, STYLE_BOLD);
        terminal_printf(terminal, "%s", estimate_text(terminal, result->outputs[i]).text);
        terminal_style(terminal, STYLE_PLAIN);
        if (shape_partner(&result->shape, i) != i)
            terminal_printf(terminal, "  %s part",
                            shape_is_imaginary(&result->shape, i) ? "imaginary" : "real");
        if (i < result->job.component_names.count) {
            terminal_printf(terminal, "  ");
            terminal_text(terminal, result->job.component_names.items[i], 0);
        }
        terminal_printf(terminal, "\n");
    }
    if (count == 1 && result->outputs->has_log) {
        show_label(terminal, "logarithm");
        terminal_printf(terminal, "%s\n",
                        readable_estimate(result->outputs->log_value, result->outputs->log_error,
                                          terminal->ascii)
                            .text);
    }
    if (count > SHOWN_COMPONENTS)
        terminal_printf(terminal, "and %zu more: see --quiet or --json\n",
                        count - SHOWN_COMPONENTS);
}

void show_result(const struct terminal *terminal, const struct result *result)
{
    bool known = estimate_is_known(result->outputs[0]);
    if (known) {
        show_histograms(terminal, result);
        show_correlation(terminal, result);
    }
    if (result->iteration_count > 0)
        terminal_printf(terminal, "\n");
    show_facts(terminal, result);
    if (known)
        show_components(terminal, result);
    else
        show_fact(terminal, "result", "none: no iteration has ended");
}

void show_values(const struct terminal *terminal, const struct result *result)
{
    for (size_t i = 0; i < result->shape.components; i++)
        terminal_printf(terminal, "%s\n", estimate_text(terminal, result->outputs[i]).text);
}

void show_warning(const struct terminal *terminal, const char *line)
{
    terminal_style(terminal, STYLE_WARNING);
    show_label(terminal, "warning");
    terminal_style(terminal, STYLE_PLAIN);
    terminal_paragraph(terminal, line, LABEL_WIDTH);
}

static void show_set_aside(const struct terminal *terminal, const struct set_aside *set_aside)
{
    terminal_printf(terminal, "%" PRIu32 " worker%s set aside: ", set_aside->workers,
                    set_aside->workers == 1 ? " was" : "s were");
    terminal_paragraph(terminal, set_aside->message, 2);
}

void show_warnings(const struct terminal *terminal, const struct result *result)
{
    if (result->set_aside.workers > 0 && result->state != JOB_FAILED)
        show_set_aside(terminal, &result->set_aside);
    for (size_t i = 0; i < result->warning_count; i++) {
        const struct warning *warning = &result->warnings[i];
        char line[NOTE_BYTES + 32];
        (void)snprintf(line, sizeof line, "%s: %s", warning_code_name(warning->code),
                       warning->message);
        show_warning(terminal, line);
    }
}
